package dense

// Dot returns x·y over the length of x.
func Dot(x, y []float64) float64 {
	var sum [1]float64
	MulVec(1, len(x), x, len(x), y, sum[:])
	return sum[0]
}

// Axpy adds alpha·x to y, over the length of x.
func Axpy(alpha float64, x, y []float64) {
	MulVecT(1, len(x), x, len(x), []float64{alpha}, y)
}

// MulVec adds A·x to y, where A is m×n.
func MulVec(m, n int, a []float64, lda int, x, y []float64) {
	if m == 0 || n == 0 {
		return
	}
	_, _, _ = a[(m-1)*lda+n-1], x[n-1], y[m-1]
	mulVec(m, n, a, lda, x, y)
}

// MulVecT adds Aᵀ·x to y, where A is m×n.
func MulVecT(m, n int, a []float64, lda int, x, y []float64) {
	if m == 0 || n == 0 {
		return
	}
	_, _, _ = a[(m-1)*lda+n-1], x[m-1], y[n-1]
	mulVecT(m, n, a, lda, x, y)
}

// Mul3 sets Y = A·X, where A is m×n and the n×3 matrix X is given by columns: X(j, c) is x[c*n+j].
// Y is m×3 and row-major, so that each row is a vector in space.
func Mul3(m, n int, a []float64, lda int, x, y []float64) {
	if m == 0 || n == 0 {
		clear(y[:3*m])
		return
	}
	_, _, _ = a[(m-1)*lda+n-1], x[3*n-1], y[3*m-1]
	mul3(m, n, a, lda, x, y)
}

// Mul3T adds Aᵀ·Y to X, with the layouts of Mul3.
func Mul3T(m, n int, a []float64, lda int, y, x []float64) {
	MulTN(3, n, m, y, 3, a, lda, x, n, false)
}
