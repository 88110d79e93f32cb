package mesh

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
)

// Loop is a run of free edges with the surface on its left, seen from the front. It is open only where it ends on
// an edge at which three or more sheets meet. A closed loop starts at a corner, if it has any.
type Loop struct {
	Vertices  []int  // the first is not repeated at the end
	Corners   []bool // by place in Vertices: the verdict of Corners
	Closed    bool
	Length    float64
	Component int
}

// FreeEdge is an edge as users see it: a loop, or the stretch of one from a sharp corner to the next.
type FreeEdge struct {
	Loop     int   // its place in Topology.Loops
	Vertices []int // from corner to corner, both included; if Closed, the first is not repeated at the end
	Closed   bool  // a whole loop with no corner
	Length   float64
}

// FreeEdges returns the numbered edges, loop by loop: edge k is FreeEdges()[k-1].
func (t *Topology) FreeEdges() []FreeEdge {
	var edges []FreeEdge
	for l, loop := range t.Loops {
		if !loop.Corners[0] {
			edges = append(edges, FreeEdge{Loop: l, Vertices: slices.Clone(loop.Vertices), Closed: true, Length: loop.Length})
			continue
		}
		path := loop.Vertices
		if loop.Closed {
			path = slices.Concat(path, path[:1])
		}
		start := 0
		for i := 1; i < len(path); i++ {
			if loop.Corners[i%len(loop.Corners)] {
				run := slices.Clone(path[start : i+1])
				edges = append(edges, FreeEdge{Loop: l, Vertices: run, Length: t.mesh.pathLength(run, false)})
				start = i
			}
		}
	}
	return edges
}

func (m *Mesh) pathLength(path []int, closed bool) (sum float64) {
	for i := 1; i < len(path); i++ {
		sum += distance(m.Vertices[path[i-1]], m.Vertices[path[i]])
	}
	if closed {
		sum += distance(m.Vertices[path[len(path)-1]], m.Vertices[path[0]])
	}
	return sum
}

func (t *Topology) findLoops() {
	table, order := t.table, newPlaceOrder(t.mesh)
	seen := make([]bool, len(t.Edges))
	for s, e := range table.edgeOf {
		if seen[e] || !table.isFree(s) {
			continue
		}
		loop := Loop{Component: t.Component[s/3]}
		loop.Vertices, loop.Closed = table.follow(s, table.to(s), seen)
		if !loop.Closed {
			behind, _ := table.follow(s, table.from(s), seen)
			slices.Reverse(behind)
			loop.Vertices = append(behind, loop.Vertices...)
		}
		loop.Corners = Corners(t.mesh.Positions(loop.Vertices), loop.Closed)
		if loop.Closed {
			loop.startAtLowest(order)
		}
		loop.Length = t.mesh.pathLength(loop.Vertices, loop.Closed)
		t.Loops = append(t.Loops, loop)
	}
	sortLoops(t.Loops, order)
}

// follow walks the boundary from the free side first through its end v, and returns the vertices from v on.
// At each it turns through the fan of triangles, so that surfaces which touch there keep their own boundaries.
func (table *edgeTable) follow(first, v int, seen []bool) (path []int, closed bool) {
	for s := first; ; v = table.from(s) + table.to(s) - v {
		seen[table.edgeOf[s]] = true
		path = append(path, v)
		for s = table.turn(s, v); !table.isFree(s); s = table.turn(s, v) {
			var ok bool
			if s, ok = table.twin(s); !ok {
				return path, false
			}
		}
		if s == first {
			return path, true
		}
	}
}

// startAtLowest turns a closed loop so that it starts at its lowest corner, or its lowest vertex if it has none.
func (l *Loop) startAtLowest(order placeOrder) {
	smooth := !slices.Contains(l.Corners, true)
	first := -1
	for i, v := range l.Vertices {
		if (smooth || l.Corners[i]) && (first < 0 || order.compare(v, l.Vertices[first]) < 0) {
			first = i
		}
	}
	l.Vertices = slices.Concat(l.Vertices[first:], l.Vertices[:first])
	l.Corners = slices.Concat(l.Corners[first:], l.Corners[:first])
}

// sortLoops puts the longest first, and those of one length, such as a row of bolt holes, in order of place.
func sortLoops(loops []Loop, order placeOrder) {
	const sameLength = 1e-4 // relative; above the rounding of a small hole in a large float32 part
	slices.SortStableFunc(loops, func(a, b Loop) int { return cmp.Compare(b.Length, a.Length) })
	for len(loops) > 0 {
		n := 1
		for n < len(loops) && loops[n].Length >= loops[n-1].Length*(1-sameLength) {
			n++
		}
		slices.SortStableFunc(loops[:n], func(a, b Loop) int {
			return slices.CompareFunc(a.Vertices, b.Vertices, order.compare)
		})
		loops = loops[n:]
	}
}

// placeOrder ranks vertices by x, then y, then z, on a grid coarse enough that rounding does not decide.
type placeOrder struct {
	vertices []r3.Vec
	origin   r3.Vec
	step     float64
}

func newPlaceOrder(m *Mesh) placeOrder {
	const steps = 1e4 // along the diagonal
	lo, hi := m.Bounds()
	return placeOrder{vertices: m.Vertices, origin: lo, step: distance(lo, hi) / steps}
}

func (o placeOrder) compare(a, b int) int {
	p, q := xyz.Array(r3.Sub(o.vertices[a], o.origin)), xyz.Array(r3.Sub(o.vertices[b], o.origin))
	for k := range p {
		if c := cmp.Compare(math.Round(p[k]/o.step), math.Round(q[k]/o.step)); c != 0 {
			return c
		}
	}
	return slices.Compare(p[:], q[:])
}
