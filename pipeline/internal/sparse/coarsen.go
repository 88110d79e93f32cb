package sparse

const (
	// The first step is the dearest, so it shrinks the graph most.
	firstCluster = 8
	laterCluster = 3
	// maxCandidates bounds the neighbours that are compared with a node, which may be coupled to all the others.
	maxCandidates = 64
)

// A coarsener makes the next level of a graph. It may be used again, and keeps its memory.
type coarsener struct {
	members    graph // of each cluster
	candidates []heapItem
	scratch    []int32
}

// coarsen fills next with clusters of l, none heavier than heaviest unless a single node is.
func (c *coarsener) coarsen(l, next *level, heaviest int32) {
	l.cluster, c.scratch = filled(l.cluster, l.size(), none), filled(c.scratch, l.size(), none)
	c.members = graph{append(c.members.start[:0], 0), c.members.adjacent[:0]}
	next.weight = next.weight[:0]
	size := laterCluster
	if l.strength == nil {
		size = firstCluster
	}
	for i := range int32(l.size()) {
		if l.cluster[i] != none {
			continue
		}
		var weight int32
		c.findCandidates(l, i)
		for j, room := i, size; j != none && room > 0; j, room = c.takeBest(), room-1 {
			if j == i || weight+l.weight[j] <= heaviest {
				l.cluster[j], weight = int32(len(next.weight)), weight+l.weight[j]
				c.members.adjacent = append(c.members.adjacent, j)
			}
		}
		next.weight = append(next.weight, weight)
		c.members.start = append(c.members.start, int32(len(c.members.adjacent)))
	}
	c.contract(l, next)
}

// findCandidates rates the free neighbours of i by how close they are: on a coarse level by the edge's strength, and
// on the finest, where edges are all alike though some reach far, by the share of neighbours that the two have in
// common.
func (c *coarsener) findCandidates(l *level, i int32) {
	c.candidates = c.candidates[:0]
	neighbours, besideOf := l.neighbours(i), c.scratch
	for _, j := range neighbours {
		besideOf[j] = i
	}
	for k, j := range neighbours {
		switch {
		case l.cluster[j] != none || len(c.candidates) == maxCandidates:
		case l.strength != nil:
			c.candidates = append(c.candidates, heapItem{float32(l.strength[int(l.start[i])+k]) / float32(l.weight[j]), j})
		default:
			common := 0
			for _, other := range l.neighbours(j) {
				if besideOf[other] == i {
					common++
				}
			}
			either := len(neighbours) + len(l.neighbours(j)) - common
			c.candidates = append(c.candidates, heapItem{float32(common+1) / float32(either), j})
		}
	}
}

// takeBest removes the closest candidate and returns it, or none.
func (c *coarsener) takeBest() int32 {
	if len(c.candidates) == 0 {
		return none
	}
	best, last := 0, len(c.candidates)-1
	for k, candidate := range c.candidates {
		if candidate.key > c.candidates[best].key {
			best = k
		}
	}
	node := c.candidates[best].node
	c.candidates[best], c.candidates = c.candidates[last], c.candidates[:last]
	return node
}

// contract joins the clusters whose members are joined.
func (c *coarsener) contract(l, next *level) {
	sum := filled(c.scratch, c.members.size(), 0)
	adjacent, strength := resized(next.adjacent, len(l.adjacent)+1), resized(next.strength, len(l.adjacent)+1)
	next.start = append(next.start[:0], 0)
	var end int32
	for cluster := range int32(c.members.size()) {
		sum[cluster] = 1 // so that it is not listed as its own neighbour
		for _, i := range c.members.neighbours(cluster) {
			for k := l.start[i]; k < l.start[i+1]; k++ {
				// Always writing and sometimes advancing avoids a branch that cannot be predicted.
				to := l.cluster[l.adjacent[k]]
				adjacent[end] = to
				if sum[to] == 0 {
					end++
				}
				if l.strength == nil {
					sum[to]++
				} else {
					sum[to] += l.strength[k]
				}
			}
		}
		sum[cluster] = 0
		for k := next.start[cluster]; k < end; k++ {
			strength[k], sum[adjacent[k]] = sum[adjacent[k]], 0
		}
		next.start = append(next.start, end)
	}
	next.adjacent, next.strength = adjacent[:end], strength[:end]
}
