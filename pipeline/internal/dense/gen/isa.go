package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// An isa is an instruction set, and hides how it handles the last, partial register of a row.
type isa struct {
	name  string
	lanes int // values in a register
	rows  int // of the tile that the registers hold, three to a row
}

var (
	avx2   = isa{"AVX2", 4, 4}
	avx512 = isa{"AVX512", 8, 8}

	masks Mem // four lanes set, then four clear
)

func (s isa) bytes() int { return s.lanes * word }

// vector returns register number i.
func (s isa) vector(i int) reg.Register {
	size := reg.S256
	if s == avx512 {
		size = reg.S512
	}
	return reg.Vector.Lookup(reg.Index(i), size)
}

func (s isa) zero(v reg.Register) {
	if s == avx512 {
		VPXORQ(v, v, v)
	} else {
		VXORPD(v, v, v)
	}
}

// A mask selects the first lanes of a register. For AVX-512 it is K1; for AVX2 it stays in memory until it is used,
// since the product has no register to spare.
type mask struct {
	isa
	source Mem
}

// firstLanes returns the mask of min(count, lanes) lanes.
func (s isa) firstLanes(count reg.Register) *mask {
	n, r := GP64(), GP64()
	MOVQ(U32(s.lanes), n)
	CMPQ(count, n)
	CMOVQLT(count, n)
	if s == avx512 {
		XORQ(r, r)
		BTSQ(n, r)
		DECQ(r)
		KMOVW(r.As32(), reg.K1)
		return &mask{isa: s}
	}
	LEAQ(masks.Offset(s.bytes()), r)
	SHLQ(Imm(3), n)
	SUBQ(n, r)
	return &mask{s, at(r, 0)}
}

// load reads the selected lanes and zeroes the others. A nil mask selects all.
func (m *mask) load(from Mem, to reg.Register) {
	switch {
	case m == nil:
		VMOVUPD(from, to)
	case m.isa == avx512:
		VMOVUPD_Z(from, reg.K1, to)
	default:
		VMOVUPD(m.source, to)
		VMASKMOVPD(from, to, to)
	}
}

// store writes the selected lanes, and may overwrite spare.
func (m *mask) store(from reg.Register, to Mem, spare reg.Register) {
	switch {
	case m == nil:
		VMOVUPD(from, to)
	case m.isa == avx512:
		VMOVUPD(from, reg.K1, to)
	default:
		VMOVUPD(m.source, spare)
		VMASKMOVPD(from, spare, to)
	}
}

// stepper returns a function that moves a pointer on by one register's worth of columns of a packed matrix, whose
// tiles lie step bytes apart. With AVX2 a tile has two halves, so the distance alternates.
func (s isa) stepper(step reg.Register) func(pointer reg.Register) {
	if s == avx512 {
		return func(pointer reg.Register) { ADDQ(step, pointer) }
	}
	distance := GP64()
	MOVQ(U32(s.bytes()), distance)
	return func(pointer reg.Register) {
		ADDQ(distance, pointer)
		NEGQ(distance)
		ADDQ(step, distance)
	}
}

var labels int

// newLabel returns a name that no other label has.
func newLabel(stem string) string {
	labels++
	return fmt.Sprintf("%s%d", stem, labels)
}

// countDown emits body, repeated until count, less step each time, is no longer positive.
func countDown(count reg.Register, step int, body func()) {
	loop := newLabel("loop")
	Label(loop)
	body()
	SUBQ(Imm(uint64(step)), count)
	JG(LabelRef(loop))
}

// whileAtLeast emits body, repeated while step can be taken from count.
func whileAtLeast(count reg.Register, step int, body func()) {
	loop, done := newLabel("loop"), newLabel("done")
	CMPQ(count, Imm(uint64(step)))
	JL(LabelRef(done))
	Label(loop)
	body()
	SUBQ(Imm(uint64(step)), count)
	CMPQ(count, Imm(uint64(step)))
	JGE(LabelRef(loop))
	Label(done)
}

// ifPositive emits body, run if r > 0.
func ifPositive(r reg.Register, body func()) {
	done := newLabel("done")
	TESTQ(r, r)
	JLE(LabelRef(done))
	body()
	Label(done)
}
