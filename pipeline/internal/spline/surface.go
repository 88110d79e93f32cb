package spline

import (
	"slices"
	"sync"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline/trim"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// surface is what it takes to evaluate and draw a patch.
type surface struct {
	mesh     *planar.Mesh // of the knots
	elements []tcb.Element
	locator  *planar.Locator // of the elements
	Curves   []*trim.Curve   // the trim curve of each boundary loop
	affine   affineMap
}

// affineMap is the surface that one list of control points is known to give, which saves evaluating the functions.
type affineMap struct {
	control *r3.Vec // the first of that list, or nil
	origin  tcb.Jet
}

// newSurface returns the surface with an element on every knot triangle.
func newSurface(mesh *planar.Mesh, elements []tcb.Element, curves []*trim.Curve) surface {
	return surfaceOn(mesh, geom.Iota(len(elements)), elements, curves)
}

// surfaceOn returns the surface with an element on each of the given knot triangles.
func surfaceOn(mesh *planar.Mesh, triangles []int, elements []tcb.Element, curves []*trim.Curve) surface {
	return surface{mesh: mesh, elements: elements, locator: mesh.LocatorOf(triangles), Curves: curves}
}

// Element returns the evaluator of the functions in a cell.
func (s *surface) Element(cell int) *tcb.Element { return &s.elements[cell] }

// Locate returns the cell that holds uv, or else the nearest, and the copy of uv that lies there.
func (s *surface) Locate(uv r2.Vec) (cell int, at r2.Vec) { return s.locator.Locate(uv, 0) }

// LocateFrom is Locate, and is quicker if uv is in or near the guessed cell.
func (s *surface) LocateFrom(uv r2.Vec, guess int) (cell int, at r2.Vec) {
	return s.locator.Locate(uv, guess)
}

// Tabulate evaluates the functions at points of a cell.
func (s *surface) Tabulate(cell int, points []r2.Vec, dst *tcb.Table) {
	s.elements[cell].Tabulate(points, dst)
}

// tablePool holds workspaces, since many calls of Evaluate are for a single point.
var tablePool = sync.Pool{New: func() any { return new(tcb.Table) }}

// Evaluate returns Σ B_i control[i] and its derivatives at any points. It is quickest when neighbours follow each other.
func (s *surface) Evaluate(control []r3.Vec, points []r2.Vec) []tcb.Jet {
	const chunk = 256
	jets := make([]tcb.Jet, len(points))
	par.For((len(points)+chunk-1)/chunk, func(k int) {
		scratch := tablePool.Get().(*tcb.Table)
		defer tablePool.Put(scratch)
		from, to := k*chunk, min((k+1)*chunk, len(points))
		s.AppendJets(control, points[from:to], jets[from:from:to], scratch)
	})
	return jets
}

// AppendJets appends the jets to dst, working through the points cell by cell.
func (s *surface) AppendJets(control []r3.Vec, points []r2.Vec, dst []tcb.Jet, scratch *tcb.Table) []tcb.Jet {
	if len(control) > 0 && &control[0] == s.affine.control {
		for _, uv := range points {
			jet := s.affine.origin
			jet[tcb.Value] = r3.Add(jet[tcb.Value], jet.Along(uv))
			dst = append(dst, jet)
		}
		return dst
	}
	return s.appendSplineJets(control, points, dst, scratch)
}

func (s *surface) appendSplineJets(control []r3.Vec, points []r2.Vec, dst []tcb.Jet, scratch *tcb.Table) []tcb.Jet {
	first := len(dst)
	dst = slices.Grow(dst, len(points))[:first+len(points)]
	const window = 64 // points sorted at a time
	var at, batch [window]r2.Vec
	var cells, members [window]int
	cell := 0
	for start := 0; start < len(points); start += window {
		n := min(window, len(points)-start)
		for i := range n {
			cell, at[i] = s.locator.Locate(points[start+i], cell)
			cells[i] = cell
		}
		for i := range n {
			c, count := cells[i], 0
			if c < 0 {
				continue
			}
			for j := i; j < n; j++ {
				if cells[j] == c {
					batch[count], members[count], cells[j] = at[j], j, -1
					count++
				}
			}
			s.elements[c].EvaluateInto(control, batch[:count], scratch, func(k int) *tcb.Jet { return &dst[first+start+members[k]] })
		}
	}
	return dst
}
