package shell

import (
	"sync"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// interfacePoint is a quadrature point of a support, a joint or an edge moment.
type interfacePoint struct {
	coupling kirchhoff.Coupling
	terms    []term  // by ascending node
	length   float64 // of the support's curve that it stands for

	place, along, across r3.Vec // of the first side, undeformed
}

// term is what one node's displacement gives to each vector of a shell.Motion.
type term struct {
	node  int32
	shape [kirchhoff.MotionRows]float64
}

// motion returns how the point moves under u; nil is no displacement.
func (t *interfacePoint) motion(u []float64) (m kirchhoff.Motion) {
	if u == nil {
		return m
	}
	for _, term := range t.terms {
		v := fem.Vec(u, int(term.node))
		for k, f := range term.shape {
			m[k] = r3.Add(m[k], r3.Scale(f, v))
		}
	}
	return m
}

// on returns the force on the term's node.
func (t *term) on(forces *kirchhoff.Motion) (v r3.Vec) {
	for k, f := range t.shape {
		v = r3.Add(v, r3.Scale(f, forces[k]))
	}
	return v
}

// scatter is the transpose of motion: it adds f times the forces to r.
func (t *interfacePoint) scatter(r []float64, f float64, forces *kirchhoff.Motion) {
	for k := range t.terms {
		fem.AddVec(r, int(t.terms[k].node), f, t.terms[k].on(forces))
	}
}

// addRow adds the point's forces, times f, to a row over the given nodes that is numbered by component first.
func (t *interfacePoint) addRow(row []float64, nodes []int32, f float64, forces *kirchhoff.Motion) {
	n, a := len(nodes), 0
	for k := range t.terms {
		for nodes[a] != t.terms[k].node {
			a++
		}
		v := t.terms[k].on(forces)
		row[a] += f * v.X
		row[n+a] += f * v.Y
		row[2*n+a] += f * v.Z
	}
}

var unitVectors = [3]r3.Vec{{X: 1}, {Y: 1}, {Z: 1}}

// interfaceScratch holds the buffers for a constraint's matrices.
type interfaceScratch struct {
	element               fem.Element
	units, changes, local []float64
}

var interfaceScratches = sync.Pool{New: func() any { return new(interfaceScratch) }}

// addGeometric adds to m the stiffness of a constant force and moment on the point's gap, at the displacement u.
func (t *interfacePoint) addGeometric(m *sparse.Matrix, u []float64, force kirchhoff.Gap, w *interfaceScratch) {
	const count = 3 * (kirchhoff.MotionRows - kirchhoff.Along) // The gap is linear in the jump, which so gives none.
	if !t.coupling.HasGeometric(force) {
		return
	}
	e := &w.element
	e.Nodes = e.Nodes[:0]
	for _, term := range t.terms {
		e.Nodes = append(e.Nodes, term.node)
	}
	n, motion := len(e.Nodes), t.motion(u)
	units, changes := fem.Zeroed(&w.units, count*3*n), fem.Zeroed(&w.changes, count*3*n)
	for r := range count {
		var unit kirchhoff.Motion
		unit[kirchhoff.Along+r/3] = unitVectors[r%3]
		change := t.coupling.Geometric(&motion, force, &unit)
		t.addRow(units[r*3*n:], e.Nodes, 1, &unit)
		t.addRow(changes[r*3*n:], e.Nodes, 1, &change)
	}
	local := fem.Zeroed(&w.local, 9*n*n)
	dense.MulTN(3*n, 3*n, count, units, 3*n, changes, 3*n, local, 3*n, true)
	e.Slots = m.Pattern.Slots(e.Nodes, e.Slots)
	e.AddMatrix(m, local)
}

// side is an interface point as one patch sees it.
type side struct {
	place, along, across r3.Vec
	terms                []term // shapes: the value, and the derivatives along and across
}

// sideAt evaluates the basis at a point of a curve that runs in the direction tangent of the parameters.
func (s *Structure) sideAt(w *space.Scratch, cell int, uv, tangent r2.Vec) side {
	w.LoadAt(s.Space, cell, []r2.Vec{uv})
	x := w.Gather(s.Control).At(0)
	p := kirchhoff.NewPoint(x, 1)
	d := side{place: x.At(kirchhoff.Value), along: r3.Unit(r3.Add(r3.Scale(tangent.X, p.A[0]), r3.Scale(tangent.Y, p.A[1])))}
	d.across = r3.Cross(p.N, d.along)
	tu, tv := p.Direction(d.along)
	nu, nv := p.Direction(d.across)
	value, du, dv := w.Table.Row(0, tcb.Value), w.Table.Row(0, tcb.Du), w.Table.Row(0, tcb.Dv)
	d.terms = make([]term, 0, len(w.Nodes))
	for k, node := range w.Nodes {
		// Half of a cell's functions vanish at any one point. Leaving them out keeps the matrix sparse.
		if value[k] != 0 || du[k] != 0 || dv[k] != 0 {
			d.terms = append(d.terms, term{node, [4]float64{value[k], tu*du[k] + tv*dv[k], nu*du[k] + nv*dv[k]}})
		}
	}
	return d
}

// sides evaluates the basis at each point of a line.
func (s *Structure) sides(line *spline.Line) []side {
	sides := make([]side, len(line.Points))
	par.For(len(sides), func(i int) {
		p := &line.Points[i]
		space.Borrow(func(w *space.Scratch) { sides[i] = s.sideAt(w, s.CellOf(line.Patch, p.Cell), p.UV, p.Tangent) })
	})
	return sides
}

// grounded returns the interface point that couples a side to the ground.
func grounded(a *side) interfacePoint {
	return joined(a, &side{place: a.place, across: a.across})
}

// joined returns the interface point that couples two sides.
func joined(a, b *side) interfacePoint {
	t := interfacePoint{coupling: kirchhoff.NewCoupling(a.along, a.across, b.across, r3.Sub(b.place, a.place)), place: a.place, along: a.along, across: a.across}
	t.terms = make([]term, 0, len(a.terms)+len(b.terms))
	for first, second := a.terms, b.terms; len(first)+len(second) > 0; { // Each side's are by ascending node.
		var sum term
		inFirst := len(second) == 0 || len(first) > 0 && first[0].node <= second[0].node
		if inFirst {
			u := &first[0]
			sum, first = term{u.node, [4]float64{kirchhoff.Jump: -u.shape[0], kirchhoff.Along: u.shape[1], kirchhoff.Across: u.shape[2]}}, first[1:]
		}
		if !inFirst || len(second) > 0 && second[0].node == sum.node {
			u := &second[0]
			sum.node, sum.shape[kirchhoff.Other], second = u.node, u.shape[2], second[1:]
			sum.shape[kirchhoff.Jump] += u.shape[0]
		}
		t.terms = append(t.terms, sum)
	}
	return t
}
