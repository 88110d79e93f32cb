package mesh

import (
	"slices"
	"sort"
)

// Topology says how the triangles of a clean mesh hang together. It is safe for concurrent use.
type Topology struct {
	Edges [][2]int // pairs of vertices, the lower first, in ascending order

	// Component numbers, for each triangle, the part that it is in. Parts hang together across edges: two that
	// only touch at a vertex are separate.
	Component  []int
	Components int

	// Loops are the boundaries, longest first. Their order and first vertices depend on the shape alone, not on
	// how the mesh is numbered.
	Loops []Loop

	NonManifoldEdges    []int // those with three or more triangles
	NonManifoldVertices []int // where surfaces touch that share no edge at that vertex
	Orientable          bool  // no sheet is one-sided
	Genus               int   // handles, summed over the parts; -1 if there are non-manifold edges or a sheet is one-sided

	mesh  *Mesh
	table *edgeTable
}

// NewTopology returns the topology of m, which must not change while it is in use.
func NewTopology(m *Mesh) *Topology {
	if m.frozen == m {
		return m.topology()
	}
	return newTopology(m)
}

func newTopology(m *Mesh) *Topology {
	table := newEdgeTable(m)
	t := &Topology{mesh: m, table: table, Edges: make([][2]int, table.count()), Orientable: true, Genus: -1}
	for e := range t.Edges {
		sides := table.sidesOf(e)
		t.Edges[e] = table.ends(sides[0])
		if len(sides) > 2 {
			t.NonManifoldEdges = append(t.NonManifoldEdges, e)
		}
	}
	table.eachSheet(func(_ []int, _ []bool, twoSided bool) { t.Orientable = t.Orientable && twoSided })
	t.findComponents()
	t.findLoops()
	fans := t.countFans()
	if t.Orientable && len(t.NonManifoldEdges) == 0 {
		// Euler: V − E + F = 2 (parts − genus) − loops, with a vertex counted once for each fan round it.
		t.Genus = t.Components - (fans-len(t.Edges)+len(m.Triangles)+len(t.Loops))/2
	}
	return t
}

// Edge returns the number of the edge between vertices a and b, if there is one.
func (t *Topology) Edge(a, b int) (e int, ok bool) {
	want := pair(a, b)
	return sort.Find(len(t.Edges), func(e int) int { return slices.Compare(want[:], t.Edges[e][:]) })
}

// TriangleEdges returns a triangle's edges: number k joins its corners k and k+1.
func (t *Topology) TriangleEdges(triangle int) [3]int { return [3]int(t.table.edgeOf[3*triangle:]) }

// Valence returns how many triangles meet at edge e: one at a free edge, two inside a sheet.
func (t *Topology) Valence(e int) int { return len(t.table.sidesOf(e)) }

// EdgeTriangle returns the i-th of the Valence(e) triangles at edge e, in ascending order.
func (t *Topology) EdgeTriangle(e, i int) int { return t.table.sidesOf(e)[i] / 3 }

// Neighbour returns the triangle across edge k of the given one, if exactly those two meet there.
func (t *Topology) Neighbour(triangle, k int) (int, bool) {
	s, ok := t.table.twin(3*triangle + k)
	return s / 3, ok
}

func (t *Topology) findComponents() {
	parts := newPartition(len(t.mesh.Triangles))
	for e := range t.Edges {
		sides := t.table.sidesOf(e)
		for _, s := range sides[1:] {
			parts.join(sides[0]/3, s/3)
		}
	}
	t.Component = make([]int, len(parts))
	for i := range parts {
		if root := parts.root(i); root == i {
			t.Component[i] = t.Components
			t.Components++
		} else {
			t.Component[i] = t.Component[root]
		}
	}
}

// countFans counts the sets of triangles that hang together round a vertex, and notes vertices with several.
func (t *Topology) countFans() (total int) {
	table := t.table
	// A corner has the number of the side that starts at it.
	cornerAt := func(s, v int) int {
		if table.from(s) == v {
			return s
		}
		return table.turn(s, v)
	}
	corners := newPartition(len(table.edgeOf))
	for e, ends := range t.Edges {
		sides := table.sidesOf(e)
		for _, s := range sides[1:] {
			for _, v := range ends {
				corners.join(cornerAt(sides[0], v), cornerAt(s, v))
			}
		}
	}
	fans := make([]int32, len(t.mesh.Vertices))
	for c := range corners {
		if corners.root(c) == c {
			fans[table.from(c)]++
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

// partition is a union-find forest in which each set's root is its lowest member.
type partition []int32

func newPartition(n int) partition {
	p := make(partition, n)
	for i := range p {
		p[i] = int32(i)
	}
	return p
}

func (p partition) root(i int) int {
	for int(p[i]) != i {
		p[i] = p[p[i]]
		i = int(p[i])
	}
	return i
}

func (p partition) join(i, j int) {
	i, j = p.root(i), p.root(j)
	p[max(i, j)] = int32(min(i, j))
}
