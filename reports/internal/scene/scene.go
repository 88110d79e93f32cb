// Package scene decides what the pictures of a result show. The still pictures and the page's viewer draw the same scenes.
package scene

import (
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

// These budgets keep a page under about 3 MB, whatever the size of the job.
const (
	surfacePoints = 30_000
	meshPoints    = 20_000
	layerPoints   = 40_000  // of the knot lines, and of the numbered edges
	netPoints     = 30_000  // a finer net is a grey smear
	stepPoints    = 360_000 // over all load steps, each of which is stored as a small change to the last
	modePoints    = 200_000 // over all modes, which have nothing in common
	casePoints    = 120_000 // over all load cases, each of which has every field
	mostCases     = 40
)

// Kind says what a scene shows.
type Kind string

// The kinds of scene.
const (
	Loaded    Kind = "loaded" // the part under its loads, or under one case of them
	Envelope  Kind = "envelope"
	Vibrating Kind = "vibrating"
	Buckled   Kind = "buckled"
	Fitted    Kind = "fitted" // the spline, with no analysis
	Drawn     Kind = "drawn"  // the mesh itself
)

// Scene is one state of the part, as it is drawn.
type Scene struct {
	Kind     Kind
	Label    string
	Centre   Vec
	Diagonal float64
	Units    quantity.Units

	Body         *Body
	Tints        []Tint // of each triangle of Body; nil if none has one
	Fields       []Field
	Opening      string  // the key of the field that is shown at first; empty if there are none
	Displacement []Vec   // at the points of Body; nil if there is none
	Scale        float64 // by which Displacement is drawn
	Frames       []Frame

	Supports, Loads, Masses, Fibres []Mark
	Pins                            []Pin

	loadCase   string
	plyDecides bool // no isotropic region is nearer to failing than the laminate
	result     *result.Result
}

// Set is all the scenes of a result.
type Set struct {
	Scenes  []*Scene
	Opening *Scene // the one that shows what decides the verdict

	result *result.Result
}

// HasModes reports whether the frames of r's surface are mode shapes, and not load steps.
func HasModes(r *result.Result) bool {
	return r.Analysis != nil && (r.Analysis.Type == string(configs.Modal) || r.Analysis.Type == string(configs.Buckling))
}

// New returns the scenes of r, or nil if it has nothing to draw.
func New(r *result.Result) *Set {
	set := &Set{result: r}
	var drawn *Body
	par.Both(func() {
		if r.Surface != nil && len(r.Surface.Triangles) > 0 {
			set.addAnalysis()
			set.addFurtherAnalyses()
		}
	}, func() {
		if part := drawnPart(r); part.Mesh != nil && len(part.Mesh.Triangles) > 0 {
			drawn = meshBody(part.Mesh, part.Face)
		}
	})
	set.addDrawn(drawn)
	if len(set.Scenes) == 0 {
		return nil
	}
	if size := set.Scenes[0].Diagonal; !(size > 0) || math.IsInf(size, 0) {
		return nil
	}
	set.open()
	return set
}

// add starts a scene. All have the centre and the size of the first.
func (set *Set) add(kind Kind, label string, body *Body) *Scene {
	s := &Scene{Kind: kind, Label: label, Body: body, Units: quantity.UnitsOf(set.result.Units), result: set.result}
	if len(set.Scenes) > 0 {
		s.Centre, s.Diagonal = set.Scenes[0].Centre, set.Scenes[0].Diagonal
	} else {
		s.Centre, s.Diagonal = Bounds(body.Points)
	}
	set.Scenes = append(set.Scenes, s)
	return s
}

// Find returns the first scene of a kind, or nil.
func (set *Set) Find(kind Kind) *Scene {
	if i := slices.IndexFunc(set.Scenes, func(s *Scene) bool { return s.Kind == kind }); i >= 0 {
		return set.Scenes[i]
	}
	return nil
}

// addAnalysis adds the scenes of the job's own analysis.
func (set *Set) addAnalysis() {
	r, surface := set.result, set.result.Surface
	body := surfaceBody(surface, min(surfacePoints, casePoints/max(1, min(len(surface.Cases), mostCases))))
	switch {
	case len(surface.Cases) > 0:
		set.addCases(body)
	case r.Analysis != nil && r.Analysis.Static != nil && surface.Final != nil:
		s := set.addLoaded("Under load", body, surface, set.ownLoads(surface), r.Analysis.Static)
		s.addSteps(surface.Frames)
	}
	if HasModes(r) && len(surface.Frames) > 0 {
		set.addModes(configs.AnalysisType(r.Analysis.Type), body, surface)
	}
	if len(set.Scenes) == 0 {
		set.add(Fitted, "Smooth surface", body).addMarks(surface, set.ownLoads(surface))
	}
	for _, s := range set.Scenes {
		if s.loadCase == "" {
			s.addShapeFields(surface)
		}
	}
}

// addFurtherAnalyses adds the scenes of those that ran only for the sake of a requirement.
func (set *Set) addFurtherAnalyses() {
	r := set.result
	for _, requirement := range r.Requirements {
		surface := requirement.Surface
		if surface == nil || surface.Final == nil || r.Analysis == nil {
			continue
		}
		body := func() *Body { return surfaceBody(surface, surfacePoints/2) }
		switch name := requirement.Name; {
		case name == result.Frequency && set.Find(Vibrating) == nil && len(surface.Frames) > 0:
			set.addModes(configs.Modal, body(), surface)
		case name == result.BucklingFactor && set.Find(Buckled) == nil && len(surface.Frames) > 0:
			set.addModes(configs.Buckling, body(), surface)
		case len(surface.Final.VonMises) > 0 && set.Find(Loaded) == nil:
			set.addLoaded("Under load", body(), surface, set.ownLoads(surface), peaksOf(surface, r))
		}
	}
}

// ownLoads returns the state that a surface holds itself, with the loads that its marks stand for.
func (set *Set) ownLoads(surface *result.Surface) result.CaseFields {
	state := result.CaseFields{Final: surface.Final, Plies: surface.Plies, Loads: surface.Loads}
	if job := set.result.Job; job != nil {
		state.Acting = job.Loads
	}
	if i := slices.IndexFunc(surface.Cases, func(c result.CaseFields) bool { return c.Final == surface.Final }); i >= 0 {
		state.Name, state.Acting, state.Loads = surface.Cases[i].Name, surface.Cases[i].Acting, surface.Cases[i].Loads
	}
	return state
}

func (set *Set) addLoaded(label string, body *Body, surface *result.Surface, state result.CaseFields, static *result.Static) *Scene {
	s := set.add(Loaded, label, body)
	s.loadCase = state.Name
	s.addDisplacements(state.Final.Displacement)
	s.addStresses(state.Final, static)
	s.addPlies(state.Plies, static)
	s.addLimits()
	s.addMarks(surface, state)
	s.addPeaks(static)
	return s
}

func (set *Set) addModes(analysis configs.AnalysisType, body *Body, surface *result.Surface) {
	kind, label, unit, state := Buckled, "Buckling", "× load", set.ownLoads(surface)
	if analysis == configs.Modal {
		kind, label, unit = Vibrating, "Vibration", "Hz"
		if job := set.result.Job; job == nil || !job.Analysis.Prestress {
			state.Loads = nil
		}
	}
	s := set.add(kind, label, body)
	first := make([]Vec, len(surface.Points))
	for i, u := range surface.Frames[0].Displacement {
		first[i] = Vec{float64(u[0]), float64(u[1]), float64(u[2])}
	}
	s.addDisplacements(first)
	s.addModeFrames(surface.Frames, unit)
	s.addMarks(surface, state)
}

// open chooses the scene and the field that the report opens on: the trouble, or what the deciding requirement limits.
func (set *Set) open() {
	r := set.result
	set.Opening = set.Scenes[0]
	worst := set.Find(Loaded)
	for _, s := range set.Scenes {
		if s.loadCase != "" && s.loadCase == WorstCase(r) {
			worst = s
		}
	}
	choose := func(s *Scene) {
		if s != nil {
			set.Opening = s
		}
	}
	switch {
	case r.Error != nil:
		choose(set.Find(Drawn))
	case len(r.Requirements) == 0 && HasModes(r):
		choose(set.Find(Buckled))
		choose(set.Find(Vibrating))
	case len(r.Requirements) == 0:
		choose(worst)
	case r.Requirements[0].Name == result.Frequency:
		choose(set.Find(Vibrating))
	case r.Requirements[0].Name == result.BucklingFactor:
		choose(set.Find(Buckled))
	default:
		choose(worst)
		for _, s := range set.Scenes {
			if r.Requirements[0].Name == result.SafetyFactor && s.strength() != "" {
				s.Opening = s.strength()
			}
		}
	}
}

// Stress returns a scene that opens on the stress, or nil if there is none or the opening scene does so itself.
func (set *Set) Stress() *Scene {
	for _, s := range []*Scene{set.Opening, set.Find(Envelope), set.Find(Loaded)} {
		switch {
		case s == nil || s.strength() == "":
		case s == set.Opening && s.Opening == s.strength():
			return nil
		default:
			stressed := *s
			stressed.Opening = s.strength()
			return &stressed
		}
	}
	return nil
}

// HasModes reports whether the displacements are mode shapes, with no size of their own.
func (s *Scene) HasModes() bool { return s.Kind == Vibrating || s.Kind == Buckled }

// Deformed returns p, a point on or near the surface, as it is drawn: moved with the point of Body nearest to it.
func (s *Scene) Deformed(p Anchor) Vec {
	if s.Displacement == nil {
		return p.At
	}
	u := s.Displacement[p.Point]
	return Vec{p.At[0] + s.Scale*u[0], p.At[1] + s.Scale*u[1], p.At[2] + s.Scale*u[2]}
}

// drawingScale returns a round factor that makes a displacement plain to see. Large ones are left at their true size.
func (s *Scene) drawingScale(largest float64) float64 {
	const (
		visible = 0.02 // of the diagonal: needs no magnifying
		target  = 0.08
		wavy    = 0.05 // less for modes, whose waves are short
		absurd  = 0.3  // a linear answer this large would tear the picture apart
	)
	share := largest / s.Diagonal
	nonlinear := len(s.result.Analysis.Steps) > 0
	switch {
	case !(share > 0):
		return 1
	case s.HasModes():
		return wavy / share
	case nonlinear && share > visible, share > target/2 && share < absurd:
		return 1
	default:
		return quantity.RoundDown(target / share)
	}
}
