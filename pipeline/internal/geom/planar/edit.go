package planar

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// Editor adds points to a constrained Delaunay mesh, and restores that property after points have moved. It uses the
// edge flips of C. L. Lawson, "Software for C1 surface interpolation", Mathematical Software III, 1977, and so works
// only where the mesh changes. Triangles keep their numbers, and new ones follow them.
type Editor struct {
	*Mesh
	// Changed is set for each triangle that an edit makes or alters. The caller clears it.
	Changed []bool

	suspects []int // triangles whose edges may not be Delaunay
}

// Edit returns an editor of a copy of the mesh.
func (m *Mesh) Edit() *Editor {
	own := &Mesh{Period: m.Period, Points: slices.Clone(m.Points), Triangles: slices.Clone(m.Triangles), Across: slices.Clone(m.Across)}
	return &Editor{Mesh: own, Changed: make([]bool, len(m.Triangles))}
}

// Done returns the mesh with its triangles in the order that NewMesh gives them. The editor must not be used again.
func (e *Editor) Done() *Mesh { return ordered(e.Points, e.Triangles, e.Period) }

// Insert adds p, which lies in triangle t but not on the boundary.
func (e *Editor) Insert(t int, p r2.Vec) {
	v, corners, across := e.addPoint(p), e.Triangles[t], e.Across[t]
	parts := [3]int{t, e.addTriangle(), e.addTriangle()}
	for i, part := range parts {
		e.set(part, [3]int{corners[i], corners[(i+1)%3], v}, [3]int32{across[i], int32(parts[(i+1)%3]), int32(parts[(i+2)%3])})
	}
	e.legalise()
}

// SplitSide adds p on the boundary edge that leaves corner i of triangle t.
func (e *Editor) SplitSide(t, i int, p r2.Vec) {
	v, other := e.addPoint(p), e.addTriangle()
	a, b, c, beyondBC, beyondCA := e.turned(t, i)
	e.set(t, [3]int{c, a, v}, [3]int32{beyondCA, -1, int32(other)})
	e.set(other, [3]int{b, c, v}, [3]int32{beyondBC, int32(t), -1})
	e.legalise()
}

// Moved tells the editor that the points from number first on have moved, without inverting a triangle.
func (e *Editor) Moved(first int) {
	for t, v := range e.Triangles {
		if max(v[0], v[1], v[2]) >= first {
			e.Changed[t], e.suspects = true, append(e.suspects, t)
		}
	}
	e.legalise()
}

func (e *Editor) addPoint(p r2.Vec) int {
	e.Points = append(e.Points, Wrap(p, e.Period))
	return len(e.Points) - 1
}

func (e *Editor) addTriangle() int {
	e.Triangles, e.Across, e.Changed = append(e.Triangles, [3]int{}), append(e.Across, [3]int32{}), append(e.Changed, true)
	return len(e.Triangles) - 1
}

// turned returns a triangle's corners from corner i on, and the triangles beyond its second and third edges.
func (e *Editor) turned(t, i int) (a, b, c int, beyondBC, beyondCA int32) {
	v, j, k := &e.Triangles[t], (i+1)%3, (i+2)%3
	return v[i], v[j], v[k], e.Across[t][j], e.Across[t][k]
}

// set replaces triangle t, and links the triangle beyond its first edge to it. Only that edge may be new to t and old
// to its neighbour.
func (e *Editor) set(t int, corners [3]int, across [3]int32) {
	e.Triangles[t], e.Across[t], e.Changed[t], e.suspects = corners, across, true, append(e.suspects, t)
	if beyond := across[0]; beyond >= 0 {
		e.Across[beyond][slices.Index(e.Triangles[beyond][:], corners[1])] = int32(t)
	}
}

func (e *Editor) legalise() {
	for len(e.suspects) > 0 {
		t := e.suspects[len(e.suspects)-1]
		e.suspects = e.suspects[:len(e.suspects)-1]
		for i := 0; i < 3 && !e.flip(t, i); i++ {
		}
	}
}

// flip replaces the edge from corner i of triangle t by the other diagonal, if it is not Delaunay, and reports that.
func (e *Editor) flip(t, i int) bool {
	u := int(e.Across[t][i])
	if u < 0 {
		return false
	}
	a, b, c, beyondBC, beyondCA := e.turned(t, i)
	_, _, d, beyondAD, beyondDB := e.turned(u, slices.Index(e.Triangles[u][:], b))
	// Both diagonals must be judged on the same copies of the points, or rounding could flip them for ever.
	home := e.Points[min(a, b, c, d)]
	at := func(v int) r2.Vec { return Near(e.Points[v], home, e.Period) }
	pa, pb, pc, pd := at(a), at(b), at(c), at(d)
	if !InCircle(pa, pb, pc, pd) || Orient(pd, pb, pc) <= 0 || Orient(pc, pa, pd) <= 0 {
		return false
	}
	e.set(t, [3]int{a, d, c}, [3]int32{beyondAD, int32(u), beyondCA})
	e.set(u, [3]int{b, c, d}, [3]int32{beyondBC, int32(t), beyondDB})
	return true
}
