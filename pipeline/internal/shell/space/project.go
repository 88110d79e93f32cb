package space

import (
	"errors"
	"fmt"
	"math"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// Mass returns the matrix of ∫ ρ B_i B_j dA, for a density ρ given at each quadrature point.
func (s *Space) Mass(pattern *sparse.Pattern, density func(cell, point int) float64) *sparse.Matrix {
	m := sparse.NewMatrix(pattern, 1)
	Sweep(s, func(w *Scratch, c int) {
		w.Load(s, c)
		s.addMass(w, &s.Cells[c], func(i int) float64 { return density(c, i) }, m)
	})
	return m
}

func (s *Space) addMass(w *Scratch, cell *Cell, density func(point int) float64, m *sparse.Matrix) {
	n, points := len(cell.Nodes), w.Table.Points
	weighted, local := fem.Resized(&w.jets, points*n), fem.Zeroed(&w.local, n*n)
	for q := range points {
		mass := density(cell.First+q) * s.Points[cell.First+q].Area
		for k, v := range w.Table.Row(q, tcb.Value) {
			weighted[q*n+k] = mass * v
		}
	}
	dense.MulTN(n, n, points, weighted, n, w.Table.Data, tcb.Rows*n, local, n, true)
	cell.AddScalarMatrix(m, local)
}

// smoothing is α in addRoughness. It damps waves shorter than 2π·α^¼ = 0.7 knot spacings. Only the functions at
// an edge can follow those, and without it they overshoot there: by 4 % at a hole where the stress is 1 % off.
const smoothing = 1.5e-4

// addRoughness adds to m the cell's part of ∫ α h⁴ ∇∇B_i : ∇∇B_j dA, for the knot spacing h.
func (s *Space) addRoughness(w *Scratch, cell *Cell, m *sparse.Matrix) {
	n, points := len(cell.Nodes), w.Table.Points
	rows, local := fem.Zeroed(&w.jets, 3*points*n), fem.Zeroed(&w.local, n*n)
	for q := range points {
		hessian := s.Points[cell.First+q].Hessian(math.Sqrt(smoothing) * cell.Size * cell.Size)
		dense.MulTN(3, n, kirchhoff.Derivatives, hessian[:], 3, w.Table.Data[(q*tcb.Rows+tcb.Du)*n:], n, rows[3*q*n:], n, false)
	}
	dense.MulTN(n, n, 3*points, rows, n, rows, n, local, n, true)
	cell.AddScalarMatrix(m, local)
}

// Projector fits fields of the space to values at its quadrature points, by an L2 projection with a little
// smoothing. Patches are fitted apart, so a field may jump at a joint.
type Projector struct {
	Gram *sparse.Matrix // ∫ B_i B_j dA

	// Dependent are nodes whose functions, at the quadrature points, are sums of the others. Trimming leaves a few such
	// on a ragged edge. They add nothing to the space but make every matrix singular, so they are held at zero.
	Dependent []int

	space  *Space
	factor *sparse.Factor
}

const (
	// dependent is the part of its diagonal below which a pivot of the projector's matrix is only rounding.
	// Earlier small pivots magnify that: on random plates, functions that depend exactly left up to 1e-10.
	dependent     = 1e-8
	mostDependent = 200
)

// NewProjector returns the projector of a space whose cells are among the elements of dofs.
func NewProjector(s *Space, dofs *fem.DOFs) (*Projector, error) {
	p := &Projector{Gram: sparse.NewMatrix(dofs.Pattern, 1), space: s}
	m := sparse.NewMatrix(dofs.Pattern, 1)
	Sweep(s, func(w *Scratch, c int) {
		w.Load(s, c)
		s.addMass(w, &s.Cells[c], func(int) float64 { return 1 }, p.Gram)
		s.addRoughness(w, &s.Cells[c], m)
	})
	m.AddScaled(1, p.Gram)
	p.factor = dofs.Ordered().NewFactor(1)
	for len(p.Dependent) < mostDependent {
		var node int
		var ratio float64
		if failure, failed := errors.AsType[*sparse.PivotError](p.factor.Factor(m)); failed {
			node = failure.Node
		} else if node, ratio = p.factor.Weakest(); ratio > dependent {
			return p, nil
		}
		p.Dependent = append(p.Dependent, node)
		m.Values[dofs.Pattern.Slot(node, node)] += s.Area
	}
	return nil, fmt.Errorf("more than %d of the spline's functions depend on the others", mostDependent)
}

// Project returns the field nearest to the values that sample writes into dst for quadrature point i of cell c.
// Sample is called from several goroutines.
func (p *Projector) Project(width int, sample func(c, i int, dst []float64)) Field {
	s, nodes := p.space, p.space.Nodes()
	f := Field{width, make([]float64, width*nodes)}
	Sweep(s, func(w *Scratch, c int) {
		cell := &s.Cells[c]
		w.Load(s, c)
		n, points := len(cell.Nodes), w.Table.Points
		data, local := Field{width, fem.Resized(&w.jets, points*width)}, Field{width, fem.Zeroed(&w.local, n*width)}
		for q := range points {
			row, area := data.At(q), s.Points[cell.First+q].Area
			sample(c, cell.First+q, row)
			for k := range row {
				row[k] *= area
			}
		}
		dense.MulTN(n, width, points, w.Table.Data, tcb.Rows*n, data.Values, width, local.Values, width, false)
		for k, i := range cell.Nodes {
			sum := f.At(int(i))
			for j, v := range local.At(k) {
				sum[j] += v
			}
		}
	})
	columns := make([][]float64, width)
	for j := range columns {
		columns[j] = make([]float64, nodes)
		for i := range nodes {
			columns[j][i] = f.Values[i*width+j]
		}
	}
	p.factor.SolveMany(columns)
	for j, column := range columns {
		for i, v := range column {
			f.Values[i*width+j] = v
		}
	}
	return f
}
