package sparse

import (
	"math"
	"slices"
)

// A greedy orders a graph by always eliminating the node that looks to add the least fill.
//
// It works on the quotient graph of Amestoy, Davis and Duff's approximate minimum degree: an eliminated node becomes
// an element, which stands for the clique of its neighbours, so the graph never grows; nodes with the same neighbours
// merge into one of greater weight; degrees are upper bounds that are cheap to update. The score is Rothberg and
// Eisenstat's approximate mean fill. A greedy may be used again, and keeps its memory.
type greedy struct {
	nodes   []quotientNode
	lists   []int32 // every node's list, then those of the elements as they are made
	queue   heap
	buckets []int32 // heads of chains of nodes with one hash
	free    int32   // nodes from this number on count as neighbours but are never eliminated
	left    int32   // weight not yet eliminated
	clock   int32
	order   []int32
}

// A quotientNode is a variable until it is eliminated, and an element afterwards.
type quotientNode struct {
	start, length int32 // its list: a variable's elements and then its variables, or an element's variables
	elements      int32
	weight        int32 // of a variable: the nodes that it stands for; 0 once merged or eliminated
	degree        int32 // of a variable: a bound on its neighbours' weight; of an element: its weight, 0 once absorbed
	outside       int32 // of an element: its weight outside the newest element
	seen          int32 // a time by the clock
	hash, chain   int32
	next, last    int32 // the nodes merged into it, as a linked list
}

// run appends to dst the nodes of g in the order to eliminate them. Their lists may name halo further nodes, which
// count as neighbours but are never eliminated.
func (q *greedy) run(g *graph, halo int, dst []int32) []int32 {
	n := g.size()
	q.nodes, q.lists = filled(q.nodes, n+halo, quotientNode{weight: 1}), append(q.lists[:0], g.adjacent...)
	q.buckets = filled(q.buckets, n, none)
	q.free, q.left, q.clock, q.order = int32(n), int32(n+halo), 0, dst
	q.queue.reset(n)
	for i := range int32(n) {
		degree := g.start[i+1] - g.start[i]
		q.nodes[i] = quotientNode{start: g.start[i], length: degree, weight: 1, degree: degree, next: none, last: i}
		q.queue.set(i, score(degree, 0, 1))
	}
	q.makeRoomForHalo(g)
	for q.queue.len() > 0 {
		pivot := q.queue.pop()
		clique := q.formElement(pivot)
		q.measureOutside(clique)
		for _, i := range clique {
			q.prune(i, pivot)
		}
		q.mergeTwins(clique)
		q.rescore(pivot, clique)
	}
	return q.order
}

// makeRoomForHalo gives each halo node an empty list. It will hold elements alone, at most one for each neighbour.
func (q *greedy) makeRoomForHalo(g *graph) {
	for _, i := range g.adjacent {
		q.nodes[i].outside++
	}
	end := len(q.lists)
	for i := int(q.free); i < len(q.nodes); i++ {
		q.nodes[i].start = int32(end)
		end += int(q.nodes[i].outside)
	}
	q.lists = slices.Grow(q.lists, end)[:end]
}

// score estimates the fill for each node eliminated: the pairs of neighbours, less those in a clique already.
// The discount and the power ¾, which favours large groups of twins, gave the least work on spline graphs.
func score(degree, inClique, weight int32) float32 {
	const discount = 0.9
	d, c, root := float64(degree), float64(inClique), math.Sqrt(float64(weight))
	return float32((d*(d-1) - discount*c*(c-1)) / (root * math.Sqrt(root)))
}

func (q *greedy) list(v *quotientNode) []int32 { return q.lists[v.start:][:v.length] }

// emit puts variable i and all merged into it next in the order.
func (q *greedy) emit(i int32) {
	q.left -= q.nodes[i].weight
	q.nodes[i].weight, q.nodes[i].degree = 0, 0
	for ; i != none; i = q.nodes[i].next {
		q.order = append(q.order, i)
	}
}

