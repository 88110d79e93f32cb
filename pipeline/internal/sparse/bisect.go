package sparse

import (
	"math"
	"slices"
)

// separator is the side of the nodes that keep sides 0 and 1 apart.
const separator = 2

const (
	coarsest   = 200 // nodes in a graph that is cut directly
	tries      = 8   // first cuts of that graph
	triedDepth = 2   // levels through which each is refined before the best is chosen
	leastShare = 0.2 // of the smaller side; it bounds the depth of the dissection
)

// A cut divides a graph so that no edge joins side 0 to side 1.
type cut struct {
	side   []uint8
	totals [3]int32 // the weight on each side
	border []int32  // the separator's nodes
}

func (c *cut) copyFrom(other *cut) {
	c.side, c.border, c.totals = append(c.side[:0], other.side...), append(c.border[:0], other.border...), other.totals
}

func (c *cut) balanced() bool {
	a, b := float64(c.totals[0]), float64(c.totals[1])
	return min(a, b) > leastShare*(a+b)
}

// cost is about the separator's weight for an even cut, and rises as the sides grow unequal.
// Any cut that is not balanced costs more than all that are.
func (c *cut) cost() float64 {
	a, b, s := float64(c.totals[0]), float64(c.totals[1]), float64(c.totals[separator])
	if a == 0 || b == 0 {
		return math.Inf(1)
	}
	cost := (s + 1) * (a + b) * (a + b) / (4 * a * b)
	if !c.balanced() {
		cost += 2 * (a + b + s)
	}
	return cost
}

// A level is a graph whose nodes stand for clusters of the level before, with a cut of it.
type level struct {
	graph
	cut
	weight   []int32 // of each node: the nodes of the finest level in it
	strength []int32 // of each edge, likewise; nil on the finest level
	cluster  []int32 // of each node, in the next level
}

func (l *level) move(i int32, to uint8) {
	l.totals[l.side[i]] -= l.weight[i]
	l.totals[to] += l.weight[i]
	l.side[i] = to
}

// A bisector finds small separators by the multilevel method: it shrinks the graph step by step, cuts the smallest,
// and improves the cut at each step back. It uses no coordinates, so it is blind to grading, curvature and the
// part's position. It may be used again, and keeps its memory.
type bisector struct {
	levels    []*level
	coarsener coarsener
	best      cut
	queue     heap
	moves     []int32
}

func (b *bisector) level(depth int) *level {
	if depth == len(b.levels) {
		b.levels = append(b.levels, new(level))
	}
	return b.levels[depth]
}

// bisect returns a cut of g, good until the next call.
func (b *bisector) bisect(g *graph) *cut {
	finest := b.level(0)
	finest.graph, finest.weight = *g, filled(finest.weight, g.size(), 1)
	b.queue.reset(g.size())
	depth := 0
	for ; b.levels[depth].size() > coarsest; depth++ {
		l, next := b.levels[depth], b.level(depth+1)
		b.coarsener.coarsen(l, next, int32(2*g.size()/coarsest))
		if 10*next.size() > 9*l.size() {
			break // hardly smaller, as with a star or with loose nodes
		}
	}
	top, chosen := b.levels[depth], min(depth, max(1, depth-triedDepth))
	var seed int32
	for try := range tries {
		// Every other seed is the far end of the growth before it.
		if try%2 == 0 {
			seed = int32(try * top.size() / tries)
		}
		seed = b.grow(top, seed)
		b.refine(top)
		b.descend(depth, chosen)
		if c := &b.levels[chosen].cut; try == 0 || c.cost() < b.best.cost() {
			b.best.copyFrom(c)
		}
	}
	b.levels[chosen].copyFrom(&b.best)
	b.descend(chosen, 0)
	return &finest.cut
}

