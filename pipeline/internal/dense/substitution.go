package dense

// Forward is the panel's step in the forward substitution Uᵀ·y = b, for vectors that lie one after another. Each has b,
// one value for each column, and is left with y in the first Rows of them and the updated b in the others.
func (p Panel) Forward(vectors []float64) {
	var minus [tileRows]float64
	for i := 0; i < p.Rows; i += tileRows { // A tile's rows stay in the cache from one vector to the next.
		end := min(i+tileRows, p.Rows)
		for v := vectors; len(v) > 0; v = v[p.Cols:] {
			for r := i; r < end; r++ {
				y := -v[r]
				minus[r-i] = y
				row := p.U[r*p.Cols:][:end]
				for j := r + 1; j < end; j++ {
					v[j] += y * row[j]
				}
			}
			MulVecT(end-i, p.Cols-end, p.U[i*p.Cols+end:], p.Cols, minus[:], v[end:])
		}
	}
}

// Backward is the panel's step in the back substitution D·U·x = y. Each vector has y in its first Rows values and x in
// the others, and is left with x in all of them.
func (p Panel) Backward(vectors []float64) {
	for i := (p.Rows - 1) / tileRows * tileRows; i >= 0; i -= tileRows {
		end := min(i+tileRows, p.Rows)
		for v := vectors; len(v) > 0; v = v[p.Cols:] {
			var known [tileRows]float64
			MulVec(end-i, p.Cols-end, p.U[i*p.Cols+end:], p.Cols, v[end:], known[:])
			for r := end - 1; r >= i; r-- {
				x := v[r]/p.D[r] - known[r-i]
				row := p.U[r*p.Cols:][:end]
				for j := end - 1; j > r; j-- {
					x -= row[j] * v[j]
				}
				v[r] = x
			}
		}
	}
}

// ones is the scale of a unit triangle, for substitute.
var ones = [tileRows]float64{1, 1, 1, 1, 1, 1, 1, 1}

// Forward is Panel.Forward for n vectors side by side: v has a row of n values for each of the panel's columns.
// It works by matrix products, and so agrees with Panel.Forward only to rounding.
func (w *Workspace) Forward(p Panel, n int, v []float64) {
	_ = v[p.Cols*n-1]
	var weights [tileRows * tileRows]float64
	for i := 0; i < p.Rows; i += tileRows {
		m := min(tileRows, p.Rows-i)
		u, own, minus := p.U[i*p.Cols+i:], v[i*n:][:m*n], aligned(&w.product, m*n)
		for r := range m {
			for j := r + 1; j < m; j++ {
				weights[r*tileRows+j] = -u[r*p.Cols+j]
			}
		}
		substitute(m, n, weights[:], ones[:], own, n)
		for k, y := range own {
			minus[k] = -y
		}
		MulTN(p.Cols-i-m, n, m, u[m:], p.Cols, minus, n, v[(i+m)*n:], n, false)
	}
}

// Backward is Panel.Backward for n vectors, laid out as for Forward.
func (w *Workspace) Backward(p Panel, n int, v []float64) {
	const span = 128 // columns that are transposed at a time
	_ = v[p.Cols*n-1]
	var weights [tileRows * tileRows]float64
	for i := (p.Rows - 1) / tileRows * tileRows; i >= 0; i -= tileRows {
		// A tile's rows are taken last first, which makes its triangle a lower one, and are solved for −x.
		m := min(tileRows, p.Rows-i)
		last, minus, tile := i+m-1, aligned(&w.product, m*n), aligned(&w.packed, span*tileRows)
		for q := range m {
			scale, row := -1/p.D[last-q], minus[q*n:][:n]
			for k, y := range v[(last-q)*n:][:n] {
				row[k] = scale * y
			}
			for j := range q {
				weights[j*tileRows+q] = -p.U[(last-q)*p.Cols+last-j]
			}
		}
		for j := last + 1; j < p.Cols; j += span {
			count := min(span, p.Cols-j)
			transposeReversed(m, count, p.U[i*p.Cols+j:], p.Cols, tile)
			MulTN(m, n, count, tile, tileRows, v[j*n:], n, minus, n, false)
		}
		substitute(m, n, weights[:], ones[:], minus, n)
		for q := range m {
			row := v[(last-q)*n:][:n]
			for k, z := range minus[q*n:][:n] {
				row[k] = -z
			}
		}
	}
}

// transposeReversed sets dst[j*tileRows+q] to entry (m−1−q, j) of the m×n matrix A, for m ≤ tileRows.
func transposeReversed(m, n int, a []float64, lda int, dst []float64) {
	row := func(q int) []float64 { return a[max(m-1-q, 0)*lda:][:n] } // The first row also fills a short tile.
	r0, r1, r2, r3, r4, r5, r6, r7 := row(0), row(1), row(2), row(3), row(4), row(5), row(6), row(7)
	for j := range n {
		to := (*[tileRows]float64)(dst[j*tileRows:])
		to[0], to[1], to[2], to[3], to[4], to[5], to[6], to[7] = r0[j], r1[j], r2[j], r3[j], r4[j], r5[j], r6[j], r7[j]
	}
}
