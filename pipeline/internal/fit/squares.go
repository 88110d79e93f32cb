package fit

import (
	"errors"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// squares is the least-squares problem for a patch's control points. It minimises
//
//	Σ w_i |S(u_i) − x_i|²  +  ∫ a⁴ |∇∇(S − P)|²  +  ∫ b⁴ |∇∇S − L|²  +  ∫ c⁴ |∇∇S|²,
//
// where P is the surface found before, or zero, and L is the linear function nearest to ∇∇S in each cell.
// The weights w are areas and a, b, c are lengths in the plane, so neither the units nor the number of vertices matter.
//
// Plain thin-plate fairness, the last term, flattens the surface between the samples, worst along its edges, and a
// thin shell feels that as a wrinkle. So it is kept for bends that need damping. Elsewhere the thin plate acts on
// the correction, and the gaps between samples are bridged by the third term, which is zero for any cubic.
type squares struct {
	patch   *Patch
	prior   *Patch
	weight  func(sample int32) float64
	lengths func(cell int) lengths
	repeats int    // how often the answer becomes P and the problem is solved again
	held    []bool // functions that keep their control points; nil for none
}

// lengths are a, b and c in one cell.
type lengths struct{ correction, bridge, damping float64 }

// normal is normal equations, or one cell's part of them: a matrix and a right-hand side for each axis.
type normal struct {
	data, fairness  []float64 // lower triangles
	load, priorLoad [3][]float64
}

// dependent is the ratio of a pivot to its diagonal below which functions count as linearly dependent.
const dependent = 1e-10

// redundantError names a function of the basis that, within the trim curves, is a combination of others.
type redundantError struct{ function int }

func (redundantError) Error() string { return "the spline's functions are not independent" }

// solve sets the patch's control points. It returns a redundantError if they are not determined.
func (s *squares) solve() error {
	p := s.patch
	n := len(p.space.Leaders)
	cliques := make([][]int32, len(p.Cells))
	for i, c := range p.Cells {
		cliques[i] = c.Funcs
	}
	pattern := sparse.NewPattern(n, cliques)
	matrix, fairness := sparse.NewMatrix(pattern, 1), sparse.NewMatrix(pattern, 1)
	sum := s.assemble(pattern, matrix.Values, fairness.Values)
	matrix.AddScaled(1, fairness)
	s.hold(matrix, sum.load)
	factor := sparse.Analyse(pattern).NewFactor(1)
	if failure, failed := errors.AsType[*sparse.PivotError](factor.Factor(matrix)); failed {
		return redundantError{p.space.Leaders[failure.Node]}
	}
	if f, ratio := factor.Weakest(); ratio < dependent || factor.Negative() > 0 {
		return redundantError{p.space.Leaders[f]}
	}
	x := sum.priorLoad
	for round := range s.repeats + 1 {
		for axis := range x {
			if round > 0 {
				fairness.MulVec(x[axis], slices.Clone(x[axis]))
			}
			for f := range s.held {
				if s.held[f] {
					x[axis][f] = 0
				}
			}
			dense.Axpy(1, sum.load[axis], x[axis])
		}
		factor.SolveMany(x[:])
	}
	p.Control = make([]r3.Vec, n)
	for f := range p.Control {
		p.Control[f] = r3.Vec{X: x[0][f], Y: x[1][f], Z: x[2][f]}
	}
	return nil
}

// hold replaces the equations of the held functions by ones that give their present control points.
func (s *squares) hold(matrix *sparse.Matrix, load [3][]float64) {
	control := func(f int) [3]float64 { return array(s.patch.Control[f]) }
	for i := range s.held {
		row, slot := matrix.Pattern.Row(i)
		for k, j := range row {
			for axis := range load {
				if s.held[i] && !s.held[j] {
					load[axis][j] -= matrix.Values[slot+k] * control(i)[axis]
				} else if s.held[j] && !s.held[i] {
					load[axis][i] -= matrix.Values[slot+k] * control(int(j))[axis]
				}
			}
			if s.held[i] || s.held[j] {
				matrix.Values[slot+k] = 0
			}
		}
		if s.held[i] {
			matrix.Values[slot+len(row)] = 1
			for axis := range load {
				load[axis][i] = control(i)[axis]
			}
		}
	}
}

// batch is the number of cells whose equations are held at once.
const batch = 128

// Workspaces outlive one solve, since growing them afresh would take a tenth of its time.
var (
	partsPool   = sync.Pool{New: func() any { return new([batch]cellSquares) }}
	scratchPool = sync.Pool{New: func() any { return new(rowScratch) }}
)

// withScratch is par.For with a workspace.
func withScratch(n int, body func(r *rowScratch, i int)) {
	par.For(n, func(i int) {
		r := scratchPool.Get().(*rowScratch)
		body(r, i)
		scratchPool.Put(r)
	})
}

// assemble sums the cells' equations, a batch at a time and always in the same order.
func (s *squares) assemble(pattern *sparse.Pattern, data, fairness []float64) normal {
	cells := s.patch.Cells
	sum := normal{data: data, fairness: fairness}
	for axis := range 3 {
		sum.load[axis], sum.priorLoad[axis] = make([]float64, pattern.Nodes()), make([]float64, pattern.Nodes())
	}
	parts := partsPool.Get().(*[batch]cellSquares)
	defer partsPool.Put(parts)
	for start := 0; start < len(cells); start += batch {
		count := min(batch, len(cells)-start)
		withScratch(count, func(scratch *rowScratch, i int) {
			s.cell(start+i, &parts[i], scratch)
			parts[i].slots = pattern.Slots(cells[start+i].Funcs, parts[i].slots)
		})
		for i := range count {
			parts[i].addTo(&sum, cells[start+i].Funcs)
		}
	}
	return sum
}

// cellSquares holds RᵀR for a cell's rows R = [functions | target], for the data and for the fairness.
type cellSquares struct {
	data, fairness []float64
	slots          []int32
}

func (c *cellSquares) addTo(sum *normal, funcs []int32) {
	width, slots := len(funcs)+3, c.slots
	for a, f := range funcs {
		for b, slot := range slots[:a+1] {
			sum.data[slot] += c.data[a*width+b]
			sum.fairness[slot] += c.fairness[a*width+b]
		}
		slots = slots[a+1:]
		for axis := range 3 {
			sum.load[axis][f] += c.data[(len(funcs)+axis)*width+a]
			sum.priorLoad[axis][f] += c.fairness[(len(funcs)+axis)*width+a]
		}
	}
}

type rowScratch struct {
	table  tcb.Table
	points []r2.Vec
	jets   []tcb.Jet
	rows   []float64
	modes  []float64
}

// add appends one weighted equation.
func (r *rowScratch) add(weight float64, functions []float64, target r3.Vec) {
	start := len(r.rows)
	r.rows = append(append(r.rows, functions...), target.X, target.Y, target.Z)
	root := math.Sqrt(weight)
	for i := range r.rows[start:] {
		r.rows[start+i] *= root
	}
}

// flush adds RᵀR to product and forgets the rows.
func (r *rowScratch) flush(width int, product []float64) {
	dense.MulTN(width, width, len(r.rows)/width, r.rows, width, r.rows, width, product, width, true)
	r.rows = r.rows[:0]
}

// pointsAtOnce keeps a table of samples within the processor's cache.
const pointsAtOnce = 64

func (s *squares) cell(i int, dst *cellSquares, r *rowScratch) {
	p, c := s.patch, &s.patch.Cells[i]
	width := len(c.Funcs) + 3
	for _, product := range []*[]float64{&dst.data, &dst.fairness} {
		*product = slices.Grow((*product)[:0], width*width)[:width*width]
		clear(*product)
	}
	for samples := range slices.Chunk(c.samples, pointsAtOnce) {
		r.points = p.samplePoints(i, samples, r.points[:0])
		p.Tabulate(i, r.points, &r.table)
		for q, v := range samples {
			r.add(s.weight(v), r.table.Row(q, tcb.Value), p.sheet.samples[v].x)
		}
		r.flush(width, dst.data)
	}
	if r.jets = r.jets[:0]; s.prior != nil {
		r.jets = s.prior.evaluate(s.prior.Control, c.Points, r.jets, &r.table)
	}
	p.Tabulate(i, c.Points, &r.table)
	table, lengths := &r.table, s.lengths(i)
	r.bend(table, c.Weights, lengths.correction, r.jets)
	r.flush(width, dst.fairness)
	if lengths.damping > 0 {
		r.bend(table, c.Weights, lengths.damping, nil)
		r.flush(width, dst.data)
	}
	if lengths.bridge > 0 {
		// A thin cut cell could not tell a cubic from anything else, so this term takes the whole triangle.
		rule := planar.Quadrature{Points: c.Points, Weights: c.Weights}
		if !c.whole {
			rule = planar.Quadrature{}
			rule.Add(p.element(i).Triangle, planar.Rule12)
			p.Tabulate(i, rule.Points, &r.table)
		}
		r.bend(table, rule.Weights, lengths.bridge, nil)
		r.detrend(rule, width, p.Degree)
		r.flush(width, dst.data)
	}
}

// detrend takes from the rows that bend made their part along 1, u and v, by Gram and Schmidt.
// Quadratics, which cannot follow a trend, lose only their mean.
func (r *rowScratch) detrend(c planar.Quadrature, width, degree int) {
	n, stride := len(c.Points), 3*width // the three rows of a point go together
	r.modes = slices.Grow(r.modes[:0], 3*n+stride)[:3*n+stride]
	part := r.modes[3*n:]
	for k := range min(3, 2*degree-3) {
		mode := r.modes[k*n:][:n]
		for q, at := range c.Points {
			mode[q] = math.Sqrt(c.Weights[q]) * [3]float64{1, at.X - c.Points[0].X, at.Y - c.Points[0].Y}[k]
		}
		for j := range k {
			dense.Axpy(-dense.Dot(mode, r.modes[j*n:][:n]), r.modes[j*n:][:n], mode)
		}
		floats.Scale(1/math.Sqrt(dense.Dot(mode, mode)), mode)
		clear(part)
		dense.MulTN(1, stride, n, mode, 1, r.rows, stride, part, stride, false)
		for q, m := range mode {
			dense.Axpy(-m, part, r.rows[q*stride:][:stride])
		}
	}
}

// bend appends the thin-plate equations that hold the surface to the jets, or flat if there are none.
func (r *rowScratch) bend(table *tcb.Table, weights []float64, reach float64, jets []tcb.Jet) {
	stiffness := reach * reach * reach * reach
	for q, w := range weights {
		var target tcb.Jet
		if len(jets) > 0 {
			target = jets[q]
		}
		r.add(stiffness*w, table.Row(q, tcb.Duu), target[tcb.Duu])
		r.add(stiffness*w, table.Row(q, tcb.Dvv), target[tcb.Dvv])
		r.add(2*stiffness*w, table.Row(q, tcb.Duv), target[tcb.Duv])
	}
}
