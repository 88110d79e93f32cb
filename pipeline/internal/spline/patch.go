package spline

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/domain"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline/trim"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// Patch is one trimmed TCB-spline surface. Its functions are C1 and a partition of unity, and some are negative
// in places. The cross product of its tangents along u and v points to the mesh's front.
type Patch struct {
	Label, Part int
	Degree      int
	Control     []r3.Vec // of each function
	Cells       []Cell

	Knots *knots.Set
	Space *tcb.Space

	Mesh      *domain.Mesh // that it is fitted to
	UV        []r2.Vec     // of each vertex of Mesh at this level, and then of any further samples of the fit
	Distances []float64    // from each of those to the surface

	surface
	region *trim.Region
	tables []cachedTable // of each cell; copies of the patch share them
	policy tablePolicy
}

// Cell is the part of a knot triangle that is inside the trim curves. It is the finite element of the analysis.
type Cell struct {
	Funcs   []int32   // the functions that are not zero here, ascending
	Points  []r2.Vec  // quadrature points
	Weights []float64 // in the plane: multiply by the length of the cross product of the tangents
	Size    float64   // the knot spacing on the surface; in a bend that is shortened along its length, that across it
	Centre  r3.Vec

	Triangle int  // its number among the knot triangles
	Whole    bool // no trim curve cuts it

	boundary planar.BoundaryQuadrature // quadrature along its boundary, if it is cut
}

// At returns the surface's point and derivatives at uv.
func (p *Patch) At(uv r2.Vec) tcb.Jet {
	scratch := tablePool.Get().(*tcb.Table)
	defer tablePool.Put(scratch)
	var jet [1]tcb.Jet
	return p.AppendJets(p.Control, []r2.Vec{uv}, jet[:0], scratch)[0]
}

// SetAffine sets the control points that make the patch the given affine map of the plane.
func (p *Patch) SetAffine(at func(r2.Vec) r3.Vec) {
	p.Control = geom.Map(p.Space.Greville(), at)
	origin := at(r2.Vec{})
	p.affine = affineMap{&p.Control[0], tcb.Jet{tcb.Value: origin, tcb.Du: r3.Sub(at(r2.Vec{X: 1}), origin), tcb.Dv: r3.Sub(at(r2.Vec{Y: 1}), origin)}}
}

// Misfit returns the largest distance from a vertex of the input to the patch.
func (p *Patch) Misfit() float64 {
	worst := 0.0
	for v, input := range p.Mesh.Input {
		if input {
			worst = max(worst, p.Distances[v])
		}
	}
	return worst
}

// NewPatch returns the patch with its functions and cells on the given knots, but no control points yet.
// The functions of the basis that are named as redundant are merged into their neighbours.
func NewPatch(m *domain.Mesh, uv []r2.Vec, set *knots.Set, degree int, coarser *Patch, redundant []int) (*Patch, error) {
	p := &Patch{Degree: degree, Mesh: m, UV: uv, Knots: set}
	var basis *tcb.Basis
	if coarser != nil {
		p.Label, p.Part, basis = coarser.Label, coarser.Part, coarser.Space.Basis
	}
	var err error
	curves := p.trimCurves(coarser)
	par.Both(func() {
		if coarser == nil || coarser.Knots != set {
			basis, err = tcb.NewBasis(set, degree, basis)
		}
	}, func() { p.cutCells(curves) })
	if err != nil {
		return nil, err
	}
	if len(p.Cells) == 0 {
		return nil, errors.New("the trim curves enclose nothing")
	}
	triangles := geom.Map(p.Cells, func(c Cell) int { return c.Triangle })
	used := p.activeFractions(basis)
	for _, f := range redundant {
		used[f] = 0
	}
	p.Space = tcb.NewSpace(basis, set, triangles, used)
	p.surface = surfaceOn(set.Mesh, triangles, p.Space.Elements, curves)
	for i := range p.Cells {
		p.Cells[i].Funcs = p.elements[i].Funcs
	}
	p.inheritTables(coarser)
	return p, nil
}

