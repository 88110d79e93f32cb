package dense

// These are the kernels in plain Go. Their comments are the contracts of the assembly as well. Callers have checked the
// bounds, and no size is zero.

// stripGo sets C = Aᵀ·B, or adds to it, for n ≤ stripWidth. Column i of A starts at a[i/tileRows*step+i%tileRows]:
// step is tileRows for a plain matrix, and more when A is packed tile by tile.
func stripGo(m, n, k int, a []float64, lda, step int, b []float64, ldb int, c []float64, ldc int, add bool) {
	for i := 0; i < m; i += 2 {
		// An odd last row is paired with itself.
		pair := min(1, m-1-i)
		ai := a[i/tileRows*step+i%tileRows:]
		var sum [2][stripWidth]float64
		j := 0
		for ; j+4 <= n; j += 4 {
			twoByFour(k, ai, lda, pair, b[j:], ldb, (*[4]float64)(sum[0][j:]), (*[4]float64)(sum[1][j:]))
		}
		for ; j < n; j++ {
			var s0, s1 float64
			for p := range k {
				s0 += ai[p*lda] * b[p*ldb+j]
				s1 += ai[p*lda+pair] * b[p*ldb+j]
			}
			sum[0][j], sum[1][j] = s0, s1
		}
		for r := range pair + 1 {
			row := c[(i+r)*ldc:][:n]
			if !add {
				clear(row)
			}
			for j := range row {
				row[j] += sum[r][j]
			}
		}
	}
}

// twoByFour is the largest tile of Aᵀ·B whose sums the compiler keeps in registers.
func twoByFour(k int, a []float64, lda, pair int, b []float64, ldb int, c0, c1 *[4]float64) {
	var s0, s1, s2, s3, t0, t1, t2, t3 float64
	for p := range k {
		x, y, v := a[p*lda], a[p*lda+pair], (*[4]float64)(b[p*ldb:])
		s0, s1, s2, s3 = s0+x*v[0], s1+x*v[1], s2+x*v[2], s3+x*v[3]
		t0, t1, t2, t3 = t0+y*v[0], t1+y*v[1], t2+y*v[2], t3+y*v[3]
	}
	*c0, *c1 = [4]float64{s0, s1, s2, s3}, [4]float64{t0, t1, t2, t3}
}

// packGo copies the k×m matrix A, with row p times −d[p], into tiles: (p, i) goes to
// dst[i/tileRows*tileRows*k+p*tileRows+i%tileRows]. The rest of the last tile may be overwritten.
func packGo(m, k int, a []float64, lda int, d, dst []float64) {
	for p := range k {
		for i, v := range a[p*lda:][:m] {
			dst[i/tileRows*tileRows*k+p*tileRows+i%tileRows] = -d[p] * v
		}
	}
}

// substituteGo is forward substitution on the m×n matrix C, m ≤ tileRows. It replaces the rows from the top down:
//
//	C_i = (C_i + Σ_{p<i} w[p*tileRows+i]·C_p)·scale[i]
func substituteGo(m, n int, w, scale, c []float64, ldc int) {
	for i := range m {
		row := c[i*ldc:][:n]
		for p := range i {
			for j, v := range c[p*ldc:][:n] {
				row[j] += w[p*tileRows+i] * v
			}
		}
		for j := range row {
			row[j] *= scale[i]
		}
	}
}

// scatterGo adds row i of src to the row that starts at dst[rows[i]], in the columns that runs give.
func scatterGo(src []float64, lds int, dst []float64, rows []int, runs []Run) {
	for _, run := range runs {
		for i, row := range rows {
			to := dst[row+run.To:][:run.Len]
			for j, v := range src[i*lds:][:run.Len] {
				to[j] += v
			}
		}
		src = src[run.Len:]
	}
}

func mulVecGo(m, n int, a []float64, lda int, x, y []float64) {
	for i := range m {
		var sum float64
		for j, v := range a[i*lda:][:n] {
			sum += v * x[j]
		}
		y[i] += sum
	}
}

func mulVecTGo(m, n int, a []float64, lda int, x, y []float64) {
	for i, alpha := range x[:m] {
		for j, v := range a[i*lda:][:n] {
			y[j] += alpha * v
		}
	}
}

func mul3Go(m, n int, a []float64, lda int, x, y []float64) {
	x0, x1, x2 := x[:n], x[n:][:n], x[2*n:][:n]
	for i := range m {
		var s0, s1, s2 float64
		for j, v := range a[i*lda:][:n] {
			s0, s1, s2 = s0+v*x0[j], s1+v*x1[j], s2+v*x2[j]
		}
		y[3*i], y[3*i+1], y[3*i+2] = s0, s1, s2
	}
}

// sumRowsGo reports whether all indices were in range. It sums the even and the odd terms apart, so that an addition
// need not wait for the last.
func sumRowsGo(sum, x []float64, rows []int32, weights []float64, at []int32) bool {
	var halves [2][WidestRows]float64
	for k, row := range rows {
		if uint(row) >= uint(len(x)/len(sum)) || uint(at[k]) >= uint(len(weights)) {
			return false
		}
		for j, v := range x[int(row)*len(sum):][:len(sum)] {
			halves[k%2][j] += weights[at[k]] * v
		}
	}
	for j := range sum {
		sum[j] = halves[0][j] + halves[1][j]
	}
	return true
}
