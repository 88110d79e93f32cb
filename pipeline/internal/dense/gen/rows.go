package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// sumRows emits the kernel with a variant for each width. Unlike the others it checks its indices itself.
func sumRows() {
	TEXT("sumRows"+avx2.name, NOSPLIT,
		"func(width int, sum, x *float64, values int, rows *int32, n int, weights *float64, count int, at *int32) (ok bool)")
	Pragma("noescape")
	width, x, lastRow := integer("width"), pointer("x"), integer("values")
	SUBQ(width, lastRow)
	rows, n, weights, count, places := pointer("rows"), integer("n"), pointer("weights"), integer("count"), pointer("at")
	finish := func(ok uint8) {
		result := GP8()
		MOVB(U8(ok), result)
		Store(result, Return("ok"))
		leave()
	}
	const outOfRange = "outOfRange"
	for vectors := 1; vectors <= 3; vectors++ {
		wider := newLabel("wider")
		CMPQ(width, Imm(uint64(vectors*avx2.lanes)))
		JNE(LabelRef(wider))
		sum := func(half, j int) reg.Register { return avx2.vector(1 + 3*half + j) }
		for i := range 2 * vectors {
			avx2.zero(sum(i/vectors, i%vectors))
		}
		term := func(half int) {
			row, place := GP64(), GP64()
			MOVL(at(rows, 4*half), row.As32())
			MOVL(at(places, 4*half), place.As32())
			IMULQ(width, row)
			CMPQ(row, lastRow)
			JG(LabelRef(outOfRange))
			CMPQ(place, count)
			JGE(LabelRef(outOfRange))
			VBROADCASTSD(Mem{Base: weights, Index: place, Scale: word}, avx2.vector(0))
			for j := range vectors {
				VFMADD231PD(Mem{Base: x, Index: row, Scale: word, Disp: j * avx2.bytes()}, avx2.vector(0), sum(half, j))
			}
		}
		whileAtLeast(n, 2, func() {
			term(0)
			term(1)
			ADDQ(Imm(8), rows)
			ADDQ(Imm(8), places)
		})
		ifPositive(n, func() { term(0) })
		out := pointer("sum")
		for j := range vectors {
			VADDPD(sum(1, j), sum(0, j), sum(0, j))
			VMOVUPD(sum(0, j), at(out, j*avx2.bytes()))
		}
		finish(1)
		Label(wider)
	}
	Label(outOfRange)
	finish(0)
}
