package shell

import (
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// batch is how many quadrature points go into one dense product: all of an untrimmed cubic cell. More would leave the
// first cache.
const batch = 12

// derivatives returns the five rows of the table from Du on, at point q.
func derivatives(t *tcb.Table, q int) []float64 { return t.Data[(q*tcb.Rows+tcb.Du)*len(t.Funcs):] }

// addMaterial adds to the cell's matrix k the product Rᵀ·R of the six rows that each point gives.
// The unknowns of k are numbered by component first, c·n + a, so that the rows are a dense product themselves.
func (l *linearisedCells) addMaterial(w *space.Scratch, c int, k []float64) {
	n, first := len(w.Nodes), l.Cells[c].First
	m := 3 * n
	material := (*kirchhoff.MaterialRows)(fem.Zeroed(&w.Buffers[1], len(kirchhoff.MaterialRows{})))
	for from := 0; from < w.Table.Points; from += batch {
		count := min(batch, w.Table.Points-from)
		rows := fem.Zeroed(&w.Buffers[2], count*6*m)
		for j := range count {
			i := first + from + j
			l.Points[i].MaterialRows(l.geometry(i), &l.PointWall(c, i).Section, material)
			dense.MulTN(18, n, kirchhoff.Derivatives, material[:], 18, derivatives(w.Table, from+j), n, rows[j*6*m:], n, false)
		}
		dense.MulTN(m, m, 6*count, rows, m, rows, m, k, m, true)
	}
}

// addGeometric adds Wᵀ·G + Gᵀ·W, and the membrane forces' term, which is the same for each component.
func (l *linearisedCells) addGeometric(w *space.Scratch, c int, stress, k []float64) {
	n, first := len(w.Nodes), l.Cells[c].First
	m := 3 * n
	membrane := fem.Zeroed(&w.Buffers[1], n*n)
	var g kirchhoff.Geometric
	for from := 0; from < w.Table.Points; from += batch {
		count := min(batch, w.Table.Points-from)
		// Stacked as W, G, W, the first two thirds times the last two give both products at once.
		rows, third := fem.Zeroed(&w.Buffers[2], count*6*m), count*2*m
		slopes, tensions := fem.Zeroed(&w.Buffers[3], count*2*n), fem.Zeroed(&w.Buffers[4], count*2*n)
		for j := range count {
			i, table := first+from+j, derivatives(w.Table, from+j)
			l.Points[i].Geometric(l.geometry(i), pointStress(stress, i), &g)
			dense.MulTN(6, n, 2, g.W[:], 6, table, n, rows[j*2*m:], n, false)
			dense.MulTN(6, n, kirchhoff.Derivatives, g.G[:], 6, table, n, rows[third+j*2*m:], n, false)
			dense.MulTN(2, n, 2, g.N[:], 2, table, n, tensions[j*2*n:], n, false)
			copy(slopes[j*2*n:], table[:2*n])
		}
		copy(rows[2*third:], rows[:third])
		dense.MulTN(m, m, 4*count, rows, m, rows[third:], m, k, m, true)
		dense.MulTN(n, n, 2*count, slopes, n, tensions, n, membrane, n, true)
	}
	for component := range 3 {
		for a := range n {
			dense.Axpy(1, membrane[a*n:][:a+1], k[(component*n+a)*m+component*n:])
		}
	}
}
