package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// A band walks over a matrix a few rows at a time, with AVX2.
type band struct {
	m, a, lda, lda3 reg.Register
	last            *mask // the columns beyond the whole registers
}

func newBand(name string) band {
	TEXT(name+avx2.name, NOSPLIT, "func(m, n int, a *float64, lda int, x, y *float64)")
	Pragma("noescape")
	b := band{m: integer("m"), a: pointer("a"), lda: stride("lda"), lda3: GP64()}
	LEAQ(Mem{Base: b.lda, Index: b.lda, Scale: 2}, b.lda3)
	rest := integer("n")
	ANDQ(Imm(uint64(avx2.lanes-1)), rest)
	b.last = avx2.firstLanes(rest)
	return b
}

// each emits body for as many bands of the given height as are left.
func (b band) each(rows int, body func()) {
	whileAtLeast(b.m, rows, func() {
		body()
		distance := GP64()
		IMUL3Q(Imm(uint64(rows)), b.lda, distance)
		ADDQ(distance, b.a)
	})
}

// A columns is four columns of a band.
type columns struct {
	row   func(i int) Mem
	along Mem // the same columns of the vector that runs along the rows
	turn  int // which of an unrolled loop's steps this is
	*mask
}

// across emits body for all the columns of a band of up to eight rows.
func (b band) across(rows, unroll int, along string, body func(columns)) {
	n, v, halves := integer("n"), pointer(along), []reg.Register{clone(b.a)}
	if rows > 4 {
		halves = append(halves, GP64())
		LEAQ(Mem{Base: b.a, Index: b.lda, Scale: 4}, halves[1])
	}
	step := func(turn int, lanes *mask) {
		offset := turn * avx2.bytes()
		body(columns{func(i int) Mem {
			index := [4]Mem{{}, {Index: b.lda, Scale: 1}, {Index: b.lda, Scale: 2}, {Index: b.lda3, Scale: 1}}[i%4]
			index.Base, index.Disp = halves[i/4], offset
			return index
		}, at(v, offset), turn, lanes})
	}
	loop := func(turns int) {
		whileAtLeast(n, turns*avx2.lanes, func() {
			for turn := range turns {
				step(turn, nil)
			}
			for _, r := range append(halves, v) {
				ADDQ(U32(turns*avx2.bytes()), r)
			}
		})
	}
	if unroll > 1 {
		loop(unroll)
	}
	loop(1)
	ifPositive(n, func() { step(0, b.last) })
}

// multiplyAdd emits sum += factor·(the columns at from). It may overwrite spare.
func (c columns) multiplyAdd(from Mem, factor, sum, spare reg.Register) {
	if c.mask == nil {
		VFMADD231PD(from, factor, sum)
		return
	}
	c.load(from, spare)
	VFMADD231PD(spare, factor, sum)
}

// addPairs leaves the sums of the lanes of u and of v in the two low lanes of u, which it returns.
func addPairs(u, v, spare reg.Register) reg.Register {
	low := func(r reg.Register) reg.Register { return r.(reg.VecPhysical).AsX() }
	VHADDPD(v, u, u)
	VEXTRACTF128(Imm(1), u, low(spare))
	VADDPD(low(spare), low(u), low(u))
	return low(u)
}

func mulVec() {
	b := newBand("mulVec")
	y, x, spare := pointer("y"), avx2.vector(14), avx2.vector(15)
	// Short bands keep several sums for each row, so that additions do not wait for each other.
	for _, shape := range [][2]int{{8, 1}, {3, 2}, {1, 4}} {
		rows, unroll := shape[0], shape[1]
		b.each(rows, func() {
			for i := range rows * unroll {
				avx2.zero(avx2.vector(i))
			}
			b.across(rows, unroll, "x", func(c columns) {
				c.load(c.along, x)
				for i := range rows {
					c.multiplyAdd(c.row(i), x, avx2.vector(c.turn*rows+i), spare)
				}
			})
			for i := range rows {
				sum := avx2.vector(i)
				for turn := 1; turn < unroll; turn++ {
					VADDPD(avx2.vector(turn*rows+i), sum, sum)
				}
				total := addPairs(sum, sum, spare)
				VADDSD(at(y, i*word), total, total)
				VMOVSD(total, at(y, i*word))
			}
			ADDQ(Imm(uint64(rows*word)), y)
		})
	}
	leave()
}

func mulVecT() {
	b := newBand("mulVecT")
	x, sum, spare := pointer("x"), avx2.vector(14), avx2.vector(15)
	for _, rows := range []int{8, 4, 2, 1} {
		b.each(rows, func() {
			for i := range rows {
				VBROADCASTSD(at(x, i*word), avx2.vector(i))
			}
			b.across(rows, 1, "y", func(c columns) {
				c.load(c.along, sum)
				for i := range rows {
					c.multiplyAdd(c.row(i), avx2.vector(i), sum, spare)
				}
				c.store(sum, c.along, spare)
			})
			ADDQ(Imm(uint64(rows*word)), x)
		})
	}
	leave()
}

func mul3() {
	b := newBand("mul3")
	y, ldx, entry := pointer("y"), stride("n"), avx2.vector(15)
	sum := func(i, j int) reg.Register { return avx2.vector(3 + 3*i + j) }
	for _, rows := range []int{4, 1} {
		b.each(rows, func() {
			for i := range 3 * rows {
				avx2.zero(sum(0, i))
			}
			b.across(rows, 1, "x", func(c columns) {
				c.load(c.along, avx2.vector(0))
				c.load(c.along.Idx(ldx, 1), avx2.vector(1))
				c.load(c.along.Idx(ldx, 2), avx2.vector(2))
				for i := range rows {
					c.load(c.row(i), entry)
					for j := range 3 {
						VFMADD231PD(avx2.vector(j), entry, sum(i, j))
					}
				}
			})
			for i := 0; i+1 < 3*rows; i += 2 {
				VMOVUPD(addPairs(sum(0, i), sum(0, i+1), entry), at(y, i*word))
			}
			if rows == 1 {
				VMOVSD(addPairs(sum(0, 2), sum(0, 2), entry), at(y, 2*word))
			}
			ADDQ(Imm(uint64(3*rows*word)), y)
		})
	}
	leave()
}
