package fit

import (
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// A patch that lies on a known surface is fitted to that surface at every quadrature point, and not to its samples.
// That is an L2 projection, which needs no regularisation and converges however close the knots are. An
// extrusion has a known point for all parameters. On a surface of revolution the points are the foot points of the
// previous fit, so its first fit still needs the samples.

// exactCornerWeight is the weight of a corner beside its whole knot triangle; see cornerWeight.
const exactCornerWeight = 30

// addExact adds the equations of a cell whose surface is known, for the sum RᵀR of the given width.
func (s *leastSquares) addExact(cell int, r *rowScratch, width int, sum []float64) {
	p, c := s.patch, &s.patch.Cells[cell]
	var target func(q int) r3.Vec
	if at := p.data.Parametric; at != nil {
		target = func(q int) r3.Vec { return at(c.Points[q]) }
	} else {
		r.jets = s.prior.AppendJets(s.prior.Control, c.Points, r.jets[:0], &r.table)
		target = func(q int) r3.Vec { return p.data.Project(r.jets[q][tcb.Value]) }
	}
	p.Element(cell).TabulateFirst(c.Points, &r.table)
	for q, w := range c.Weights {
		r.add(w, r.table.Row(q, tcb.Value), target(q))
	}
	for _, v := range p.local[cell].samples {
		if int(v) < len(p.data.Corner) && p.data.Corner[v] {
			p.Tabulate(cell, p.samplePoints(cell, []int32{v}, []r2.Vec{}), &r.table)
			r.add(exactCornerWeight*p.Element(cell).Triangle.Area(), r.table.Row(0, tcb.Value), p.data.samples[v].x)
		}
	}
	r.flush(width, sum)
}
