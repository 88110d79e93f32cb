package space

import (
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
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
	local := fem.Resized(&w.local, len(nodes)*f.Width)
	for k, i := range nodes {
		copy(local[k*f.Width:], f.At(int(i)))
	}
	return local
}

// values writes the basis at the points into dst, one row for each function.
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
	values, out := fem.Resized(&w.forces, n*points), fem.Zeroed(&w.jets, points*f.Width)
	w.values(values)
	dense.MulTN(points, f.Width, n, values, points, w.coefficients(f, w.Nodes), f.Width, out, f.Width, false)
	return Field{f.Width, out}
}

// Slopes calls visit for every stride-th point q from the first on, with the rows tcb.Value, tcb.Du and tcb.Dv of a
// field of the nodes there.
func (w *Scratch) Slopes(f Field, first, stride int, visit func(q int, rows Field)) {
	const rows = tcb.Dv + 1
	n, count := len(w.Nodes), rows*((w.Table.Points-first+stride-1)/stride)
	values, out := fem.Resized(&w.forces, n*count), fem.Zeroed(&w.jets, count*f.Width)
	for j := range count {
		for k, v := range w.Table.Row(first+j/rows*stride, j%rows) {
			values[k*count+j] = v
		}
	}
	dense.MulTN(count, f.Width, n, values, count, w.coefficients(f, w.Nodes), f.Width, out, f.Width, false)
	for j := range count / rows {
		visit(first+j*stride, Field{f.Width, out[j*rows*f.Width:]})
	}
}

// Sampler evaluates fields at a fixed list of sites.
type Sampler struct {
	Sites  []spline.Site
	Cells  []int32     // that hold them
	Places []r3.Vec    // of the sites
	Axes   [][2]r3.Vec // orthonormal tangents there

	Curvatures []kirchhoff.Curvature // in those axes

	tangents [][2]r3.Vec // along the parameters
	space    *Space
	groups   []sampleGroup
}

// sampleGroup is the sites in one cell.
type sampleGroup struct {
	cell   int
	sites  []int32
	values []float64 // a row for each function
}

// NewSampler tabulates the basis at the sites.
func NewSampler(s *Space, sites []spline.Site) *Sampler {
	n := len(sites)
	m := &Sampler{Sites: sites, Cells: make([]int32, n), Places: make([]r3.Vec, n), Axes: make([][2]r3.Vec, n), space: s}
	m.Curvatures, m.tangents = make([]kirchhoff.Curvature, n), make([][2]r3.Vec, n)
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
		p := kirchhoff.NewPoint(jets.At(q), 1)
		m.Places[i] = jets.At(q).At(kirchhoff.Value)
		m.Axes[i][0], m.Axes[i][1] = p.Axes()
		m.Curvatures[i], m.tangents[i] = p.Curvatures(), p.A
	}
}

// Along returns the step on the surface that a step in the parameters makes at site i.
func (m *Sampler) Along(i int, step r2.Vec) r3.Vec {
	return r3.Add(r3.Scale(step.X, m.tangents[i][0]), r3.Scale(step.Y, m.tangents[i][1]))
}

// Visit calls visit with the values of a field of the nodes at each site i, from several goroutines.
func (m *Sampler) Visit(f Field, visit func(i int, values []float64)) {
	par.With(len(m.groups), func(w *Scratch, k int) {
		g := &m.groups[k]
		nodes, points := m.space.Cells[g.cell].Nodes, len(g.sites)
		out := Field{f.Width, fem.Zeroed(&w.jets, points*f.Width)}
		dense.MulTN(points, f.Width, len(nodes), g.values, points, w.coefficients(f, nodes), f.Width, out.Values, f.Width, false)
		for q, i := range g.sites {
			visit(int(i), out.At(q))
		}
	})
}

// Vectors returns the vector field x at the sites.
func (m *Sampler) Vectors(x []float64) []r3.Vec {
	out := make([]r3.Vec, len(m.Cells))
	m.Visit(Vectors(x), func(i int, v []float64) { out[i] = fem.Vec(v, 0) })
	return out
}