// formElement eliminates pivot. It returns its neighbours, marked as seen now, and absorbs its elements.
func (q *greedy) formElement(pivot int32) []int32 {
	q.emit(pivot)
	q.clock++
	p, start := &q.nodes[pivot], len(q.lists)
	take := func(variables []int32) {
		for _, i := range variables {
			if v := &q.nodes[i]; v.weight > 0 && v.seen != q.clock {
				v.seen = q.clock
				q.lists = append(q.lists, i)
			}
		}
	}
	own := q.list(p)
	for _, e := range own[:p.elements] {
		if element := &q.nodes[e]; element.degree > 0 {
			take(q.list(element))
			element.degree = 0
		}
	}
	take(own[p.elements:])
	p.start, p.length = int32(start), int32(len(q.lists)-start)
	return q.list(p)
}

// measureOutside finds, for each element that meets the clique, how much of it lies outside.
func (q *greedy) measureOutside(clique []int32) {
	for _, i := range clique {
		v := &q.nodes[i]
		for _, e := range q.lists[v.start:][:v.elements] {
			element := &q.nodes[e]
			if element.seen != q.clock {
				element.seen, element.outside = q.clock, element.degree
			}
			element.outside -= v.weight
		}
	}
}

// prune drops from variable i's list what the new element covers, adds that element, and bounds the weight of i's
// neighbours outside it. If there are none, i is eliminated at once, at no cost.
func (q *greedy) prune(i, pivot int32) {
	nodes, v := q.nodes, &q.nodes[i]
	list := q.list(v)
	var kept, outside int32
	var hash uint32
	for _, e := range list[:v.elements] {
		if element := &nodes[e]; element.degree > 0 && element.outside > 0 {
			list[kept], kept, outside, hash = e, kept+1, outside+element.outside, hash+uint32(e)
		} else {
			element.degree = 0
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if other := &nodes[j]; other.weight > 0 && other.seen != q.clock {
			list[kept], kept, outside, hash = j, kept+1, outside+other.weight, hash+uint32(j)
		}
	}
	if kept == 0 && i < q.free {
		q.queue.remove(i)
		q.emit(i)
		return
	}
	// There is room: i reached the pivot directly or through an element, and that entry is gone.
	list = list[:kept+1]
	list[kept] = list[elements]
	list[elements] = pivot
	v.length, v.elements, v.degree = kept+1, elements+1, min(v.degree, outside)
	if i < q.free {
		v.hash = int32(hash % uint32(len(q.buckets)))
		v.chain, q.buckets[v.hash] = q.buckets[v.hash], i
	}
}

// mergeTwins merges the variables of the clique that have the same list.
func (q *greedy) mergeTwins(clique []int32) {
	for _, member := range clique {
		if member >= q.free || q.nodes[member].weight == 0 {
			continue
		}
		bucket := &q.buckets[q.nodes[member].hash]
		for i := *bucket; i != none; i = q.nodes[i].chain {
			if v := &q.nodes[i]; v.weight > 0 && v.chain != none {
				q.mergeInto(v)
			}
		}
		*bucket = none
	}
}

// mergeInto merges into v its twins further down its chain.
func (q *greedy) mergeInto(v *quotientNode) {
	q.clock++
	for _, j := range q.list(v) {
		q.nodes[j].seen = q.clock
	}
	for j := v.chain; j != none; j = q.nodes[j].chain {
		if twin := &q.nodes[j]; twin.weight > 0 && twin.length == v.length && q.allSeen(q.list(twin)) {
			v.weight, twin.weight = v.weight+twin.weight, 0
			q.nodes[v.last].next, v.last = j, twin.last
			q.queue.remove(j)
		}
	}
}

func (q *greedy) allSeen(list []int32) bool {
	for _, j := range list {
		if q.nodes[j].seen != q.clock {
			return false
		}
	}
	return true
}

// rescore closes the new element and gives its variables their degrees and scores.
func (q *greedy) rescore(pivot int32, clique []int32) {
	var kept, weight int32
	for _, i := range clique {
		if w := q.nodes[i].weight; w > 0 {
			clique[kept], kept, weight = i, kept+1, weight+w
		}
	}
	q.nodes[pivot].length, q.nodes[pivot].degree = kept, weight
	q.lists = q.lists[:q.nodes[pivot].start+kept]
	for _, i := range clique[:kept] {
		if v := &q.nodes[i]; i < q.free {
			v.degree = min(v.degree+weight, q.left) - v.weight
			q.queue.set(i, score(v.degree, weight-v.weight, v.weight))
		}
	}
}