// descend carries the cut from one level to a finer one, refining it on the way.
func (b *bisector) descend(from, to int) {
	for depth := from - 1; depth >= to; depth-- {
		l, coarse := b.levels[depth], b.levels[depth+1]
		l.side, l.border, l.totals = resized(l.side, l.size()), l.border[:0], coarse.totals
		for i, c := range l.cluster {
			if l.side[i] = coarse.side[c]; l.side[i] == separator {
				l.border = append(l.border, int32(i))
			}
		}
		b.refine(l)
	}
}

// grow makes a first cut, by growing side 0 breadth first from seed. It returns the last node reached.
func (b *bisector) grow(l *level, seed int32) int32 {
	l.side, l.totals = filled(l.side, l.size(), 1), [3]int32{}
	for _, w := range l.weight {
		l.totals[1] += w
	}
	queue := b.moves[:0]
	reach := func(i int32) {
		l.move(i, separator)
		queue = append(queue, i)
	}
	reach(seed)
	head := 0
	for ; l.totals[0] < l.totals[1]; head++ {
		if head == len(queue) {
			// Whole components make a cut that needs no separator. If they are too few, start on another.
			if l.balanced() {
				break
			}
			for l.side[seed] != 1 {
				seed = (seed + 1) % int32(l.size())
			}
			reach(seed)
		}
		l.move(queue[head], 0)
		for _, j := range l.neighbours(queue[head]) {
			if l.side[j] == 1 {
				reach(j)
			}
		}
	}
	l.border, b.moves = append(l.border[:0], queue[head:]...), queue
	return queue[len(queue)-1]
}

// refine lets each side grow in turn, the smaller first, while that improves the cut.
func (b *bisector) refine(l *level) {
	const passes = 8
	var to uint8
	if l.totals[1] < l.totals[0] {
		to = 1
	}
	for pass := range passes {
		if !b.push(l, to) && pass > 0 {
			return
		}
		to = 1 - to
	}
}

// push is one pass in the manner of Fiduccia and Mattheyses. It moves separator nodes to one side, cheapest first,
// which pulls their neighbours on the other side into the separator. It goes on uphill for a while, returns to the
// best cut seen, and reports whether that is a new one.
func (b *bisector) push(l *level, to uint8) bool {
	from := 1 - to
	for _, i := range l.border {
		b.queue.set(i, float32(l.weightBeside(i, from)-l.weight[i]))
	}
	b.moves = b.moves[:0]
	keep, best := 0, l.cost()
	// Enough moves to shift the whole separator by its own width.
	patience := len(l.border) + 1
	for idle := 0; idle < patience && b.queue.len() > 0; idle++ {
		i := b.queue.pop()
		l.move(i, to)
		b.moves = append(b.moves, i)
		for _, j := range l.neighbours(i) {
			if l.side[j] == from {
				b.pull(l, j)
			}
		}
		if cost := l.cost(); cost < best {
			keep, best, idle = len(b.moves), cost, 0
		}
	}
	b.queue.clear()
	for k := len(b.moves) - 1; k >= keep; k-- {
		if i := b.moves[k]; l.side[i] == to {
			l.move(i, separator)
		} else {
			l.move(i, from)
		}
	}
	l.border = slices.DeleteFunc(append(l.border, b.moves[:keep]...), func(i int32) bool { return l.side[i] != separator })
	return keep > 0
}

func (l *level) weightBeside(i int32, side uint8) (sum int32) {
	for _, j := range l.neighbours(i) {
		if l.side[j] == side {
			sum += l.weight[j]
		}
	}
	return sum
}

// pull brings node i into the separator. The key of a node there is what its leaving would add to the weight.
func (b *bisector) pull(l *level, i int32) {
	from, key := l.side[i], -l.weight[i]
	l.move(i, separator)
	b.moves = append(b.moves, i)
	for _, j := range l.neighbours(i) {
		switch l.side[j] {
		case from:
			key += l.weight[j]
		case separator:
			b.queue.lower(j, float32(l.weight[i]))
		}
	}
	b.queue.set(i, float32(key))
}
