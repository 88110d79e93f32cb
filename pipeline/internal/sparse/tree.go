package sparse

// An elimination is what follows from an order of the nodes. Its lists are indexed by place in that order.
type elimination struct {
	order  []int32 // the nodes, first eliminated first
	parent []int32 // the elimination tree: the first later node coupled to this one in the factor, or none
	count  []int32 // how many later nodes are coupled to it in the factor
}

// eliminate finds the elimination tree and the counts without forming the factor, in nearly linear time.
func eliminate(g *graph, order []int32) *elimination {
	e := &elimination{order: order}
	place := inverse(order)
	e.findParents(g, place)
	e.findCounts(g, place)
	return e
}

// findParents is Liu's algorithm: node k adopts the roots of the trees that hold its earlier neighbours.
func (e *elimination) findParents(g *graph, place []int32) {
	e.parent = filled[int32](nil, len(place), none)
	shortcut := filled[int32](nil, len(place), none)
	for k, node := range e.order {
		k := int32(k)
		for _, neighbour := range g.neighbours(node) {
			for i := place[neighbour]; i < k; {
				next := shortcut[i]
				shortcut[i] = k
				if next == none {
					e.parent[i] = k
					break
				}
				i = next
			}
		}
	}
}

// findCounts uses the fact that row i of the factor is a subtree: the paths from i's earlier neighbours up to i.
// Visiting those neighbours in postorder, put +1 on each and −1 where its path meets that of the one before; the
// sum over the descendants of j is then the number of rows that hold j (Gilbert, Ng and Peyton).
func (e *elimination) findCounts(g *graph, place []int32) {
	n := len(place)
	e.count = make([]int32, n)
	previous := filled[int32](nil, n, none) // the last neighbour visited of each row
	joined := filled[int32](nil, n, none)   // disjoint sets: a visited node has joined its parent
	for _, j := range postorder(e.parent) {
		if previous[j] != none {
			e.count[j]-- // row j stops short of j itself
		}
		for _, neighbour := range g.neighbours(e.order[j]) {
			if i := place[neighbour]; i > j {
				if previous[i] != none {
					e.count[findRoot(joined, previous[i])]--
				}
				e.count[j]++
				previous[i] = j
			}
		}
		if parent := e.parent[j]; parent != none {
			joined[j] = parent
			e.count[parent] += e.count[j]
		}
	}
}

// findRoot follows links from i to their end, and shortens the path.
func findRoot(link []int32, i int32) int32 {
	root := i
	for link[root] != none {
		root = link[root]
	}
	for i != root {
		i, link[i] = link[i], root
	}
	return root
}

// work is the number of multiplications and additions in the factorisation, for blocks of one.
func (e *elimination) work() float64 {
	var sum float64
	for _, c := range e.count {
		sum += float64(c+1) * float64(c+1)
	}
	return sum
}

// postorder lists a forest, in which parents have higher numbers than their children, so that each subtree is
// consecutive and ends in its root.
func postorder(parent []int32) []int32 {
	n := len(parent)
	size := filled[int32](nil, n, 1)
	for i, p := range parent {
		if p != none {
			size[p] += size[i]
		}
	}
	// From the roots down, each subtree takes the last free places of its parent's range.
	order, free, freeOfRoots := make([]int32, n), make([]int32, n), int32(n)
	for i := n - 1; i >= 0; i-- {
		end := &freeOfRoots
		if parent[i] != none {
			end = &free[parent[i]]
		}
		free[i] = *end - 1
		order[free[i]] = int32(i)
		*end -= size[i]
	}
	return order
}
