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

// WidestRows is the most values in a row of SumRows.
const WidestRows = 12

// RowWidth returns the least width of the rows of SumRows that holds n values.
func RowWidth(n int) int { return roundUp(n, 4) }

// SumRows sets sum to Σ weights[at[k]]·X(rows[k], ·), a row of a sparse matrix times X. X has the width of sum, which
// RowWidth has given. Each column's sum is the same whatever that width.
func SumRows(sum, x []float64, rows []int32, weights []float64, at []int32) {
	if len(sum) > WidestRows || len(sum) != RowWidth(len(sum)) || len(at) != len(rows) {
		panic("dense: SumRows was given sizes that do not match")
	}
	if len(rows) == 0 || len(sum) == 0 {
		clear(sum)
	} else if !sumRows(sum, x, rows, weights, at) {
		panic("dense: SumRows was given an index out of range")
	}
}
