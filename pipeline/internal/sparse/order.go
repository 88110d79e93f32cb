package sparse

import (
	"runtime"
	"sync"

	"github.com/tcbshell/tcbshell/internal/par"
)

const (
	// leafSize is the most nodes in a part that is not cut again. Up to that size minimum fill orders as well.
	leafSize = 1000
	// worthDissecting is the work for each edge of the graph from which nested dissection, which saves a tenth to
	// a third of that work, can repay its own cost. Spline graphs reach it at about 15,000 nodes.
	worthDissecting = 900
	// likelyDissected is the number of edges from which a spare core begins the dissection before it is known to be wanted.
	// Spline graphs have that many at about 12,000 nodes, and those of the embedded solid at about 6,000.
	likelyDissected = 600_000
)

// bestElimination orders by minimum fill. If the factorisation will be long, it tries nested dissection too, and keeps
// the order with less work. Either can win: minimum fill is better on long, narrow parts.
func bestElimination(g *graph) *elimination {
	dissected := sync.OnceValue(func() *elimination { return eliminate(g, dissect(g, leafSize)) })
	var best *elimination
	byMinFill := func() { best = eliminate(g, new(minFill).run(g, 0, nil)) }
	if runtime.GOMAXPROCS(0) > 1 && len(g.adjacent) > likelyDissected {
		par.Both(byMinFill, func() { dissected() })
	} else {
		byMinFill()
	}
	if best.work() > worthDissecting*float64(len(g.adjacent)) && g.size() > leafSize && dissected().work() < best.work() {
		return dissected()
	}
	return best
}

// A dissection orders a graph by nested dissection: a separator goes last, after the two parts that it leaves, which
// are ordered in the same way until they are small. We order the small parts by minimum fill, where the second source
// uses minimum degree. The sources are:
//   - A. George, "Nested dissection of a regular finite element mesh", SIAM Journal on Numerical Analysis 10, 1973.
//   - F. Pellegrini, J. Roman and P. Amestoy, "Hybridizing nested dissection and halo approximate minimum degree for
//     efficient sparse matrix ordering", Concurrency: Practice and Experience 12, 2000.
type dissection struct {
	graph *graph
	leaf  int     // the most nodes in a part that is left whole
	order []int32 // each part is a range of it
	// local numbers the nodes of a part while it is worked on, and is none in separators. As every neighbour of
	// a part's node is in the part or in a separator, parts can share it.
	local   []int32
	scratch sync.Pool
}

// A dissectionScratch is one thread's scratch space.
type dissectionScratch struct {
	bisector    bisector
	minFill     minFill
	part        graph
	halo, moved []int32
	haloNumber  []int32 // by node of the whole graph; none between uses
}

// dissect returns an order of elimination.
func dissect(g *graph, leaf int) []int32 {
	d := dissection{graph: g, leaf: leaf, order: make([]int32, g.size()), local: make([]int32, g.size())}
	d.scratch.New = func() any { return &dissectionScratch{haloNumber: filled[int32](nil, g.size(), none)} }
	for i := range d.order {
		d.order[i] = int32(i)
	}
	d.orderPart(d.order)
	return d.order
}

// orderPart puts the nodes of a part in their final order.
func (d *dissection) orderPart(nodes []int32) {
	for k, node := range nodes {
		d.local[node] = int32(k)
	}
	c := d.scratch.Get().(*dissectionScratch)
	var parts [2][]int32
	if len(nodes) > d.leaf {
		parts = d.split(c, nodes)
	}
	if parts[0] == nil {
		d.orderLeaf(c, nodes)
	}
	d.scratch.Put(c)
	if parts[0] != nil {
		par.For(2, func(i int) { d.orderPart(parts[i]) })
	}
}

// split sorts nodes into two parts and a separator, and returns the parts, or nil if it finds no useful separator.
func (d *dissection) split(c *dissectionScratch, nodes []int32) (parts [2][]int32) {
	g := &c.part
	g.start, g.adjacent = append(g.start[:0], 0), resized(g.adjacent, d.degrees(nodes))
	var kept int32
	for _, node := range nodes {
		for _, neighbour := range d.graph.neighbours(node) {
			k := d.local[neighbour]
			g.adjacent[kept] = k
			if k != none {
				kept++
			}
		}
		g.start = append(g.start, kept)
	}
	cut := c.bisector.bisect(g)
	if !cut.balanced() {
		return parts
	}
	c.moved = append(c.moved[:0], nodes...)
	next := [3]int32{0, cut.totals[0], cut.totals[0] + cut.totals[1]}
	parts = [2][]int32{nodes[:next[1]], nodes[next[1]:next[2]]}
	for k, node := range c.moved {
		side := cut.side[k]
		nodes[next[side]] = node
		next[side]++
		if side == separator {
			d.local[node] = none
		}
	}
	return parts
}

func (d *dissection) degrees(nodes []int32) (sum int) {
	for _, node := range nodes {
		sum += len(d.graph.neighbours(node))
	}
	return sum
}

// orderLeaf orders a part by minimum fill. The separator nodes around it, its halo, count in the degrees; without them
// the nodes on the part's boundary would seem to cause little fill, and would go first.
func (d *dissection) orderLeaf(c *dissectionScratch, nodes []int32) {
	g, n := &c.part, int32(len(nodes))
	g.start, g.adjacent, c.halo = append(g.start[:0], 0), g.adjacent[:0], c.halo[:0]
	for _, node := range nodes {
		for _, neighbour := range d.graph.neighbours(node) {
			k := d.local[neighbour]
			if k == none {
				if c.haloNumber[neighbour] == none {
					c.haloNumber[neighbour] = n + int32(len(c.halo))
					c.halo = append(c.halo, neighbour)
				}
				k = c.haloNumber[neighbour]
			}
			g.adjacent = append(g.adjacent, k)
		}
		g.start = append(g.start, int32(len(g.adjacent)))
	}
	for _, node := range c.halo {
		c.haloNumber[node] = none
	}
	c.moved = c.minFill.run(g, len(c.halo), c.moved[:0])
	for k, i := range c.moved {
		c.moved[k] = nodes[i]
	}
	copy(nodes, c.moved)
}
