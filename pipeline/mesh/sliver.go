package mesh

import (
	"cmp"
	"slices"
)

// removeSlivers removes the triangles that are no higher than the tolerance, and returns how many there were.
//
// Such a triangle a, b, c, with c on the long side ab, plugs the slit between that side and the two short ones.
// Dropping it would open a false hole, so the triangles beyond ab are cut at c: with one of them that is an edge flip.
func (m *Mesh) removeSlivers(tolerance float64) (count int) {
	// Two slivers back to back leave shorter ones, so a tangle takes a few rounds. The cap only ensures an end.
	const rounds = 16
	for round := range rounds {
		slivers := m.findSlivers(tolerance)
		if len(slivers) == 0 {
			break
		}
		if round == 0 {
			count = len(slivers)
		}
		m.absorb(slivers, tolerance)
	}
	return count
}

// sliver is a triangle whose corner c lies on the side from a to b.
type sliver struct {
	triangle, a, b, c int
	length            float64
}

func (m *Mesh) asSliver(t int, tolerance float64) (sliver, bool) {
	s, v := sliver{triangle: t}, m.Triangles[t]
	for k := range 3 {
		if l := distance(m.Vertices[v[k]], m.Vertices[v[(k+1)%3]]); l > s.length {
			s.a, s.b, s.c, s.length = v[k], v[(k+1)%3], v[(k+2)%3], l
		}
	}
	return s, 2*length(m.AreaVector(t)) <= tolerance*s.length
}

// findSlivers lists the longest first: in a fan of slivers, that one borders on a real triangle.
func (m *Mesh) findSlivers(tolerance float64) []sliver {
	var slivers []sliver
	for t := range m.Triangles {
		if s, ok := m.asSliver(t, tolerance); ok {
			slivers = append(slivers, s)
		}
	}
	slices.SortStableFunc(slivers, func(a, b sliver) int { return cmp.Compare(b.length, a.length) })
	return slivers
}

func (m *Mesh) absorb(slivers []sliver, tolerance float64) {
	sides := make([][2]int, len(slivers))
	for i, s := range slivers {
		sides[i] = pair(s.a, s.b)
	}
	cut := newCutter(m, sides)
	for _, s := range slivers {
		if now, ok := m.asSliver(s.triangle, tolerance); ok && now == s {
			cut.remove(s.triangle)
			cut.split(s.a, s.b, s.c)
		}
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
		e := edges[i]
		if mid, ok := c.middle[e]; !ok {
			whole = append(whole, e)
		} else if !seen[e] {
			seen[e] = true
			edges = append(edges, pair(e[0], mid), pair(mid, e[1]))
		}
	}
	return whole
}
