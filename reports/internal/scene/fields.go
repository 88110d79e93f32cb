package scene

import (
	"fmt"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports/internal/quantity"
)

// The fields that change from frame to frame. The viewer knows them by these keys.
const (
	displacementKey = "displacement"
	vonMisesKey     = "von_mises"
)

// Field is a quantity by which the surface can be coloured.
type Field struct {
	Key    string  `json:"key"`
	Label  string  `json:"label"`
	Unit   string  `json:"unit"`
	Low    float64 `json:"low"` // the ends of the colour bar
	High   float64 `json:"high"`
	Capped bool    `json:"capped"` // values near singular points lie beyond the bar

	Values []float64 `json:"-"` // at the points of Body
}

// Frame is a load step or a mode, at the points of Body.
type Frame struct {
	Label        string
	Displacement [][3]float32
	VonMises     []float32
}

// field takes its range from all the values, whichever of them Body has kept.
func (s *Scene) field(key, label, unit string, values []float64) Field {
	f := Field{Key: key, Label: label, Unit: unit, Low: math.Inf(1), High: math.Inf(-1), Values: subset(values, s.Body.kept)}
	for _, v := range values {
		if !math.IsNaN(v) && !math.IsInf(v, 0) {
			f.Low, f.High = min(f.Low, v), max(f.High, v)
		}
	}
	if f.Low > f.High {
		f.Low, f.High = 0, 0
	}
	return f
}

// fromZero starts the bar of a field that is a magnitude at zero.
func (f Field) fromZero() Field {
	f.Low = 0
	return f
}

// within ends the bar at the peaks that the analysis vouches for, so that a singular point does not use up all the colours.
func (f Field) within(low, high float64) Field {
	const slack = 0.02 // of the range: the peak is searched for more finely than the surface is tessellated
	margin := slack * (high - low)
	f.Capped = f.High > high+margin || f.Low < low-margin
	f.Low, f.High = max(f.Low, low), min(f.High, high)
	return f
}

func each[T any](values []T, f func(T) float64) []float64 {
	mapped := make([]float64, len(values))
	for i, v := range values {
		mapped[i] = f(v)
	}
	return mapped
}

func (s *Scene) addFields() {
	surface := s.result.Surface
	if final := surface.Final; final != nil && s.result.Analysis != nil {
		s.addDisplacements(s.mainShape())
		if static := s.result.Analysis.Static; static != nil && len(final.VonMises) > 0 {
			s.addStresses(final, static)
		}
	}
	if len(surface.FitError) > 0 {
		errors := each(surface.FitError, func(e float64) float64 { return e * s.Diagonal })
		s.Fields = append(s.Fields, s.field("fit_error", "Fit error", s.Units.Length, errors).fromZero())
	}
	if len(surface.Patch) > 0 && slices.Max(surface.Patch) > 0 {
		patches := pointPatches(surface)
		s.Fields = append(s.Fields, s.field("patch", "Patch number", "", each(patches, func(p int) float64 { return float64(p + 1) })))
		if t := surface.Thickness; len(t) > 0 && slices.Min(t) < slices.Max(t) {
			s.Fields = append(s.Fields, s.field("thickness", "Thickness", s.Units.Length, each(patches, func(p int) float64 { return t[p] })))
		}
	}
}

// mainShape is the displacement that the view opens with. A buckling job's Final is the state before it buckles.
func (s *Scene) mainShape() []Vec {
	surface := s.result.Surface
	if !s.Modes || len(surface.Frames) == 0 {
		return surface.Final.Displacement
	}
	mode := make([]Vec, len(surface.Points))
	for i, u := range surface.Frames[0].Displacement {
		mode[i] = Vec{float64(u[0]), float64(u[1]), float64(u[2])}
	}
	return mode
}

func (s *Scene) addDisplacements(u []Vec) {
	name, unit := "Displacement", s.Units.Length
	if s.Modes {
		name, unit = "Relative motion", ""
	}
	size := s.field(displacementKey, name, unit, each(u, length)).fromZero()
	s.Fields = append(s.Fields, size)
	for k, axis := range "xyz" {
		label := fmt.Sprintf("%s along %c", name, axis)
		s.Fields = append(s.Fields, s.field("u"+string(axis), label, unit, each(u, func(v Vec) float64 { return v[k] })))
	}
	s.Displacement, s.Scale = subset(u, s.Body.kept), s.drawingScale(size.High)
}

func (s *Scene) addStresses(final *result.Fields, static *result.Static) {
	stress := s.field(vonMisesKey, "Von Mises stress", s.Units.Stress, final.VonMises).within(0, static.MaxVonMises)
	stress.Low, stress.High = 0, static.MaxVonMises // the verdict's figure, even if the tessellation just misses it
	s.Fields = append(s.Fields, stress)
	if len(final.Principal) > 0 {
		for k, name := range []string{"max", "min"} {
			label := []string{"Largest", "Smallest"}[k] + " principal stress"
			values := each(final.Principal, func(p [2]float64) float64 { return p[k] })
			s.Fields = append(s.Fields, s.field(name+"_principal", label, s.Units.Stress, values).within(static.MinPrincipal, static.MaxPrincipal))
		}
	}
	if len(final.MembraneForce) > 0 && len(final.BendingMoment) > 0 {
		s.Fields = append(s.Fields,
			s.field("membrane_force", "Membrane force", s.Units.LineForce, each(final.MembraneForce, largestPrincipal)).fromZero(),
			s.field("bending_moment", "Bending moment", s.Units.LineMoment, each(final.BendingMoment, largestPrincipal)).fromZero())
	}
}

// largestPrincipal is the size of the larger principal value of a tensor that lies in a plane:
// with trace t and squared norm q, the two are t/2 ± √(q/2 − t²/4).
func largestPrincipal(a result.Tensor) float64 {
	t := a[0] + a[1] + a[2]
	q := a[0]*a[0] + a[1]*a[1] + a[2]*a[2] + 2*(a[3]*a[3]+a[4]*a[4]+a[5]*a[5])
	return math.Abs(t)/2 + math.Sqrt(max(0, q/2-t*t/4))
}

// addFrames takes as many frames as the budget allows: the lowest modes, or load steps at even intervals up to the last.
func (s *Scene) addFrames() {
	all := s.result.Surface.Frames
	if len(all) == 0 || s.Displacement == nil {
		return
	}
	budget := stepPoints
	if s.Modes {
		budget = modePoints
	}
	count := min(len(all), max(1, budget/len(s.Body.Points)))
	for i := range count {
		k := i
		if !s.Modes {
			k = (i+1)*len(all)/count - 1
		}
		s.Frames = append(s.Frames, Frame{s.frameLabel(k), subset(all[k].Displacement, s.Body.kept), subset(all[k].VonMises, s.Body.kept)})
	}
}

func (s *Scene) frameLabel(k int) string {
	frames := s.result.Surface.Frames
	switch configs.AnalysisType(s.result.Analysis.Type) {
	case configs.Modal:
		return fmt.Sprintf("Mode %d: %s", k+1, quantity.With(frames[k].Value, "Hz"))
	case configs.Buckling:
		return fmt.Sprintf("Mode %d: %s × load", k+1, quantity.Number(frames[k].Value))
	default:
		return fmt.Sprintf("Step %d of %d: %s × load", k+1, len(frames), quantity.Digits(frames[k].Value, 3))
	}
}
