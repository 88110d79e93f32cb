package mesh

import "slices"

// edgeTable joins the triangles' sides into edges. Side s = 3t+k runs from corner k of triangle t to its next corner.
type edgeTable struct {
	triangles [][3]int
	edgeOf    []int // by side
	start     []int // sides[start[e]:start[e+1]] are those of edge e
	sides     []int
}

// newEdgeTable numbers the edges in the order of their lower, then their higher vertex.
func newEdgeTable(m *Mesh) *edgeTable {
	n := 3 * len(m.Triangles)
	table := &edgeTable{triangles: m.Triangles, edgeOf: make([]int, n), start: make([]int, 0, n/2+n/16)}
	higher := func(s int) int { return table.ends(s)[1] }
	var first []int
	first, table.sides = bucketSort(n, len(m.Vertices), func(s int) int { return table.ends(s)[0] })
	for v := range m.Vertices {
		bucket := table.sides[first[v]:first[v+1]]
		slices.SortStableFunc(bucket, func(a, b int) int { return higher(a) - higher(b) })
		for i, s := range bucket {
			if i == 0 || higher(s) != higher(bucket[i-1]) {
				table.start = append(table.start, first[v]+i)
			}
			table.edgeOf[s] = len(table.start) - 1
		}
	}
	table.start = append(table.start, n)
	return table
}

func (table *edgeTable) count() int { return len(table.start) - 1 }

func (table *edgeTable) from(s int) int { return table.triangles[s/3][s%3] }

func (table *edgeTable) to(s int) int { return table.triangles[s/3][(s+1)%3] }

func (table *edgeTable) ends(s int) [2]int { return pair(table.from(s), table.to(s)) }

func (table *edgeTable) sidesOf(e int) []int { return table.sides[table.start[e]:table.start[e+1]] }

func (table *edgeTable) isFree(s int) bool { return len(table.sidesOf(table.edgeOf[s])) == 1 }

// twin returns the other side of s's edge, if exactly two triangles meet there.
func (table *edgeTable) twin(s int) (int, bool) {
	sides := table.sidesOf(table.edgeOf[s])
	if len(sides) != 2 {
		return 0, false
	}
	return sides[0] + sides[1] - s, true
}

// turn returns the other side of s's triangle that touches v, one of the ends of s.
func (table *edgeTable) turn(s, v int) int {
	if table.from(s) == v {
		return s/3*3 + (s+2)%3
	}
	return s/3*3 + (s+1)%3
}

// pair names an edge whichever way it runs.
func pair(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

// bucketSort orders the items 0 to n-1 by a key below keys, stably. order[start[k]:start[k+1]] are those of key k.
func bucketSort(n, keys int, key func(item int) int) (start, order []int) {
	start = make([]int, keys+2)
	for i := range n {
		start[key(i)+2]++
	}
	for k := range keys {
		start[k+2] += start[k+1]
	}
	order = make([]int, n)
	for i := range n {
		next := &start[key(i)+1]
		order[*next] = i
		*next++
	}
	return start[:keys+1], order
}
