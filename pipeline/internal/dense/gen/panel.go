package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func (s isa) pack() {
	TEXT("pack"+s.name, NOSPLIT, "func(m, k int, a *float64, lda int, d, dst *float64)")
	Pragma("noescape")
	k, a, lda, d, dst := integer("k"), pointer("a"), stride("lda"), pointer("d"), pointer("dst")
	step, rest := clone(k), integer("m")
	IMUL3Q(Imm(tileRows*word), step, step)
	ANDQ(Imm(uint64(s.lanes-1)), rest)
	last := s.firstLanes(rest)
	zero, scale, v := s.vector(0), s.vector(1), s.vector(2)
	s.zero(zero)
	countDown(k, 1, func() {
		VBROADCASTSD(at(d, 0), scale)
		VSUBPD(scale, zero, scale)
		m, from, to, next := integer("m"), clone(a), clone(dst), s.stepper(step)
		move := func(lanes *mask) {
			lanes.load(at(from, 0), v)
			VMULPD(scale, v, v)
			VMOVUPD(v, at(to, 0))
		}
		whileAtLeast(m, s.lanes, func() {
			move(nil)
			ADDQ(Imm(uint64(s.bytes())), from)
			next(to)
		})
		ifPositive(m, func() { move(last) })
		ADDQ(lda, a)
		ADDQ(Imm(word), d)
		ADDQ(Imm(tileRows*word), dst)
	})
	leave()
}

func (s isa) substitute() {
	TEXT("substitute"+s.name, NOSPLIT, "func(m, n int, w, scale, c *float64, ldc int)")
	Pragma("noescape")
	m, n, w, scale, c, ldc := integer("m"), integer("n"), pointer("w"), pointer("scale"), pointer("c"), stride("ldc")
	scalar := s.vector(tileRows)
	countDown(n, s.lanes, func() {
		lanes, row, done := s.firstLanes(n), clone(c), newLabel("done")
		for i := range tileRows {
			lanes.load(at(row, 0), s.vector(i))
			for p := range i {
				VBROADCASTSD(at(w, (p*tileRows+i)*word), scalar)
				VFMADD231PD(s.vector(p), scalar, s.vector(i))
			}
			VBROADCASTSD(at(scale, i*word), scalar)
			VMULPD(scalar, s.vector(i), s.vector(i))
			lanes.store(s.vector(i), at(row, 0), scalar)
			ADDQ(ldc, row)
			CMPQ(m, Imm(uint64(i+1)))
			JE(LabelRef(done))
		}
		Label(done)
		ADDQ(Imm(uint64(s.bytes())), c)
	})
	leave()
}

func (s isa) scatter() {
	TEXT("scatter"+s.name, NOSPLIT, "func(src *float64, lds int, dst *float64, rows *int, m int, runs *int, n int)")
	Pragma("noescape")
	src, lds, runs := pointer("src"), stride("lds"), pointer("runs")
	x, y := s.vector(0), s.vector(1)
	countDown(integer("n"), 1, func() {
		to, length, from := GP64(), GP64(), clone(src)
		MOVQ(at(runs, 0), to)
		MOVQ(at(runs, word), length)
		LEAQ(Mem{Base: pointer("dst"), Index: to, Scale: word}, to)
		LEAQ(Mem{Base: src, Index: length, Scale: word}, src)
		countDown(length, s.lanes, func() {
			lanes, rows, source, row := s.firstLanes(length), pointer("rows"), clone(from), GP64()
			target := Mem{Base: to, Index: row, Scale: word}
			countDown(integer("m"), 1, func() {
				MOVQ(at(rows, 0), row)
				lanes.load(at(source, 0), x)
				lanes.load(target, y)
				VADDPD(x, y, y)
				lanes.store(y, target, x)
				ADDQ(Imm(word), rows)
				ADDQ(lds, source)
			})
			ADDQ(Imm(uint64(s.bytes())), from)
			ADDQ(Imm(uint64(s.bytes())), to)
		})
		ADDQ(Imm(2*word), runs)
	})
	leave()
}
