package mesh

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// gapWidth, in weld tolerances, is the widest gap between free edges that is more likely a flaw than a slot.
	gapWidth = 100
	// gapAspect is the most that such a gap is of the segments on either side. It keeps a finely cut edge from
	// being found close to itself.
	gapAspect = 0.05
)

// contact is a boundary vertex close to a free edge that does not end at it.
type contact struct {
	vertex          int
	edge            [2]int
	along, distance float64
}

// closeSeams joins faces that share an edge but not its vertices, by cutting each free edge at the vertices that lie
// on it; left open, the seam would be analysed as a slit. It warns of gaps too wide to close, and returns the edges.
func (m *Mesh) closeSeams(tolerance float64) *edgeTable {
	table := newEdgeTable(m)
	var hanging, gaps []contact
	for _, c := range m.contacts(table, gapWidth*tolerance) {
		if c.distance > tolerance {
			gaps = append(gaps, c)
		} else if c.along > 0 && c.along < 1 {
			hanging = append(hanging, c)
		}
	}
	// The sharp tip of a slit gives a contact on each side.
	if len(gaps) > 2 {
		at := m.Vertices[gaps[0].vertex]
		m.warn("Free edges run within %.2g %% of the part's size of each other near (%.6g, %.6g, %.6g) but are not joined, so the part is "+
			"taken to be cut there. If it is not, stitch its faces and export it again.", 100*gaps[0].distance/m.Diagonal(), at.X, at.Y, at.Z)
	}
	if len(hanging) == 0 {
		return table
	}
	m.stitch(hanging)
	m.dropRepeats()
	m.warn("Faces that met without sharing vertices were joined: %d vertices lay on a neighbour's edge.", len(hanging))
	return newEdgeTable(m)
}

// contacts returns, for each boundary vertex that has one, the nearest other free edge within reach.
func (m *Mesh) contacts(table *edgeTable, reach float64) (found []contact) {
	// The free edges are indexed as triangles of no width.
	rim := &Mesh{Vertices: m.Vertices}
	ownLength := make([]float64, len(m.Vertices))
	for s := range table.edgeOf {
		if table.isFree(s) {
			e := table.ends(s)
			rim.Triangles = append(rim.Triangles, [3]int{e[0], e[1], e[1]})
			l := distance(m.Vertices[e[0]], m.Vertices[e[1]])
			ownLength[e[0]], ownLength[e[1]] = max(ownLength[e[0]], l), max(ownLength[e[1]], l)
		}
	}
	index, miss := NewIndex(rim), math.Inf(1)
	for v, p := range m.Vertices {
		if ownLength[v] == 0 {
			continue
		}
		limit := min(reach, gapAspect*ownLength[v])
		hit := index.search(
			func(b *box) float64 {
				if d := b.distanceTo(p); d <= limit {
					return d
				}
				return miss
			},
			func(t int) Hit {
				a, b, _ := rim.Points(t)
				side, to := r3.Sub(b, a), r3.Sub(p, a)
				along := max(0, min(1, r3.Dot(to, side)/r3.Norm2(side)))
				d := distance(to, r3.Scale(along, side))
				if p == a || p == b || d > min(limit, gapAspect*length(side)) {
					d = miss
				}
				return Hit{Triangle: t, Weights: [3]float64{1 - along, along}, Distance: d}
			})
		if hit.Triangle >= 0 {
			found = append(found, contact{v, [2]int(rim.Triangles[hit.Triangle][:2]), hit.Weights[1], hit.Distance})
		}
	}
	return found
}

// stitch cuts each edge at its hanging vertices, from its first end to its second.
func (m *Mesh) stitch(hanging []contact) {
	slices.SortStableFunc(hanging, func(a, b contact) int {
		return cmp.Or(slices.Compare(a.edge[:], b.edge[:]), cmp.Compare(a.along, b.along))
	})
	rest := make([][2]int, len(hanging)) // what is left of the edge when each vertex's turn comes
	for i, c := range hanging {
		if rest[i] = c.edge; i > 0 && hanging[i-1].edge == c.edge {
			rest[i] = pair(hanging[i-1].vertex, c.edge[1])
		}
	}
	cut := newCutter(m, rest)
	for i, c := range hanging {
		cut.split(rest[i][0], rest[i][1], c.vertex)
	}
	cut.finish()
}
