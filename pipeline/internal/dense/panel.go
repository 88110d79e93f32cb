package dense

import "unsafe"

// A Panel is a block of consecutive rows of the factorisation A = Uᵀ·D·U, restricted to the columns in which they are
// nonzero. Its first Rows columns are a unit upper triangle, whose diagonal and lower part are never read.
type Panel struct {
	Rows, Cols int
	U          []float64 // Rows×Cols with no gaps; before Factor, the entries of A
	D          []float64 // the Rows pivots
}

// A Run is a contiguous range in a scatter: the next Len columns of a product go to the columns from To on.
type Run struct{ To, Len int }

// A Workspace is scratch memory for one goroutine. The zero value is ready.
type Workspace struct {
	packed, product, scale []float64
	runs                   [stripWidth]Run
}

// aligned returns n values of *buffer, which it grows if need be, starting on a cache line.
func aligned(buffer *[]float64, n int) []float64 {
	const line = 8 // values
	if len(*buffer) < n {
		s := make([]float64, 2*n+line)
		*buffer = s[-uintptr(unsafe.Pointer(&s[0]))/8%line:]
	}
	return (*buffer)[:n]
}

func roundUp(n, unit int) int { return (n + unit - 1) / unit * unit }

// Factor turns the panel's entries of A, already updated by all earlier panels, into U and D. It does not pivot, and a
// zero pivot leaves infinities and NaNs in all that depends on it.
//
// It is the blocked, left-looking LDLᵀ factorisation, stored transposed: see G. H. Golub and C. F. Van Loan, "Matrix
// Computations", 4th edition, Johns Hopkins University Press, 2013, chapter 4.
func (w *Workspace) Factor(p Panel) {
	_, _ = p.U[p.Rows*p.Cols-1], p.D[p.Rows-1]
	tiles := aligned(&w.packed, roundUp(p.Rows, tileRows)*p.Rows)
	scale := aligned(&w.scale, p.Rows)
	// The outer loop takes one strip at a time, so that it stays in the first-level cache. The inner loop goes down the
	// strip's tiles as far as the diagonal.
	for j := 0; j < p.Cols; j += stripWidth {
		end := min(j+stripWidth, p.Cols)
		for i := 0; i < min(end, p.Rows); i += tileRows {
			m, from := min(tileRows, p.Rows-i), max(i, j)
			tile, c := tiles[i*p.Rows:], p.U[i*p.Cols:]
			if i > 0 {
				if i >= j {
					pack(m, i, p.U[i:], p.Cols, p.D, tile)
				}
				strip(m, end-from, i, tile, tileRows, 0, p.U[from:], p.Cols, c[from:], p.Cols, true)
			}
			if i >= j {
				factorTile(m, c[i:], p.Cols, p.D[i:], scale[i:], tile[i*tileRows:])
				from += m
			}
			if from < end {
				substitute(m, end-from, tile[i*tileRows:], scale[i:], c[from:], p.Cols)
			}
		}
	}
}

// factorTile factors the m×m block on the diagonal, and gives substitute its scale = 1/D and w = −D·U.
func factorTile(m int, u []float64, ld int, d, scale, w []float64) {
	for p := range m {
		row := u[p*ld:][:m]
		d[p], scale[p] = row[p], 1/row[p]
		for i := m - 1; i > p; i-- {
			weight := -row[i]
			w[p*tileRows+i] = weight
			row[i] *= scale[p]
			below := u[i*ld:][:m]
			for j := i; j < m; j++ {
				below[j] += weight * row[j]
			}
		}
	}
}

// Update subtracts a factored panel's part of Uᵀ·D·U from a later panel, dst. With V the columns of p from first
// on, row i of Vᵀ·D·V goes to the row that starts at dst[rows[i]], and its columns go where runs say. Entries left
// of the product's diagonal may or may not be sent.
func (w *Workspace) Update(p Panel, first int, dst []float64, rows []int, runs []Run) {
	m, n, k := len(rows), p.Cols-first, p.Rows
	last := runs[len(runs)-1]
	_, _, _ = p.U[k*p.Cols-1], p.D[k-1], dst[rows[m-1]+last.To+last.Len-1]
	tiles := aligned(&w.packed, roundUp(m, tileRows)*k)
	product := aligned(&w.product, m*stripWidth)
	pack(m, k, p.U[first:], p.Cols, p.D, tiles)
	var run Run
	for j := 0; j < n; j += stripWidth {
		width := min(stripWidth, n-j)
		height := min(m, j+width)
		pieces := w.runs[:0]
		for left := width; left > 0; {
			if run.Len == 0 {
				run, runs = runs[0], runs[1:]
			}
			size := min(left, run.Len)
			pieces = append(pieces, Run{run.To, size})
			run, left = Run{run.To + size, run.Len - size}, left-size
		}
		strip(height, width, k, tiles, tileRows, tileRows*k, p.U[first+j:], p.Cols, product, stripWidth, false)
		scatter(product, stripWidth, dst, rows[:height], pieces)
	}
}
