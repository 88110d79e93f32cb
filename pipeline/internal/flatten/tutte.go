package flatten

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// layout says which loops bound a map. The rest are its holes.
type layout struct {
	outer int // the outer loop of a disk, or the lower rim of a tube
	upper int // the upper rim of a tube, or noRim
}

const noRim = -1

// tutte returns the equilibrium of equal springs along the edges, with each hole filled by a fan and the
// bounding loops tied to a circle, or to two lines along which they slide. By Tutte's theorem it is bijective.
// It returns nil where rounding crushed a long branch, or an edge spans too much of a period.
func tutte(l *level, lay layout) *chart {
	triangles, nodes := slices.Clone(l.triangles), len(l.points)
	for k, loop := range l.loops {
		if k != lay.outer && k != lay.upper {
			for i, v := range loop {
				triangles = append(triangles, [3]int32{int32(loop[(i+1)%len(loop)]), int32(v), int32(nodes)})
			}
			nodes++
		}
	}
	s := newSystem(nodes, triangles)
	for t := range triangles {
		for a := range 3 {
			for b := range 3 {
				if block := s.block(t, a, b); block != nil {
					k := -1.0
					if a == b {
						k = 2
					}
					block[0] += k
					block[3] += k
				}
			}
		}
	}
	c := newChart(l, 0)
	if lay.upper == noRim {
		tieToCircle(s, l, l.loops[lay.outer])
	} else {
		c.period = 1
		tieToLines(s, l, l.loops[lay.outer], l.loops[lay.upper])
	}
	z := s.solve()
	if z == nil {
		return nil
	}
	if copy(c.z, z); !c.unfolded() {
		return nil
	}
	return c
}

// tether is the stiffness of the springs that hold the bounding loops; an inner edge has 2.
const tether = 4

func tieToCircle(s *system, l *level, loop []int) {
	// Half by length and half by count, so that a very short edge is not crushed.
	length, turn := l.length(loop), 0.0
	for i, v := range loop {
		s.tie(v, cmplx.Rect(1, turn), tether, tether)
		edge := norm(r3.Sub(l.points[loop[(i+1)%len(loop)]], l.points[v]))
		turn += math.Pi * (edge/length + 1/float64(len(loop)))
	}
}

// tieToLines makes a tube of period 1, as tall as a cylinder of the same area and mean rim would be.
func tieToLines(s *system, l *level, lower, upper []int) {
	girth := (l.length(lower) + l.length(upper)) / 2
	for _, v := range lower {
		s.tie(v, 0, 0, tether)
	}
	for _, v := range upper {
		s.tie(v, complex(0, l.area/(girth*girth)), 0, tether)
	}
	s.tie(lower[0], 0, tether, 0)
	cut := l.cut(lower, upper)
	for i, e := range cut {
		k := complex(2, 0)
		if i == 0 || i == len(cut)-1 {
			k = 1 // a rim edge has one triangle
		}
		s.push(e[0], k) // its other end lies one period further on
		s.push(e[1], -k)
	}
}

// cut returns the edges that a shortest path of triangles crosses from the upper rim to the lower one, each
// directed as the lower rim is.
func (l *level) cut(lower, upper []int) [][2]int32 {
	goal := make([]bool, len(l.points))
	for _, v := range upper {
		goal[v] = true
	}
	type step struct {
		edge [2]int32
		from int
	}
	seen := make([]bool, len(l.triangles))
	path := []step{{[2]int32{int32(lower[0]), int32(lower[1])}, -1}}
	for i := 0; i < len(path); i++ {
		a, b := path[i].edge[0], path[i].edge[1]
		corner := l.facing(a, b)
		switch {
		case corner < 0 && goal[a]:
			var edges [][2]int32
			for ; i >= 0; i = path[i].from {
				edges = append(edges, path[i].edge)
			}
			return edges
		case corner >= 0 && !seen[corner/3]:
			seen[corner/3] = true
			apex := l.triangles[corner/3][corner%3]
			path = append(path, step{[2]int32{a, apex}, i}, step{[2]int32{apex, b}, i})
		}
	}
	return nil
}
