package fem

import (
	"cmp"
	"math/bits"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/xyz"
)

const (
	// wantedBlocks is the least number of blocks in a large model: enough to give each of about eight colours
	// work for many cores.
	wantedBlocks = 96
	// A block has at least smallestBlock elements, or the colours would be too many, and at most largestBlock.
	smallestBlock, largestBlock = 8, 64
)

// Colouring schedules parallel assembly. Elements are grouped into compact blocks, and the blocks are coloured
// greedily so that no two of one colour share a node. The blocks start colour by colour, but each waits only for those
// with which it shares a node.
type Colouring struct {
	blocks  [][]int32
	earlier [][]int32 // for each block, the last one before it at each of its nodes
}

// NewColouring colours elements that have the given centres. No block spans one of the ascending numbers in
// groups, whose first is 0 and whose last is the number of elements.
func NewColouring(elements []*Element, centres []r3.Vec, groups []int, nodes int) Colouring {
	size := min(max(len(elements)/wantedBlocks, smallestBlock), largestBlock)
	places, parts := make([][3]float64, len(centres)), make([][][]int32, len(groups)-1)
	for e, centre := range centres {
		places[e] = xyz.Array(centre)
	}
	par.For(len(parts), func(g int) {
		members := make([]int32, groups[g+1]-groups[g])
		for i := range members {
			members[i] = int32(groups[g] + i)
		}
		parts[g] = bisect(members, places, size)
	})
	blocks := slices.Concat(parts...)
	used := make([]uint64, nodes) // a bit for each colour that touches the node
	var colours [][][]int32
	var serial [][]int32
	for _, block := range blocks {
		var taken uint64
		for _, e := range block {
			for _, i := range elements[e].Nodes {
				taken |= used[i]
			}
		}
		if ^taken == 0 {
			serial = append(serial, block)
			continue
		}
		colour := bits.TrailingZeros64(^taken)
		if colour == len(colours) {
			colours = append(colours, nil)
		}
		colours[colour] = append(colours[colour], block)
		for _, e := range block {
			for _, i := range elements[e].Nodes {
				used[i] |= 1 << colour
			}
		}
	}
	c := Colouring{blocks: append(slices.Concat(colours...), serial...), earlier: make([][]int32, len(blocks))}
	last := slices.Repeat([]int32{-1}, nodes)
	for b, block := range c.blocks {
		for _, e := range block {
			for _, i := range elements[e].Nodes {
				if other := last[i]; other >= 0 && other != int32(b) && !slices.Contains(c.earlier[b], other) {
					c.earlier[b] = append(c.earlier[b], other)
				}
				last[i] = int32(b)
			}
		}
	}
	return c
}

// Run calls body for every block of elements, in parallel. No two blocks that share a node run at once, and they
// run in the same order whatever the number of threads, so sums over nodes come out the same to the bit.
func (c Colouring) Run(body func(block []int32)) {
	par.After(c.earlier, func(b int) { body(c.blocks[b]) })
}

// bisect halves the members across their longest extent until each part has at most size, and returns the parts.
func bisect(members []int32, centres [][3]float64, size int) [][]int32 {
	if len(members) <= size {
		slices.Sort(members) // That is the order in which they lie in memory.
		return [][]int32{members}
	}
	longest, extent := 0, 0.0
	for axis := range 3 {
		lo, hi := centres[members[0]][axis], centres[members[0]][axis]
		for _, e := range members {
			lo, hi = min(lo, centres[e][axis]), max(hi, centres[e][axis])
		}
		if hi-lo > extent {
			longest, extent = axis, hi-lo
		}
	}
	slices.SortFunc(members, func(a, b int32) int {
		if order := cmp.Compare(centres[a][longest], centres[b][longest]); order != 0 {
			return order
		}
		return cmp.Compare(a, b)
	})
	var lower, upper [][]int32
	half := len(members) / 2
	par.Both(func() { lower = bisect(members[:half], centres, size) }, func() { upper = bisect(members[half:], centres, size) })
	return append(lower, upper...)
}
