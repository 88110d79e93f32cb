// Package sparse solves large symmetric linear systems and eigenproblems.
//
// Unknowns come in blocks of one, two or three to a node: unknown c of node i is number i*block+c. The work is split
// by how often it must be redone:
//
//	pattern := NewPattern(n, cliques)     // which nodes are coupled
//	symbolic := Analyse(pattern)          // the order of elimination and the shape of the factor
//	a, f := NewMatrix(pattern, 3), symbolic.NewFactor(3)
//	err := f.Factor(a)                    // whenever the values change
//	f.Solve(x)                            // for each right-hand side
//
// Analyse finds a fill-reducing order (order.go), by approximate minimum fill (minfill.go) or by nested dissection with
// multilevel bisection (bisect.go, coarsen.go). It then finds the elimination tree (tree.go), the supernodes
// (supernode.go), the factor's structure (symbolic.go) and a parallel schedule (schedule.go). Factor is a supernodal
// LDLᵀ factorisation (factor.go), and Solve is forward and back substitution (solve.go). Lanczos finds eigenpairs
// (lanczos.go, krylov.go).
//
// Every result is the same to the bit whatever the number of threads. Sizes that do not match cause a panic.
package sparse

import (
	"fmt"
	"slices"

	"github.com/tcbshell/tcbshell/internal/par"
)

// A Pattern is the sparsity pattern of a symmetric block matrix: it says which blocks may be nonzero, and numbers those
// of the lower triangle in compressed sparse row order. These numbers are called slots. The diagonal is always
// included. A Pattern never changes.
type Pattern struct {
	graph         // every coupling in both directions, neighbours ascending
	rows  []int32 // row i has the slots from rows[i] up to rows[i+1]: its lower neighbours, then the diagonal
	slots []int32 // the slot of each entry of graph.adjacent
}

// NewPattern returns the pattern of n nodes in which every two nodes of a clique are coupled.
// A clique, such as the nodes of one element, may be in any order and may repeat nodes.
func NewPattern(n int, cliques [][]int32) *Pattern {
	lower := lowerNeighbours(n, cliques)
	// A transpose has ascending lists, so transposing twice sorts the neighbours.
	upper := lower.transposed()
	p := &Pattern{rows: make([]int32, n+1), slots: make([]int32, 2*len(lower.adjacent))}
	p.graph = graph{start: make([]int32, n+1), adjacent: make([]int32, len(p.slots))}
	for i := range n + 1 {
		p.start[i] = lower.start[i] + upper.start[i]
		p.rows[i] = lower.start[i] + int32(i)
	}
	filled := make([]int32, n)
	for j := range int32(n) {
		at := p.start[j] + filled[j]
		for _, i := range upper.neighbours(j) {
			mirror, slot := p.start[i]+filled[i], p.rows[i]+filled[i]
			p.adjacent[at], p.slots[at] = i, slot
			p.adjacent[mirror], p.slots[mirror] = j, slot
			filled[i]++
			at++
		}
	}
	return p
}

// lowerNeighbours lists, for each node, the lower-numbered nodes that share a clique with it, in no order.
func lowerNeighbours(n int, cliques [][]int32) graph {
	member := graph{start: make([]int32, n+2)}
	for _, clique := range cliques {
		for _, i := range clique {
			member.start[i+2]++
		}
	}
	accumulate(member.start)
	member.adjacent = make([]int32, member.start[n+1])
	for c, clique := range cliques {
		for _, i := range clique {
			member.adjacent[member.start[i+1]] = int32(c)
			member.start[i+1]++
		}
	}
	const chunk = 256 // nodes
	lower, lists := graph{start: make([]int32, n+1)}, make([][]int32, (n+chunk-1)/chunk)
	type scratch struct{ seenBy, found []int32 }
	par.With(len(lists), func(w *scratch, k int) {
		if w.seenBy == nil {
			w.seenBy = make([]int32, n)
		}
		seenBy, found := w.seenBy, w.found[:0]
		for i := int32(k * chunk); i < int32(min((k+1)*chunk, n)); i++ {
			before := len(found)
			for _, c := range member.neighbours(i) {
				for _, j := range cliques[c] {
					if seenBy[j] != i {
						if seenBy[j] = i; j < i {
							found = append(found, j)
						}
					}
				}
			}
			lower.start[i+1] = int32(len(found) - before)
		}
		w.found, lists[k] = found, slices.Clone(found)
	})
	accumulate(lower.start)
	lower.adjacent = slices.Concat(lists...)
	return lower
}

// Nodes returns the number of nodes.
func (p *Pattern) Nodes() int { return p.size() }

// Len returns the number of slots.
func (p *Pattern) Len() int { return int(p.rows[p.size()]) }

// Row returns the nodes j < i that are coupled to i, ascending, and the slot of the first. The others' slots follow
// it, and then that of the diagonal. The caller must not change the slice.
func (p *Pattern) Row(i int) (nodes []int32, slot int) {
	return p.adjacent[p.start[i]:][:p.rows[i+1]-p.rows[i]-1], int(p.rows[i])
}

// Slot returns the slot of block (i, j), for i ≥ j. It panics if the two are not coupled.
func (p *Pattern) Slot(i, j int) int {
	row, slot := p.Row(i)
	at, found := slices.BinarySearch(row, int32(j))
	if !found && i != j {
		panic(notCoupled(i, j))
	}
	return slot + at
}

// Slots returns the slots of (nodes[a], nodes[b]) for a = 0, 1, … and b = 0, …, a, in dst's memory if it is large
// enough. The nodes must be strictly ascending and all coupled.
func (p *Pattern) Slots(nodes []int32, dst []int32) []int32 {
	dst = slices.Grow(dst[:0], len(nodes)*(len(nodes)+1)/2)
	for a, i := range nodes {
		row, slot := p.Row(int(i))
		at := 0
		for _, j := range nodes[:a] {
			for at < len(row) && row[at] != j {
				at++
			}
			if at == len(row) {
				panic(notCoupled(int(i), int(j)))
			}
			dst = append(dst, int32(slot+at))
			at++
		}
		dst = append(dst, int32(slot+len(row)))
	}
	return dst
}

func notCoupled(i, j int) string {
	return fmt.Sprintf("sparse: block (%d, %d) is not in the lower triangle of the pattern", i, j)
}
