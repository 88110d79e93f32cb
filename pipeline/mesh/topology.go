package mesh

import (
	"slices"
	"sort"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
)

// Topology says how the triangles of a clean mesh are connected. It is safe for concurrent use.
type Topology struct {
	Edges [][2]int // pairs of vertices, the lower first, in ascending order

	// Component numbers, for each triangle, the connected component that it is in. Triangles are connected across
	// edges: two parts that only touch at a vertex are separate.
	Component  []int
	Components int

	// Loops are the boundaries, longest first. Their order and first vertices depend on the shape alone, not on
	// how the mesh is numbered.
	Loops []Loop

	NonManifoldEdges    []int // those with three or more triangles
	NonManifoldVertices []int // where surfaces touch that share no edge at that vertex
	Orientable          bool  // no sheet is one-sided
	Genus               int   // handles, summed over the components; -1 if there are non-manifold edges or a sheet is one-sided

	mesh      *Mesh
	halfEdges *geom.HalfEdgeMesh
	edgeOf    []int32 // by half-edge
	sides     []int   // the half-edges, edge by edge and ascending on each
	firstSide []int32 // by edge, and one more: where its half-edges start in sides
}

// NewTopology returns the topology of m, which must not change while it is in use.
func NewTopology(m *Mesh) *Topology {
	if m.frozen == m {
		return m.topology()
	}
	return newTopology(m)
}

func newTopology(m *Mesh) *Topology {
	t := &Topology{mesh: m, halfEdges: m.halfEdges(), Genus: -1}
	var fans int
	par.Both(t.numberEdges, func() {
		_, oneSided := findSheets(t.halfEdges)
		t.Orientable = len(oneSided) == 0
		t.findComponents()
		fans = t.countFans()
	})
	t.findLoops()
	if t.Orientable && len(t.NonManifoldEdges) == 0 {
		// Euler: V − E + F = 2 (components − genus) − loops, with a vertex counted once for each fan round it.
		t.Genus = t.Components - (fans-len(t.Edges)+len(m.Triangles)+len(t.Loops))/2
	}
	return t
}

// Edge returns the number of the edge between vertices a and b, if there is one.
func (t *Topology) Edge(a, b int) (e int, ok bool) {
	want := geom.EdgeKey(a, b)
	return sort.Find(len(t.Edges), func(e int) int { return slices.Compare(want[:], t.Edges[e][:]) })
}

// TriangleEdges returns a triangle's edges: number k joins its corners k and k+1.
func (t *Topology) TriangleEdges(triangle int) [3]int {
	e := t.edgeOf[3*triangle:]
	return [3]int{int(e[0]), int(e[1]), int(e[2])}
}

// Valence returns how many triangles meet at edge e: one at a free edge, two inside a sheet.
func (t *Topology) Valence(e int) int { return int(t.firstSide[e+1] - t.firstSide[e]) }

// EdgeTriangle returns the i-th of the Valence(e) triangles at edge e, in ascending order.
func (t *Topology) EdgeTriangle(e, i int) int { return t.sides[int(t.firstSide[e])+i] / 3 }

// Neighbour returns the triangle across edge k of the given one, if exactly those two meet there.
func (t *Topology) Neighbour(triangle, k int) (int, bool) {
	if h := 3*triangle + k; t.halfEdges.IsManifold(h) {
		return t.halfEdges.Radial[h] / 3, true
	}
	return 0, false
}

// halfEdges returns the connectivity of the triangles as they are now.
func (m *Mesh) halfEdges() *geom.HalfEdgeMesh {
	return geom.NewHalfEdgeMesh(len(m.Vertices), m.Triangles)
}

// numberEdges numbers the edges in the order of their lower, then their higher vertex.
func (t *Topology) numberEdges() {
	he := t.halfEdges
	ends := func(h int) [2]int { return geom.EdgeKey(he.Tail[h], he.Head(h)) }
	t.sides = bucketSort(len(he.Tail), len(t.mesh.Vertices),
		func(h int) int { return ends(h)[0] }, func(g, h int) int { return ends(g)[1] - ends(h)[1] })
	t.edgeOf = make([]int32, len(he.Tail))
	edges := len(he.Tail)/2 + len(he.Tail)/16 // of a surface with a short boundary
	t.Edges, t.firstSide = make([][2]int, 0, edges), make([]int32, 0, edges)
	for i, h := range t.sides {
		if he.IsFirst(h) {
			if !he.IsBoundary(h) && !he.IsManifold(h) {
				t.NonManifoldEdges = append(t.NonManifoldEdges, len(t.Edges))
			}
			t.Edges, t.firstSide = append(t.Edges, ends(h)), append(t.firstSide, int32(i))
		}
		t.edgeOf[h] = int32(len(t.Edges) - 1)
	}
	t.firstSide = append(t.firstSide, int32(len(t.sides)))
}

func (t *Topology) findComponents() {
	components := geom.NewUnionFind(len(t.mesh.Triangles))
	for h, g := range t.halfEdges.Radial {
		components.Union(h/3, g/3)
	}
	t.Component, t.Components = components.Labels()
}

// countFans counts the fans: the sets of triangles round a vertex that are connected across edges at that vertex.
// It notes the vertices that have more than one.
func (t *Topology) countFans() (total int) {
	he := t.halfEdges
	corners := geom.NewUnionFind(len(he.Tail)) // a half-edge stands for the corner at its tail
	for h, g := range he.Radial {
		atTail, atHead := g, geom.Next(g)
		if he.Tail[g] != he.Tail[h] {
			atTail, atHead = atHead, atTail
		}
		corners.Union(h, atTail)
		corners.Union(geom.Next(h), atHead)
	}
	fans := make([]int32, len(t.mesh.Vertices))
	for c, v := range he.Tail {
		if corners.Find(c) == c {
			fans[v]++
			total++
		}
	}
	for v, n := range fans {
		if n > 1 {
			t.NonManifoldVertices = append(t.NonManifoldVertices, v)
		}
	}
	return total
}
