package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A product is the arguments of the strip kernel, in registers. Distances are in bytes.
type product struct {
	isa
	m, a, lda, ldb, c, ldc reg.Register
	nextTile               func(a reg.Register)
}

// strip emits the kernel for up to three registers' worth of columns, with a variant for each shape of tile.
func (s isa) strip() {
	TEXT("strip"+s.name, NOSPLIT,
		"func(m, n, k int, a *float64, lda, step int, b *float64, ldb int, c *float64, ldc int, add bool)")
	Pragma("noescape")
	p := product{s, integer("m"), pointer("a"), stride("lda"), stride("ldb"), pointer("c"), stride("ldc"),
		s.stepper(stride("step"))}
	n := integer("n")
	for vectors := 1; vectors <= 3; vectors++ {
		wider := newLabel("wider")
		limit := s.lanes
		if vectors == 3 {
			limit-- // a full strip has a variant of its own, with no mask
		}
		CMPQ(n, Imm(uint64(limit)))
		JG(LabelRef(wider))
		p.tiles(vectors, s.firstLanes(n))
		Label(wider)
		SUBQ(Imm(uint64(s.lanes)), n)
	}
	p.tiles(3, nil)
}

// tiles emits the walk down the strip: whole tiles, then one with the rows that are left.
func (p product) tiles(vectors int, last *mask) {
	whileAtLeast(p.m, p.rows, func() {
		p.tile(p.rows, vectors, last)
		p.nextTile(p.a)
	})
	for rows := 1; rows < p.rows; rows++ {
		other := newLabel("other")
		CMPQ(p.m, Imm(uint64(rows)))
		JNE(LabelRef(other))
		p.tile(rows, vectors, last)
		Label(other)
	}
	leave()
}

// tile emits one tile and moves c past it. Each entry is summed from zero in the order of k, whatever the shape.
func (p product) tile(rows, vectors int, last *mask) {
	sum := func(i, j int) reg.Register { return p.vector(4 + 3*i + j) }
	maskOf := func(j int) *mask {
		if j == vectors-1 {
			return last
		}
		return nil
	}
	for i := range rows {
		for j := range vectors {
			p.zero(sum(i, j))
		}
	}
	a, b, scalar := clone(p.a), pointer("b"), p.vector(3)
	countDown(integer("k"), 1, func() {
		for j := range vectors {
			maskOf(j).load(at(b, j*p.bytes()), p.vector(j))
		}
		for i := range rows {
			VBROADCASTSD(at(a, i*word), scalar)
			for j := range vectors {
				VFMADD231PD(p.vector(j), scalar, sum(i, j))
			}
		}
		// The rows of B lie too far apart for the processor to foresee the next strip.
		for ahead := 0; last == nil && ahead+line <= 3*p.bytes(); ahead += line {
			PREFETCHT1(at(b, 4*line+ahead))
		}
		ADDQ(p.lda, a)
		ADDQ(p.ldb, b)
	})
	store := newLabel("store")
	add := Load(Param("add"), GP8())
	TESTB(add, add)
	JZ(LabelRef(store))
	c := clone(p.c)
	for i := range rows {
		for j := range vectors {
			maskOf(j).load(at(c, j*p.bytes()), scalar)
			VADDPD(scalar, sum(i, j), sum(i, j))
		}
		ADDQ(p.ldc, c)
	}
	Label(store)
	for i := range rows {
		for j := range vectors {
			maskOf(j).store(sum(i, j), at(p.c, j*p.bytes()), scalar)
		}
		ADDQ(p.ldc, p.c)
	}
}
