// Package scene decides what the pictures of a result show. The still picture and the page's viewer draw the same Scene.
package scene

import (
	"math"

	"github.com/tcbshell/tcbshell/configs"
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
)

// Scene is a result as it is drawn.
type Scene struct {
	Centre   Vec
	Diagonal float64
	View     View
	Units    quantity.Units

	Body         Body
	Fields       []Field // the first is shown at first; none for a bare mesh
	Displacement []Vec   // at the points of Body; nil if there is none
	Scale        float64 // by which Displacement is drawn
	Modes        bool    // displacements are mode shapes, with no size of their own
	Frames       []Frame

	Supports, Loads []Mark
	Pins            []Pin

	result *result.Result
}

// HasModes reports whether r's frames are mode shapes, and not load steps.
func HasModes(r *result.Result) bool {
	return r.Analysis != nil && (r.Analysis.Type == string(configs.Modal) || r.Analysis.Type == string(configs.Buckling))
}

// New returns the scene for r: its fitted surface or, if it did not get so far, its mesh. With neither it returns nil.
func New(r *result.Result) *Scene {
	s := &Scene{Units: quantity.UnitsOf(r.Units), Modes: HasModes(r), result: r}
	switch {
	case r.Surface != nil && len(r.Surface.Triangles) > 0:
		s.Body = surfaceBody(r.Surface)
	case r.Mesh != nil && len(r.Mesh.Triangles) > 0:
		s.Body = meshBody(r.Mesh)
	}
	s.Centre, s.Diagonal = Bounds(s.Body.Points)
	if !(s.Diagonal > 0) || math.IsInf(s.Diagonal, 0) {
		return nil
	}
	if r.Surface != nil {
		s.addFields()
		s.addFrames()
		s.addMarks()
	}
	s.addPins()
	s.View = s.bestView()
	return s
}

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
	case s.Modes:
		return wavy / share
	case nonlinear && share > visible, share > target/2 && share < absurd:
		return 1
	default:
		return quantity.RoundDown(target / share)
	}
}
