package space

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// Field has Width values for each node, or for each of some points.
type Field struct {
	Width  int
	Values []float64
}

// Vectors returns the vector field x as a Field.
func Vectors(x []float64) Field { return Field{3, x} }

// At returns the values at node or point i.
func (f Field) At(i int) []float64 { return f.Values[i*f.Width:][:f.Width] }

// coefficients returns the field's values at the nodes, row by row.
func (w *Scratch) coefficients(f Field, nodes []int32) []float64 {
	local := sized(&w.local, len(nodes)*f.Width)
	for k, i := range nodes {
		copy(local[k*f.Width:], f.At(int(i)))
	}
	return local
}

// values writes the functions' values at the points into dst, one row for each function.
func (w *Scratch) values(dst []float64) {
	points := w.Table.Points
	for q := range points {
		for k, v := range w.Table.Row(q, tcb.Value) {
			dst[k*points+q] = v
		}
	}
}

// Evaluate returns a field of the nodes at the points. The result lasts until the next call.
func (w *Scratch) Evaluate(f Field) Field {
	n, points := len(w.Nodes), w.Table.Points
	values, out := sized(&w.forces, n*points), Zeroed(&w.jets, points*f.Width)
	w.values(values)
	dense.MulTN(points, f.Width, n, values, points, w.coefficients(f, w.Nodes), f.Width, out, f.Width, false)
	return Field{f.Width, out}
}

// Gram returns the matrix of ∫ ρ B_i B_j dA, for a density ρ given by patch.
func (s *Space) Gram(density func(patch int) float64) *sparse.Matrix {
	m := sparse.NewMatrix(s.Pattern, 1)
	Sweep(s, func(w *Scratch, c int) {
		cell := &s.Cells[c]
		w.Load(s, c)
		n, points, rho := len(cell.Nodes), w.Table.Points, density(cell.Patch)
		weighted, local := sized(&w.jets, points*n), Zeroed(&w.local, n*n)
		for q := range points {
			area := rho * s.Points[cell.First+q].Area
			for k, v := range w.Table.Row(q, tcb.Value) {
				weighted[q*n+k] = area * v
			}
		}
		dense.MulTN(n, n, points, weighted, n, w.Table.Data, tcb.Rows*n, local, n, true)
		cell.addTo(m, local)
	})
	return m
}

// addTo adds the lower triangle of a matrix on the cell's nodes to m, which has blocks of one.
func (cell *Cell) addTo(m *sparse.Matrix, local []float64) {
	n, slots := len(cell.Nodes), cell.Slots
	for a := range n {
		for b, slot := range slots[:a+1] {
			m.Values[slot] += local[a*n+b]
		}
		slots = slots[a+1:]
	}
}

// smoothing is α in addRoughness. It damps waves shorter than 2π·α^¼ = 0.7 knot spacings. Only the functions at
// an edge can follow those, and without it they overshoot there: by 4 % at a hole where the stress is 1 % off.
const smoothing = 1.5e-4

// addRoughness adds to m the matrix of ∫ α h⁴ ∇∇B_i : ∇∇B_j dA, for the knot spacing h.
func (s *Space) addRoughness(m *sparse.Matrix) {
	Sweep(s, func(w *Scratch, c int) {
		cell := &s.Cells[c]
		w.Load(s, c)
		n, points := len(cell.Nodes), w.Table.Points
		rows, local := Zeroed(&w.jets, 3*points*n), Zeroed(&w.local, n*n)
		for q := range points {
			hessian := s.Points[cell.First+q].Hessian(math.Sqrt(smoothing) * cell.Size * cell.Size)
			dense.MulTN(3, n, shell.Derivatives, hessian[:], 3, w.Table.Data[(q*tcb.Rows+tcb.Du)*n:], n, rows[3*q*n:], n, false)
		}
		dense.MulTN(n, n, 3*points, rows, n, rows, n, local, n, true)
		cell.addTo(m, local)
	})
}

// Projector fits fields of the space to values at its quadrature points, by least squares over the surface
// with a little smoothing.
// Patches are fitted apart, so a field may jump at a joint.
type Projector struct {
	// Idle are nodes whose functions, at the quadrature points, are sums of the others. Trimming leaves a few such
	// on a ragged edge. They add nothing to the space but make every matrix singular, so they are held at zero.
	Idle []int

	space  *Space
	factor *sparse.Factor
}

