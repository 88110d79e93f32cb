package dense

import (
	"slices"
	"testing"
)

// eachInstructionSet runs a test with the portable kernels and with each set that this processor has, and checks
// that AVX2 and AVX-512 return the same bits.
func eachInstructionSet(t *testing.T, test func(*testing.T) []float64) {
	hasAVX2, hasAVX512 := useAVX2, useAVX512
	defer func() { useAVX2, useAVX512 = hasAVX2, hasAVX512 }()
	run := func(name string, avx2, avx512 bool) (result []float64) {
		useAVX2, useAVX512 = avx2, avx512
		t.Run(name, func(t *testing.T) { result = test(t) })
		return result
	}
	run("portable", false, false)
	if hasAVX2 {
		narrow := run("AVX2", true, false)
		if hasAVX512 && !slices.Equal(narrow, run("AVX-512", true, true)) {
			t.Error("AVX2 and AVX-512 give different bits")
		}
	}
}
