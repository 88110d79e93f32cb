package sparse

import (
	"sync"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

// blocksPerTask makes a task of MulVecs worth waking a thread for, and keeps its blocks in the cache from one vector to
// the next.
const blocksPerTask = 4096

// MulVec sets dst = M·x. The two must not overlap.
// A matrix with blocks of one also takes three values to a node, and then acts as in AddScaled.
func (m *Matrix) MulVec(dst, x []float64) { m.MulVecs([][]float64{dst}, [][]float64{x}) }

// MulVecs gives what MulVec would for each of xs, which have one length. It is faster, as it reads the matrix once.
func (m *Matrix) MulVecs(dst, xs [][]float64) {
	if len(xs) == 0 {
		return
	}
	n, size := m.Pattern.Nodes(), len(xs[0])
	for k, x := range xs {
		if len(x) != size || len(dst[k]) != size || size != m.Size() && (size != 3*n || m.Block != 1) {
			panic("sparse: MulVec needs vectors of the matrix's size")
		}
	}
	tasks := max(1, min(n, m.Pattern.Len()/blocksPerTask))
	if size != m.Size() {
		m.mulScalarBlocks(dst, xs, tasks)
	} else {
		mulRow := [...]func(*Matrix, int32, []float64, []float64){1: mulRow1, 2: mulRow2, 3: mulRow3}[m.Block]
		par.For(tasks, func(t int) {
			for k, x := range xs {
				for i := t * n / tasks; i < (t+1)*n/tasks; i++ {
					mulRow(m, int32(i), dst[k], x)
				}
			}
		})
	}
	for _, o := range m.Outers {
		for k, x := range xs {
			dense.Axpy(o.Weight*dense.Dot(o.Vector, x), o.Vector, dst[k])
		}
	}
}

// interleavings keeps the memory of mulScalarBlocks from one product to the next.
var interleavings = sync.Pool{New: func() any { return new([]float64) }}

// mulScalarBlocks multiplies vectors with three values to a node. It lays their values at each node side by side, so
// that an entry of the matrix scales all of them at once.
func (m *Matrix) mulScalarBlocks(dst, xs [][]float64, tasks int) {
	const together = dense.WidestRows / 3
	buffer := interleavings.Get().(*[]float64)
	defer interleavings.Put(buffer)
	n := m.Pattern.Nodes()
	for ; len(xs) > 0; dst, xs = dst[min(together, len(xs)):], xs[min(together, len(xs)):] {
		some := xs[:min(together, len(xs))]
		width := dense.RowWidth(3 * len(some))
		*buffer = resized(*buffer, n*width)
		rows := *buffer
		for k, x := range some {
			for i := range n {
				*(*[3]float64)(rows[i*width+3*k:]) = [3]float64(x[3*i:])
			}
		}
		par.For(tasks, func(t int) {
			var sum [dense.WidestRows]float64
			for i := t * n / tasks; i < (t+1)*n/tasks; i++ {
				nodes, slots, diagonal := m.Pattern.row(int32(i))
				dense.SumRows(sum[:width], rows, nodes, m.Values, slots)
				a := m.Values[diagonal]
				for k, x := range some {
					to, own := (*[3]float64)(dst[k][3*i:]), (*[3]float64)(x[3*i:])
					to[0], to[1], to[2] = sum[3*k]+a*own[0], sum[3*k+1]+a*own[1], sum[3*k+2]+a*own[2]
				}
			}
		})
	}
}

// row returns the neighbours of node i with their slots, and the slot of the diagonal.
func (p *Pattern) row(i int32) (nodes, slots []int32, diagonal int) {
	nodes = p.neighbours(i)
	return nodes, p.slots[p.start[i]:][:len(nodes)], int(p.rows[i+1] - 1)
}

func mulRow1(m *Matrix, i int32, dst, x []float64) {
	nodes, slots, diagonal := m.Pattern.row(i)
	sum := m.Values[diagonal] * x[i]
	for k, j := range nodes {
		sum += m.Values[slots[k]] * x[j]
	}
	dst[i] = sum
}

func mulRow2(m *Matrix, i int32, dst, x []float64) {
	nodes, slots, diagonal := m.Pattern.row(i)
	a, v := (*[4]float64)(m.Values[4*diagonal:]), (*[2]float64)(x[2*i:])
	s0, s1 := a[0]*v[0]+a[1]*v[1], a[2]*v[0]+a[3]*v[1]
	for k, j := range nodes {
		a, v = (*[4]float64)(m.Values[4*int(slots[k]):]), (*[2]float64)(x[2*j:])
		above, below := a[1], a[2]
		if j > i {
			above, below = below, above
		}
		s0 += a[0]*v[0] + above*v[1]
		s1 += below*v[0] + a[3]*v[1]
	}
	dst[2*i], dst[2*i+1] = s0, s1
}

func mulRow3(m *Matrix, i int32, dst, x []float64) {
	nodes, slots, diagonal := m.Pattern.row(i)
	var s0, s1, s2 float64
	for k, j := range nodes {
		a, v := (*[9]float64)(m.Values[9*int(slots[k]):]), (*[3]float64)(x[3*j:])
		if j < i {
			s0 += a[0]*v[0] + a[1]*v[1] + a[2]*v[2]
			s1 += a[3]*v[0] + a[4]*v[1] + a[5]*v[2]
			s2 += a[6]*v[0] + a[7]*v[1] + a[8]*v[2]
		} else {
			s0 += a[0]*v[0] + a[3]*v[1] + a[6]*v[2]
			s1 += a[1]*v[0] + a[4]*v[1] + a[7]*v[2]
			s2 += a[2]*v[0] + a[5]*v[1] + a[8]*v[2]
		}
	}
	a, v := (*[9]float64)(m.Values[9*diagonal:]), (*[3]float64)(x[3*i:])
	dst[3*i] = s0 + a[0]*v[0] + a[1]*v[1] + a[2]*v[2]
	dst[3*i+1] = s1 + a[3]*v[0] + a[4]*v[1] + a[5]*v[2]
	dst[3*i+2] = s2 + a[6]*v[0] + a[7]*v[1] + a[8]*v[2]
}
