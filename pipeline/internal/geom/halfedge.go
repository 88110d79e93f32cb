package geom

import (
	"iter"
	"slices"
)

// HalfEdgeMesh is the connectivity of a set of triangles. Positions and all other values are kept by its user.
//
// Half-edge 3f+k runs from corner k of face f to the next corner, and also stands for the corner at its tail. This
// is the layout of Campagna, Kobbelt and Seidel, "Directed Edges: A Scalable Representation for Triangle Meshes",
// Journal of Graphics Tools, 1998. We replace the link to the twin by a radial cycle, so that any number of faces may
// share an edge, and we list the half-edges that leave each vertex, so that faces may also touch at a vertex alone.
//
// Tail and Radial are for reading. Only the methods may change them.
type HalfEdgeMesh struct {
	Tail []int // the vertex at which each half-edge starts, or -1 if RemoveFace has removed its face

	// Radial is the next half-edge on the same edge, in a cycle: the twin on a manifold edge, and the half-edge
	// itself on the boundary.
	Radial []int

	first         []int32 // of each vertex: the start of the list of the half-edges that leave it, or -1
	after, before []int32 // of each half-edge: its neighbours in that list, or -1
}

// Next returns the half-edge that follows h in its face.
func Next(h int) int {
	if uint(h)%3 == 2 {
		return h - 2
	}
	return h + 1
}

// Prev returns the half-edge that comes before h in its face.
func Prev(h int) int {
	if uint(h)%3 == 0 {
		return h + 2
	}
	return h - 1
}

// NewHalfEdgeMesh connects triangles, each of three different vertices below the given count, in linear time.
func NewHalfEdgeMesh(vertices int, triangles [][3]int) *HalfEdgeMesh {
	n := 3 * len(triangles)
	m := &HalfEdgeMesh{
		Tail: make([]int, n), Radial: make([]int, n),
		first: slices.Repeat([]int32{-1}, vertices), after: make([]int32, n), before: make([]int32, n),
	}
	// The half-edges are listed, in rising order, under the lower of their two vertices.
	firstLow, nextLow := slices.Clone(m.first), make([]int32, n)
	for f, t := range slices.Backward(triangles) {
		for k := 2; k >= 0; k-- {
			h, low := 3*f+k, min(t[k], t[(k+1)%3])
			m.attach(h, t[k])
			nextLow[h], firstLow[low] = firstLow[low], int32(h)
		}
	}
	toHigh := slices.Repeat([]int{-1}, vertices) // the first half-edge between the current vertex and each higher one
	for low, start := range firstLow {
		for h := int(start); h >= 0; h = int(nextLow[h]) {
			high := m.Tail[h] + m.Head(h) - low
			if g := toHigh[high]; g >= 0 && min(m.Tail[g], m.Head(g)) == low {
				m.Radial[h], m.Radial[g] = m.Radial[g], h
			} else {
				m.Radial[h], toHigh[high] = h, h
			}
		}
	}
	return m
}

// Clone returns a copy that shares no storage with m.
func (m *HalfEdgeMesh) Clone() *HalfEdgeMesh {
	return &HalfEdgeMesh{slices.Clone(m.Tail), slices.Clone(m.Radial), slices.Clone(m.first), slices.Clone(m.after), slices.Clone(m.before)}
}

// Faces returns the number of faces, with those that RemoveFace has removed.
func (m *HalfEdgeMesh) Faces() int { return len(m.Tail) / 3 }

// Face returns the vertices of face f.
func (m *HalfEdgeMesh) Face(f int) [3]int { return [3]int(m.Tail[3*f:]) }

// Head returns the vertex at which h ends.
func (m *HalfEdgeMesh) Head(h int) int { return m.Tail[Next(h)] }

// Apex returns the vertex that lies opposite h in its face.
func (m *HalfEdgeMesh) Apex(h int) int { return m.Tail[Prev(h)] }

// IsBoundary reports whether h is the only half-edge on its edge.
func (m *HalfEdgeMesh) IsBoundary(h int) bool { return m.Radial[h] == h }

// IsManifold reports whether the edge of h has exactly two faces, so that Radial[h] is its twin.
func (m *HalfEdgeMesh) IsManifold(h int) bool { return m.Radial[h] != h && m.Radial[m.Radial[h]] == h }

// IsFirst reports whether h is the lowest half-edge on its edge, so that a loop can visit each edge once.
func (m *HalfEdgeMesh) IsFirst(h int) bool {
	g := m.Radial[h]
	for g > h {
		g = m.Radial[g]
	}
	return g == h
}

// Sides yields every half-edge on the same edge as h, beginning with h.
func (m *HalfEdgeMesh) Sides(h int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for g := h; yield(g); {
			if g = m.Radial[g]; g == h {
				return
			}
		}
	}
}

// Outgoing yields every half-edge that leaves vertex v, which is one for each face at v. They come in rising order
// until the mesh is edited.
func (m *HalfEdgeMesh) Outgoing(v int) iter.Seq[int] {
	return func(yield func(int) bool) {
		for h := m.first[v]; h >= 0 && yield(int(h)); {
			h = m.after[h]
		}
	}
}

// Find returns a half-edge from a to b, or -1 if there is none.
func (m *HalfEdgeMesh) Find(a, b int) int {
	for h := range m.Outgoing(a) {
		if m.Head(h) == b {
			return h
		}
	}
	return -1
}

// Edge returns a half-edge from a to b, or else one from b to a, or else -1.
func (m *HalfEdgeMesh) Edge(a, b int) int {
	if h := m.Find(a, b); h >= 0 {
		return h
	}
	return m.Find(b, a)
}

// Fan yields, anticlockwise, the half-edges that leave the tail of h and can be reached from h without crossing an
// edge at which stop is true. Unless they go all round, the first lies on such an edge. The faces must be oriented
// alike, and stop must be true on both sides of an edge or on neither, and on every edge that is not manifold.
func (m *HalfEdgeMesh) Fan(h int, stop func(h int) bool) iter.Seq[int] {
	return func(yield func(int) bool) {
		first := h
		for !stop(first) {
			if first = Next(m.Radial[first]); first == h {
				break
			}
		}
		for g := first; yield(g) && !stop(Prev(g)); {
			if g = m.Radial[Prev(g)]; g == first {
				return
			}
		}
	}
}

// Loops returns the boundary loops of the regions into which stop cuts the mesh, each as its half-edges in order
// from the lowest, with the region on their left. The conditions on stop are those of [HalfEdgeMesh.Fan].
// With m.IsBoundary as stop, they are the boundary loops of a manifold mesh.
func (m *HalfEdgeMesh) Loops(stop func(h int) bool) (loops [][]int) {
	seen := make([]bool, len(m.Tail))
	for h, v := range m.Tail {
		if v < 0 || seen[h] || !stop(h) {
			continue
		}
		var loop []int
		for g := h; !seen[g]; g = m.NextOnLoop(g, stop) {
			loop, seen[g] = append(loop, g), true
		}
		loops = append(loops, loop)
	}
	return loops
}

// NextOnLoop returns the half-edge that follows h on its loop among [HalfEdgeMesh.Loops].
func (m *HalfEdgeMesh) NextOnLoop(h int, stop func(h int) bool) int {
	g := Next(h)
	for !stop(g) {
		g = Next(m.Radial[g])
	}
	return g
}