const (
	// dependent is the part of its diagonal below which a pivot of the projector's matrix is only rounding.
	dependent = 1e-11
	mostIdle  = 200
)

// NewProjector returns the projector of a space, given its Gram matrix for a unit density.
func NewProjector(s *Space, gram *sparse.Matrix) (*Projector, error) {
	p := &Projector{space: s, factor: s.Symbolic.NewFactor(1)}
	m := sparse.NewMatrix(s.Pattern, 1)
	copy(m.Values, gram.Values)
	s.addRoughness(m)
	for len(p.Idle) < mostIdle {
		var node int
		var ratio float64
		if failure, failed := errors.AsType[*sparse.PivotError](p.factor.Factor(m)); failed {
			node = failure.Node
		} else if node, ratio = p.factor.Weakest(); ratio > dependent {
			return p, nil
		}
		p.Idle = append(p.Idle, node)
		m.Values[s.Pattern.Slot(node, node)] += s.Area
	}
	return nil, fmt.Errorf("more than %d of the spline's functions depend on the others", mostIdle)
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
		data, local := Field{width, sized(&w.jets, points*width)}, Field{width, Zeroed(&w.local, n*width)}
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

// Sampler evaluates fields at a fixed list of sites.
type Sampler struct {
	Sites  []fit.Site
	Cells  []int32     // that hold them
	Places []r3.Vec    // of the sites
	Axes   [][2]r3.Vec // orthonormal tangents there

	space  *Space
	groups []sampleGroup
}

// sampleGroup is the sites in one cell.
type sampleGroup struct {
	cell   int
	sites  []int32
	values []float64 // a row for each function
}

// NewSampler tabulates the basis at the sites.
func NewSampler(s *Space, sites []fit.Site) *Sampler {
	n := len(sites)
	m := &Sampler{Sites: sites, Cells: make([]int32, n), Places: make([]r3.Vec, n), Axes: make([][2]r3.Vec, n), space: s}
	uv := make([]r2.Vec, n)
	par.For(n, func(i int) {
		c, at := s.Locate(sites[i])
		m.Cells[i], uv[i] = int32(c), at
	})
	group := make([]int32, len(s.Cells)) // counted from 1
	for i, c := range m.Cells {
		if group[c] == 0 {
			m.groups = append(m.groups, sampleGroup{cell: int(c)})
			group[c] = int32(len(m.groups))
		}
		g := &m.groups[group[c]-1]
		g.sites = append(g.sites, int32(i))
	}
	par.With(len(m.groups), func(w *Scratch, k int) { m.tabulate(w, &m.groups[k], uv) })
	return m
}

func (m *Sampler) tabulate(w *Scratch, g *sampleGroup, uv []r2.Vec) {
	points := make([]r2.Vec, len(g.sites))
	for q, i := range g.sites {
		points[q] = uv[i]
	}
	w.LoadAt(m.space, g.cell, points)
	g.values = make([]float64, len(points)*len(w.Nodes))
	w.values(g.values)
	jets := w.Gather(m.space.Control)
	for q, i := range g.sites {
		p := shell.NewPoint(jets.At(q), 1)
		m.Places[i] = jets.At(q).At(shell.Value)
		m.Axes[i][0], m.Axes[i][1] = p.Axes()
	}
}

// Visit calls visit with the values of a field of the nodes at each site i, from several goroutines.
func (m *Sampler) Visit(f Field, visit func(i int, values []float64)) {
	par.With(len(m.groups), func(w *Scratch, k int) {
		g := &m.groups[k]
		nodes, points := m.space.Cells[g.cell].Nodes, len(g.sites)
		out := Field{f.Width, Zeroed(&w.jets, points*f.Width)}
		dense.MulTN(points, f.Width, len(nodes), g.values, points, w.coefficients(f, nodes), f.Width, out.Values, f.Width, false)
		for q, i := range g.sites {
			visit(int(i), out.At(q))
		}
	})
}

// Vectors returns the vector field x at the sites.
func (m *Sampler) Vectors(x []float64) []r3.Vec {
	out := make([]r3.Vec, len(m.Cells))
	m.Visit(Vectors(x), func(i int, v []float64) { out[i] = Vec(v, 0) })
	return out
}
