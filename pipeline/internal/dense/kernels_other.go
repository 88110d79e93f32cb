//go:build !amd64

package dense

func strip(m, n, k int, a []float64, lda, step int, b []float64, ldb int, c []float64, ldc int, add bool) {
	stripGo(m, n, k, a, lda, step, b, ldb, c, ldc, add)
}

func pack(m, k int, a []float64, lda int, d, dst []float64) { packGo(m, k, a, lda, d, dst) }

func substitute(m, n int, w, scale, c []float64, ldc int) { substituteGo(m, n, w, scale, c, ldc) }

func scatter(src []float64, lds int, dst []float64, rows []int, runs []Run) {
	scatterGo(src, lds, dst, rows, runs)
}

func mulVec(m, n int, a []float64, lda int, x, y []float64) { mulVecGo(m, n, a, lda, x, y) }

func mulVecT(m, n int, a []float64, lda int, x, y []float64) { mulVecTGo(m, n, a, lda, x, y) }

func mul3(m, n int, a []float64, lda int, x, y []float64) { mul3Go(m, n, a, lda, x, y) }

func sumTents(tents *[3]Tent, dx, dy float64, x, y, value, slopeX, slopeY []float64) {
	tentsGo(tents, dx, dy, x, y, value, slopeX, slopeY)
}

func sumRows(sum, x []float64, rows []int32, weights []float64, at []int32) bool {
	return sumRowsGo(sum, x, rows, weights, at)
}
