package fit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// cellEquations holds RᵀR for a cell's rows R = [functions | target], for the data and for the fairness.
type cellEquations struct {
	data, fairness []float64
	slots          []int32
}

func (c *cellEquations) addTo(sum *normalEquations, funcs []int32) {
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

func (s *leastSquares) cell(i int, dst *cellEquations, r *rowScratch) {
	p, c := s.patch, &s.patch.Cells[i]
	width := len(c.Funcs) + 3
	for _, product := range []*[]float64{&dst.data, &dst.fairness} {
		*product = slices.Grow((*product)[:0], width*width)[:width*width]
		clear(*product)
	}
	if s.exact {
		s.addExact(i, r, width, dst.data)
		return
	}
	if s.weight != nil {
		for samples := range slices.Chunk(p.local[i].samples, pointsAtOnce) {
			r.points = p.samplePoints(i, samples, r.points[:0])
			p.Element(i).TabulateFirst(r.points, &r.table)
			for q, v := range samples {
				r.add(s.weight(v), r.table.Row(q, tcb.Value), p.data.samples[v].x)
			}
			r.flush(width, dst.data)
		}
	}
	if r.jets = r.jets[:0]; s.prior != nil {
		r.jets = s.prior.AppendJets(s.prior.Control, c.Points, r.jets, &r.table)
	}
	p.Tabulate(i, c.Points, &r.table)
	table, lengths := &r.table, s.lengths(i)
	if s.weight == nil {
		for q, w := range c.Weights {
			r.add(w, table.Row(q, tcb.Value), r.jets[q][tcb.Value])
		}
		r.flush(width, dst.data)
	}
	r.addThinPlate(table, c.Weights, lengths.correction, r.jets)
	r.flush(width, dst.fairness)
	if lengths.damping > 0 {
		r.addThinPlate(table, c.Weights, lengths.damping, nil)
		r.flush(width, dst.data)
	}
	if lengths.variation > 0 {
		// A thin cut cell could not tell a cubic from anything else, so this term takes the whole triangle.
		rule := planar.Quadrature{Points: c.Points, Weights: c.Weights}
		if !c.Whole {
			rule = planar.Quadrature{}
			rule.Add(p.Element(i).Triangle, planar.Rule12)
			p.Tabulate(i, rule.Points, &r.table)
		}
		r.addThinPlate(table, rule.Weights, lengths.variation, nil)
		r.detrend(rule, width, p.Degree)
		r.flush(width, dst.data)
	}
}

// detrend removes from the rows that addThinPlate made their components along 1, u and v, by Gram-Schmidt
// orthogonalisation. The second derivatives of a quadratic cannot follow a linear trend, so they lose only their mean.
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

// addThinPlate appends the equations of the thin-plate energy, times reach⁴, of the difference from the jets. With no
// jets it is the energy of the surface itself.
func (r *rowScratch) addThinPlate(table *tcb.Table, weights []float64, reach float64, jets []tcb.Jet) {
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
