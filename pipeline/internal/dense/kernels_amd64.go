package dense

import "golang.org/x/sys/cpu"

//go:generate go run -C gen . -out ../generated_amd64.s -stubs ../generated_amd64.go -pkg dense

// The instruction sets in use. GODEBUG=cpu.avx512f=off or cpu.avx2=off turns them off.
var (
	useAVX2   = cpu.X86.HasAVX2 && cpu.X86.HasFMA
	useAVX512 = useAVX2 && cpu.X86.HasAVX512F
)

func strip(m, n, k int, a []float64, lda, step int, b []float64, ldb int, c []float64, ldc int, add bool) {
	switch {
	case useAVX512:
		stripAVX512(m, n, k, &a[0], lda, step, &b[0], ldb, &c[0], ldc, add)
	case useAVX2:
		for j := 0; j < n; j += stripWidth / 2 {
			stripAVX2(m, min(stripWidth/2, n-j), k, &a[0], lda, step, &b[j], ldb, &c[j], ldc, add)
		}
	default:
		stripGo(m, n, k, a, lda, step, b, ldb, c, ldc, add)
	}
}

func pack(m, k int, a []float64, lda int, d, dst []float64) {
	switch {
	case useAVX512:
		packAVX512(m, k, &a[0], lda, &d[0], &dst[0])
	case useAVX2:
		packAVX2(m, k, &a[0], lda, &d[0], &dst[0])
	default:
		packGo(m, k, a, lda, d, dst)
	}
}

func substitute(m, n int, w, scale, c []float64, ldc int) {
	switch {
	case useAVX512:
		substituteAVX512(m, n, &w[0], &scale[0], &c[0], ldc)
	case useAVX2:
		substituteAVX2(m, n, &w[0], &scale[0], &c[0], ldc)
	default:
		substituteGo(m, n, w, scale, c, ldc)
	}
}

func scatter(src []float64, lds int, dst []float64, rows []int, runs []Run) {
	switch {
	case useAVX512:
		scatterAVX512(&src[0], lds, &dst[0], &rows[0], len(rows), &runs[0].To, len(runs))
	case useAVX2:
		scatterAVX2(&src[0], lds, &dst[0], &rows[0], len(rows), &runs[0].To, len(runs))
	default:
		scatterGo(src, lds, dst, rows, runs)
	}
}

func mulVec(m, n int, a []float64, lda int, x, y []float64) {
	if useAVX2 {
		mulVecAVX2(m, n, &a[0], lda, &x[0], &y[0])
	} else {
		mulVecGo(m, n, a, lda, x, y)
	}
}

func mulVecT(m, n int, a []float64, lda int, x, y []float64) {
	if useAVX2 {
		mulVecTAVX2(m, n, &a[0], lda, &x[0], &y[0])
	} else {
		mulVecTGo(m, n, a, lda, x, y)
	}
}

func mul3(m, n int, a []float64, lda int, x, y []float64) {
	if useAVX2 {
		mul3AVX2(m, n, &a[0], lda, &x[0], &y[0])
	} else {
		mul3Go(m, n, a, lda, x, y)
	}
}

func sumTents(tents *[3]Tent, dx, dy float64, x, y, value, slopeX, slopeY []float64) {
	if useAVX2 {
		tentsAVX2(len(x), &tents[0].Sides[0].C, dx, dy, &x[0], &y[0], &value[0], &slopeX[0], &slopeY[0])
	} else {
		tentsGo(tents, dx, dy, x, y, value, slopeX, slopeY)
	}
}

func sumRows(sum, x []float64, rows []int32, weights []float64, at []int32) bool {
	if useAVX2 {
		return sumRowsAVX2(len(sum), &sum[0], &x[0], len(x), &rows[0], len(rows), &weights[0], len(weights), &at[0])
	}
	return sumRowsGo(sum, x, rows, weights, at)
}
