package scene

import (
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Anchor is a place that moves with a point of Body.
type Anchor struct {
	At    Vec `json:"at"`
	Point int `json:"point"`
}

// Mark is a support or a load.
type Mark struct {
	Name    string   `json:"name"` // as in the report's tables
	Anchors []Anchor `json:"anchors"`
	Arrows  []Vec    `json:"arrows"` // of a load: its direction at each anchor
	Moment  bool     `json:"moment"` // the arrows are axes of turning

	lines [][]Vec
}

// PinKind says what a pin points out.
type PinKind string

// The kinds of pin. A peak is shown with the field of the same key.
const (
	ProbePin    PinKind = "probe"
	TroublePin  PinKind = "trouble"
	SingularPin PinKind = "singular"
	PeakPin     PinKind = displacementKey
	stressPin   PinKind = vonMisesKey
)

// Pin is a labelled place.
type Pin struct {
	Anchor
	Kind PinKind `json:"kind"`
	Text string  `json:"text"`
}

// MaxTroubles is how many of an error's places are numbered; more would hide the part.
const MaxTroubles = 12

// SupportName is the short name of the job's support i, counted from 0.
func SupportName(i int) string { return "S" + strconv.Itoa(i+1) }

// LoadName is the short name of the job's load i, counted from 0.
func LoadName(i int) string { return "L" + strconv.Itoa(i+1) }

func (s *Scene) anchor(p Vec) Anchor {
	best, nearest := 0, math.Inf(1)
	for i := range s.Body.Points {
		q := &s.Body.Points[i]
		x, y, z := q[0]-p[0], q[1]-p[1], q[2]-p[2]
		if d := x*x + y*y + z*z; d < nearest {
			best, nearest = i, d
		}
	}
	return Anchor{At: p, Point: best}
}

func (s *Scene) addMarks() {
	// Gaps between symbols, over the diagonal: enough of them to show the extent, few enough to see the part.
	const alongCurves, overAreas = 0.045, 0.11
	mark := func(name string, from result.Mark) Mark {
		gap := overAreas
		if len(from.Lines) > 0 {
			gap = alongCurves
		}
		m := Mark{Name: name, lines: from.Lines, Anchors: []Anchor{}}
		for _, i := range spread(from.Points, gap*s.Diagonal) {
			m.Anchors = append(m.Anchors, s.anchor(from.Points[i]))
			if i < len(from.Arrows) {
				m.Arrows = append(m.Arrows, finite(from.Arrows[i]))
			}
		}
		return m
	}
	for i, support := range s.result.Surface.Supports {
		s.Supports = append(s.Supports, mark(SupportName(i), support))
	}
	for i, load := range s.result.Surface.Loads {
		m := mark(LoadName(i), load)
		job := s.result.Job
		m.Moment = job != nil && i < len(job.Loads) && job.Loads[i].Type == configs.MomentLoad
		s.Loads = append(s.Loads, m)
	}
}

// finite returns v, or zero for the direction of a load that has no size.
func finite(v Vec) Vec {
	if math.IsNaN(length(v)) {
		return Vec{}
	}
	return v
}

func (s *Scene) addPins() {
	pin := func(kind PinKind, text string, at Vec) { s.Pins = append(s.Pins, Pin{s.anchor(at), kind, text}) }
	if err := s.result.Error; err != nil {
		const unnumbered = 200
		for i, at := range err.Where[:min(len(err.Where), unnumbered)] {
			text := ""
			if i < MaxTroubles {
				text = strconv.Itoa(i + 1)
			}
			pin(TroublePin, text, at)
		}
	}
	if s.result.Analysis == nil || s.result.Analysis.Static == nil {
		return
	}
	static := s.result.Analysis.Static
	if !s.Modes {
		pin(PeakPin, "max", static.MaxDisplacementAt)
	}
	pin(stressPin, "max", static.MaxVonMisesAt)
	for _, singularity := range static.Singularities {
		pin(SingularPin, "", singularity.At)
	}
	for _, name := range slices.Sorted(maps.Keys(static.Probes)) {
		pin(ProbePin, name, static.Probes[name].At)
	}
}
