package space

import (
	"cmp"
	"math/bits"
	"slices"
	"sync"

	"github.com/tcbshell/tcbshell/internal/par"
)

const (
	// wantedBlocks is how many blocks of neighbouring cells a large space is cut into at least: enough to
	// give each of about eight rounds work for many cores.
	wantedBlocks = 96
	// A block has at least smallestBlock cells, or the rounds would be too many, and at most largestBlock.
	smallestBlock, largestBlock = 8, 64
)

// scratches keeps the workers' buffers from one loop to the next.
var scratches = sync.Pool{New: func() any { return new(Scratch) }}

// Borrow runs body with a Scratch.
func Borrow(body func(w *Scratch)) {
	w := scratches.Get().(*Scratch)
	body(w)
	w.Table, w.Nodes = nil, nil // or the pool would keep an old model alive
	scratches.Put(w)
}

// Each calls body for every cell, in parallel. The body may write only to what the cell owns.
func Each(s *Space, body func(w *Scratch, c int)) {
	par.For((len(s.Cells)+smallestBlock-1)/smallestBlock, func(b int) {
		Borrow(func(w *Scratch) {
			for c := b * smallestBlock; c < min((b+1)*smallestBlock, len(s.Cells)); c++ {
				body(w, c)
			}
		})
	})
}

// Sweep is Each for a body that also adds to what the cell's nodes own. No two cells that share a node run at
// once, and they run in the same order whatever the number of threads, so sums come out the same to the bit.
func Sweep(s *Space, body func(w *Scratch, c int)) {
	for _, blocks := range s.rounds {
		par.For(len(blocks), func(b int) {
			Borrow(func(w *Scratch) {
				for _, c := range blocks[b] {
					body(w, int(c))
				}
			})
		})
	}
}

// plan groups the cells into compact blocks, and the blocks into rounds within which they share no node.
func (s *Space) plan() {
	size := min(max(len(s.Cells)/wantedBlocks, smallestBlock), largestBlock)
	var blocks [][]int32
	for p := range s.Model.Patches {
		cells := make([]int32, s.firstCell[p+1]-s.firstCell[p])
		for i := range cells {
			cells[i] = int32(s.firstCell[p] + i)
		}
		blocks = s.bisect(blocks, cells, size)
	}
	busy := make([]uint64, s.Nodes()) // the rounds in which each node is touched
	var alone [][][]int32
	for _, block := range blocks {
		var taken uint64
		for _, c := range block {
			for _, i := range s.Cells[c].Nodes {
				taken |= busy[i]
			}
		}
		if ^taken == 0 {
			alone = append(alone, [][]int32{block})
			continue
		}
		round := bits.TrailingZeros64(^taken)
		if round == len(s.rounds) {
			s.rounds = append(s.rounds, nil)
		}
		s.rounds[round] = append(s.rounds[round], block)
		for _, c := range block {
			for _, i := range s.Cells[c].Nodes {
				busy[i] |= 1 << round
			}
		}
	}
	s.rounds = append(s.rounds, alone...)
}

// bisect halves cells across their longest extent until each part has at most size, and appends the parts.
func (s *Space) bisect(blocks [][]int32, cells []int32, size int) [][]int32 {
	if len(cells) <= size {
		slices.Sort(cells) // the order in which they lie in memory
		return append(blocks, cells)
	}
	coordinate := func(c int32, axis int) float64 {
		centre := &s.Cells[c].Centre
		return [3]float64{centre.X, centre.Y, centre.Z}[axis]
	}
	longest, extent := 0, 0.0
	for axis := range 3 {
		lo, hi := coordinate(cells[0], axis), coordinate(cells[0], axis)
		for _, c := range cells {
			lo, hi = min(lo, coordinate(c, axis)), max(hi, coordinate(c, axis))
		}
		if hi-lo > extent {
			longest, extent = axis, hi-lo
		}
	}
	slices.SortFunc(cells, func(a, b int32) int {
		return cmp.Or(cmp.Compare(coordinate(a, longest), coordinate(b, longest)), cmp.Compare(a, b))
	})
	half := len(cells) / 2
	return s.bisect(s.bisect(blocks, cells[:half], size), cells[half:], size)
}
