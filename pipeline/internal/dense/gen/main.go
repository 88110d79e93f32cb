// Command gen writes the assembly of package dense. It is a module of its own so that the product does not depend
// on avo. Run it with go generate in the folder above. The contracts of the kernels are in portable.go.
package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	word     = 8 // bytes in a value
	line     = 64
	tileRows = 8 // as in package dense
)

func main() {
	masks = GLOBL("masks", RODATA|NOPTR)
	for i, bits := range []int64{-1, -1, -1, -1, 0, 0, 0, 0} {
		DATA(i*word, I64(bits))
	}
	for _, set := range []isa{avx2, avx512} {
		set.strip()
		set.pack()
		set.substitute()
		set.scatter()
	}
	// These wait on memory or have short rows, so wider registers would gain nothing.
	mulVec()
	mulVecT()
	mul3()
	tents()
	sumRows()
	Generate()
}

// integer loads an int argument.
func integer(name string) reg.Register { return Load(Param(name), GP64()) }

// stride loads a count of values as a count of bytes.
func stride(name string) reg.Register {
	r := integer(name)
	SHLQ(Imm(3), r)
	return r
}

// pointer loads a pointer argument.
func pointer(name string) reg.Register { return Load(Param(name), GP64()) }

func clone(r reg.Register) reg.Register {
	c := GP64()
	MOVQ(r, c)
	return c
}

func at(base reg.Register, offset int) Mem { return Mem{Base: base, Disp: offset} }

func leave() {
	// Dirty upper halves would slow the SSE code that the compiler emits.
	VZEROUPPER()
	RET()
}
