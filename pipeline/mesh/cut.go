package mesh

import (
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// Split is a new vertex on the edge between vertices A and B.
type Split struct {
	A, B int
	At   r3.Vec
}

// SplitEdges adds each split's vertex, at most one to an edge, and cuts the triangles on that edge in two. The groups
// follow. Old vertices keep their numbers, and an old triangle's number goes to one of its pieces.
func (m *Mesh) SplitEdges(splits []Split) {
	if len(splits) == 0 {
		return
	}
	edges := make([][2]int, len(splits))
	for i, s := range splits {
		edges[i] = pair(s.A, s.B)
	}
	cut := newCutter(m, edges)
	for _, s := range splits {
		m.Vertices = append(m.Vertices, s.At)
		cut.split(s.A, s.B, len(m.Vertices)-1)
	}
	cut.finish()
}

// cutter splits chosen edges at vertices that lie on them, keeping the groups.
type cutter struct {
	m        *Mesh
	beside   map[[2]int][]int // the triangles that are, or once were, on each chosen edge
	middle   map[[2]int]int   // where an edge was split
	children map[int][]int    // the triangles cut off each triangle
	removed  map[int]bool
}

func newCutter(m *Mesh, edges [][2]int) *cutter {
	c := &cutter{
		m: m, beside: map[[2]int][]int{}, middle: map[[2]int]int{}, children: map[int][]int{}, removed: map[int]bool{},
	}
	touched := make([]bool, len(m.Vertices))
	for _, e := range edges {
		c.beside[e] = nil
		touched[e[0]], touched[e[1]] = true, true
	}
	for t, v := range m.Triangles {
		if touched[v[0]] || touched[v[1]] {
			c.register(t)
		}
	}
	return c
}

func (c *cutter) register(t int) {
	v := c.m.Triangles[t]
	for k := range 3 {
		e := pair(v[k], v[(k+1)%3])
		if list, chosen := c.beside[e]; chosen && !slices.Contains(list, t) {
			c.beside[e] = append(list, t)
		}
	}
}

func (c *cutter) remove(t int) { c.removed[t] = true }

// split cuts each triangle on the chosen edge ab in two at the vertex mid.
func (c *cutter) split(a, b, mid int) {
	edge := pair(a, b)
	if _, done := c.middle[edge]; !done {
		c.middle[edge] = mid
	}
	for _, t := range c.beside[edge] {
		v := c.m.Triangles[t]
		i, j := slices.Index(v[:], a), slices.Index(v[:], b)
		if c.removed[t] || i < 0 || j < 0 {
			continue
		}
		if v[3-i-j] == mid {
			c.remove(t)
			continue
		}
		child := len(c.m.Triangles)
		c.m.Triangles = append(c.m.Triangles, v)
		c.m.Triangles[t][j], c.m.Triangles[child][i] = mid, mid
		c.children[t] = append(c.children[t], child)
		c.register(t)
		c.register(child)
	}
}

// finish brings the groups up to date and closes the gaps in the numbering.
func (c *cutter) finish() {
	for k := range c.m.Groups {
		g := &c.m.Groups[k]
		for i := 0; i < len(g.Triangles); i++ {
			g.Triangles = append(g.Triangles, c.children[g.Triangles[i]]...)
		}
		g.Edges = c.pieces(g.Edges)
	}
	keeper := make([]int, len(c.m.Triangles))
	for t := range keeper {
		keeper[t] = t
	}
	for t := range c.removed {
		keeper[t] = dropped
	}
	c.m.keepTriangles(keeper)
}

// pieces returns what the edges have been split into.
func (c *cutter) pieces(edges [][2]int) (whole [][2]int) {
	seen := map[[2]int]bool{}
	for i := 0; i < len(edges); i++ {
		e := pair(edges[i][0], edges[i][1])
		if mid, ok := c.middle[e]; !ok {
			whole = append(whole, e)
		} else if !seen[e] {
			seen[e] = true
			edges = append(edges, pair(e[0], mid), pair(mid, e[1]))
		}
	}
	return whole
}
