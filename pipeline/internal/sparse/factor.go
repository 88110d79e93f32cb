package sparse

import (
	"fmt"
	"math"
	"sync"

	"github.com/tcbshell/tcbshell/internal/memory"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

// A Factor is the factorisation P·A·Pᵀ = L·D·Lᵀ, with P from Analyse, L unit lower triangular and D diagonal.
//
// There is no pivoting. That is stable for definite matrices, and serves for indefinite ones, such as tangents past
// a limit point and shifted stiffnesses, unless a leading block is close to singular: see Weakest.
//
// The method is left-looking and supernodal: each panel gathers the updates of earlier ones in a fixed order, and is
// then factored. It needs no memory but the factor's own.
//
// See E. G. Ng and B. W. Peyton, "Block sparse Cholesky algorithms on advanced uniprocessor computers", SIAM Journal on
// Scientific Computing 14, 1993. We compute L·D·Lᵀ in place of the Cholesky factor, and list the updates during the
// symbolic analysis, so that their order does not depend on the threads.
type Factor struct {
	symbolic *Symbolic
	block    int
	values   [][]float64 // of each panel
	pivots   []float64   // D
	valid    bool

	negative, weakestNode int
	weakestRatio          float64

	matrix  *Matrix // while Factor runs
	sweep   sweep
	workers []*worker

	mutex sync.Mutex
	idle  []*solver
}

// A worker is one thread's scratch space.
type worker struct {
	dense.Workspace
	column []int32 // for each place, its index among the columns of the panel being computed
	rows   []int
	runs   []dense.Run
}

// A PivotError reports that the matrix, or a leading block of it, is singular or holds a value that is not finite.
type PivotError struct {
	Node  int     // where elimination broke down
	Pivot float64 // zero, infinite or NaN
}

func (e *PivotError) Error() string {
	return fmt.Sprintf("the matrix cannot be factored: the pivot of node %d is %g", e.Node, e.Pivot)
}

// NewFactor allocates the factor of a matrix with the given block size.
func (s *Symbolic) NewFactor(block int) *Factor {
	checkBlock(block)
	values := memory.Pieces[float64](s.panels(), func(p int) int { return (s.offset[p+1] - s.offset[p]) * block * block })
	return &Factor{symbolic: s, block: block, values: values, pivots: make([]float64, len(s.order)*block)}
}

// flopsPerThread is the least work that pays for waking a thread.
const flopsPerThread = 4e6

// Factor replaces the factorisation by that of m, which it neither changes nor keeps.
// The only error is a *PivotError, after which Solve must not be called until a Factor succeeds.
func (f *Factor) Factor(m *Matrix) error {
	s := f.symbolic
	if m.Pattern != s.pattern || m.Block != f.block {
		panic("sparse: the matrix does not have the factor's pattern and block size")
	}
	threads := threadsFor(s.Flops(f.block), flopsPerThread)
	for len(f.workers) < threads {
		f.workers = append(f.workers, &worker{column: make([]int32, len(s.order))})
	}
	f.matrix, f.valid = m, false
	f.sweep.run(s, threads, false, f)
	f.matrix = nil
	return f.inspectPivots(m)
}

func (f *Factor) panel(p int32) dense.Panel {
	s, b := f.symbolic, f.block
	return dense.Panel{
		Rows: int(s.width(p)) * b,
		Cols: int(s.columns.start[p+1]-s.columns.start[p]) * b,
		U:    f.values[p],
		D:    f.pivots[int(s.first[p])*b:],
	}
}

// visit computes panel p.
func (f *Factor) visit(thread int, p int32) {
	s, w, target := f.symbolic, f.workers[thread], f.panel(p)
	for k, place := range s.columns.neighbours(p) {
		w.column[place] = int32(k)
	}
	f.load(p, target)
	for _, u := range s.updates[p] {
		w.mapUpdate(s.columns.neighbours(u.source)[u.from:], int(u.to-u.from), f.block, target.Cols)
		f.sweep.await(u.source)
		w.Update(f.panel(u.source), int(u.from)*f.block, target.U, w.rows, w.runs)
	}
	w.Factor(target)
}

// load fills panel p with its entries of the matrix.
func (f *Factor) load(p int32, target dense.Panel) {
	clear(target.U)
	s, ld, values := f.symbolic, target.Cols, f.matrix.Values
	for _, e := range s.entries[p] {
		// Entry (r, c) of the block is from[r*down+c*across]. A branch on e.transposed would be mispredicted.
		b, t := f.block, int(e.transposed)
		to, from := target.U[(int(e.row)*ld+int(e.column))*b:], values[int(e.slot)*b*b:]
		switch down, across := b-(b-1)*t, 1+(b-1)*t; b {
		case 1:
			to[0] = from[0]
		case 2:
			to[0], to[1] = from[0], from[across]
			to[ld], to[ld+1] = from[down], from[3]
		default:
			to[0], to[1], to[2] = from[0], from[across], from[2*across]
			to[ld], to[ld+1], to[ld+2] = from[down], from[4], from[down+2*across]
			to[2*ld], to[2*ld+1], to[2*ld+2] = from[2*down], from[2*down+across], from[8]
		}
	}
}

// mapUpdate sets w.rows and w.runs to the relative indices of an update within the target panel. The update's columns
// are the given places, and its rows are the first of them.
func (w *worker) mapUpdate(places []int32, rows, block, ld int) {
	w.rows, w.runs = w.rows[:0], w.runs[:0]
	for _, place := range places[:rows] {
		for c := range block {
			w.rows = append(w.rows, (int(w.column[place])*block+c)*ld)
		}
	}
	run := dense.Run{To: int(w.column[places[0]]) * block}
	for _, place := range places {
		if to := int(w.column[place]) * block; to != run.To+run.Len {
			w.runs, run = append(w.runs, run), dense.Run{To: to}
		}
		run.Len += block
	}
	w.runs = append(w.runs, run)
}

// inspectPivots reads D in the order of elimination, in which the first bad pivot is the cause of any others.
func (f *Factor) inspectPivots(m *Matrix) error {
	b := f.block
	f.negative, f.weakestNode, f.weakestRatio = 0, 0, math.Inf(1)
	for place, node := range f.symbolic.order {
		diagonal := m.Values[int(m.Pattern.rows[node+1]-1)*b*b:]
		for c, d := range f.pivots[place*b:][:b] {
			// A pivot so small that its reciprocal overflows is as bad as zero.
			if math.IsNaN(d) || math.IsInf(d, 0) || math.IsInf(1/d, 0) {
				return &PivotError{Node: int(node), Pivot: d}
			}
			if d < 0 {
				f.negative++
			}
			if ratio := math.Abs(d / diagonal[c*(b+1)]); ratio < f.weakestRatio {
				f.weakestNode, f.weakestRatio = int(node), ratio
			}
		}
	}
	f.valid = true
	return nil
}

// Negative returns the number of negative eigenvalues of the matrix, which by Sylvester's law of inertia is that
// of its negative pivots.
func (f *Factor) Negative() int { return f.negative }

// Weak returns the nodes whose first pivot is less than the ratio times its diagonal entry in m, which must be the
// matrix that was factored.
func (f *Factor) Weak(m *Matrix, ratio float64) []int {
	var nodes []int
	for place, node := range f.symbolic.order {
		if f.pivots[place*f.block] < ratio*m.Diagonal(int(node)*f.block) {
			nodes = append(nodes, int(node))
		}
	}
	return nodes
}

// Weakest returns the node with the smallest ratio of a pivot to its diagonal entry in the matrix, and that ratio. A
// ratio of 10⁻ᵏ means that k digits cancelled there; a singular matrix gives one near rounding error.
func (f *Factor) Weakest() (node int, ratio float64) { return f.weakestNode, f.weakestRatio }
