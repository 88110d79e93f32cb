package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// tents reads three tents of five planes each, as package dense lays them out.
func tents() {
	TEXT("tentsAVX2", NOSPLIT, "func(n int, planes *float64, dx, dy float64, x, y, value, slopeX, slopeY *float64)")
	Pragma("noescape")
	end, planes, index := integer("n"), pointer("planes"), GP64()
	arrays := map[string]Mem{}
	for _, name := range []string{"x", "y", "value", "slopeX", "slopeY"} {
		arrays[name] = Mem{Base: pointer(name), Index: index, Scale: word}
	}
	dx, dy, x, y, zero := YMM(), YMM(), YMM(), YMM(), YMM()
	VBROADCASTSD(Load(Param("dx"), XMM()), dx)
	VBROADCASTSD(Load(Param("dy"), XMM()), dy)
	VXORPD(zero, zero, zero)
	XORQ(index, index)
	// plane returns a plane's values at the points, and its two slopes.
	plane := func(number int) (f, alongX, alongY reg.VecVirtual) {
		f, alongX, alongY = YMM(), YMM(), YMM()
		for i, r := range []reg.VecVirtual{f, alongX, alongY} {
			VBROADCASTSD(at(planes, (3*number+i)*word), r)
		}
		VFMADD231PD(alongX, x, f)
		VFMADD231PD(alongY, y, f)
		return f, alongX, alongY
	}

	Label("points")
	VADDPD(arrays["x"], dx, x)
	VADDPD(arrays["y"], dy, y)
	value, slopeX, slopeY := YMM(), YMM(), YMM()
	for _, sum := range []reg.VecVirtual{value, slopeX, slopeY} {
		VXORPD(sum, sum, sum)
	}
	for tent := range 3 {
		height, _, _ := plane(5 * tent)
		for side := 1; side < 4; side++ {
			f, _, _ := plane(5*tent + side)
			VMINPD(f, height, height)
		}
		VMAXPD(zero, height, height)
		weight, alongX, alongY := plane(5*tent + 4)
		VFMADD231PD(weight, height, value)
		VFMADD231PD(alongX, height, slopeX)
		VFMADD231PD(alongY, height, slopeY)
	}
	VMOVUPD(value, arrays["value"])
	VMOVUPD(slopeX, arrays["slopeX"])
	VMOVUPD(slopeY, arrays["slopeY"])
	ADDQ(Imm(4), index)
	CMPQ(index, end)
	JLT(LabelRef("points"))
	leave()
}