// These are the rules along a cell's boundary. The errors of sideRule, on the sides of knot triangles, cancel between
// neighbours. Those of edgeRule, on the trim curves, do not cancel against supports and loads, so it is finer.
var sideRule, edgeRule = planar.NewGauss(4), planar.NewGauss(6)

// cutCells sets the region within the trim curves, and makes a cell of each knot triangle that holds some of it.
func (p *Patch) cutCells(curves []*trim.Curve) {
	everywhere, guess := p.Knots.Locator(), 0
	p.region = trim.NewRegion(curves, p.Knots.Period, func(at r2.Vec) float64 {
		guess, _ = everywhere.Locate(at, guess)
		return p.Knots.Triangle(guess).Size()
	})
	p.Cells = make([]Cell, len(p.Knots.Triangles))
	rules := trim.RulesFor(p.Degree)
	par.With(len(p.Cells), func(q *planar.Quadrature, t int) {
		triangle, c := p.Knots.Triangle(t), Cell{Triangle: t, Whole: true}
		if q.Points, q.Weights = q.Points[:0], q.Weights[:0]; p.Mesh.Trimmed {
			c.Whole = p.region.Integrate(q, triangle, rules)
		} else {
			q.Add(triangle, rules.Whole())
		}
		if c.Points, c.Weights = slices.Clone(q.Points), slices.Clone(q.Weights); !c.Whole && len(q.Points) > 0 {
			c.boundary = p.region.BoundaryQuadrature(triangle, sideRule, edgeRule)
		}
		p.Cells[t] = c
	})
	p.Cells = slices.DeleteFunc(p.Cells, func(c Cell) bool { return len(c.Points) == 0 })
}

// activeFractions returns, for each function of the basis, the fraction of its integral that lies within the trim
// curves.
func (p *Patch) activeFractions(basis *tcb.Basis) []float64 {
	whole, cut := make([]bool, len(basis.Elements)), make([]bool, len(basis.Functions))
	for _, c := range p.Cells {
		whole[c.Triangle] = c.Whole
	}
	for t := range basis.Elements {
		for _, f := range basis.Elements[t].Funcs {
			cut[f] = cut[f] || !whole[t]
		}
	}
	parts := make([][]float64, len(p.Cells))
	par.With(len(p.Cells), func(table *tcb.Table, i int) {
		c := &p.Cells[i]
		if e := &basis.Elements[c.Triangle]; slices.ContainsFunc(e.Funcs, func(f int32) bool { return cut[f] }) {
			parts[i] = e.Integrals(c.Points, c.Weights, table)
		}
	})
	used := make([]float64, len(cut))
	for i, part := range parts {
		for j, integral := range part {
			used[basis.Elements[p.Cells[i].Triangle].Funcs[j]] += integral
		}
	}
	for f := range used {
		if !cut[f] {
			used[f] = 1
		} else if used[f] > 0 {
			used[f] /= basis.Integral(f)
		}
	}
	// At a convex corner the functions can combine to one that lives on the corner's own triangle alone.
	for _, corner := range basis.Corners(p.Knots) {
		if corner.Triangle.Area() > 0 && !p.region.Contains(corner.Triangle.At(0.3, 0.3)) {
			used[corner.Function] = 0
		}
	}
	return used
}

// trimCurves returns the curve of each loop. The coarser patch may be nil.
func (p *Patch) trimCurves(coarser *Patch) []*trim.Curve {
	if coarser != nil && slices.Equal(coarser.UV, p.UV) {
		return coarser.Curves
	}
	return geom.Map(p.Mesh.Loops, func(loop []int) *trim.Curve {
		return trim.Through(geom.Gather(p.UV, loop), geom.Gather(p.Mesh.Corner, loop), true, p.Knots.Period)
	})
}
