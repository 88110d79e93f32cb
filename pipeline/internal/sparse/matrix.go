package sparse

import (
	"slices"

	"github.com/tcbshell/tcbshell/internal/memory"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

// A Matrix is symmetric, and made of square blocks in the places that its pattern gives.
type Matrix struct {
	Pattern *Pattern
	Block   int
	// Values[slot*Block*Block:] is block (i, j), i ≥ j, row-major.
	// Diagonal blocks are stored whole, and the caller keeps them symmetric.
	Values []float64
	// Outers are terms of rank one that are added to the blocks. They would fill the pattern, so a Factor leaves them out.
	Outers []Outer
}

// Outer is the matrix Weight·v·vᵀ. Its Vector is never changed, and so may be shared.
type Outer struct {
	Weight float64
	Vector []float64
}

// NewMatrix returns a zero matrix with 1, 2 or 3 unknowns to a node.
func NewMatrix(p *Pattern, block int) *Matrix {
	checkBlock(block)
	return &Matrix{Pattern: p, Block: block, Values: memory.Make[float64](p.Len() * block * block)}
}

func checkBlock(block int) {
	if block < 1 || block > 3 {
		panic("sparse: a block has 1, 2 or 3 rows")
	}
}

// Size returns the number of unknowns.
func (m *Matrix) Size() int { return m.Pattern.Nodes() * m.Block }

// Zero sets every value to zero.
func (m *Matrix) Zero() {
	clear(m.Values)
	m.Outers = nil
}

// Set copies another matrix of the same shape into m.
func (m *Matrix) Set(other *Matrix) {
	copy(m.Values, other.Values)
	m.Outers = slices.Clone(other.Outers)
}

// Scale multiplies the matrix by alpha.
func (m *Matrix) Scale(alpha float64) {
	for i := range m.Values {
		m.Values[i] *= alpha
	}
	for k := range m.Outers {
		m.Outers[k].Weight *= alpha
	}
}

// AddScaled adds alpha times other, which has the same Pattern. If other has blocks of one, as a mass matrix or a
// geometric stiffness may, each of its values stands for that multiple of the identity.
func (m *Matrix) AddScaled(alpha float64, other *Matrix) {
	switch b := m.Block; {
	case other.Pattern != m.Pattern || other.Block != b && other.Block != 1:
		panic("sparse: AddScaled needs matrices of one shape")
	case other.Block == b:
		dense.Axpy(alpha, other.Values, m.Values)
	default:
		for slot, v := range other.Values {
			for c := range b {
				m.Values[(slot*b+c)*b+c] += alpha * v
			}
		}
	}
	for _, o := range other.Outers {
		m.Outers = append(m.Outers, Outer{alpha * o.Weight, o.Vector})
	}
}

// Diagonal returns the diagonal entry of unknown u.
func (m *Matrix) Diagonal(u int) float64 {
	b := m.Block
	return m.Values[int(m.Pattern.rows[u/b+1]-1)*b*b+u%b*(b+1)]
}

// rowsPerTask makes a task of MulVec worth waking a thread for: about a tenth of a millisecond.
const rowsPerTask = 1024

// MulVec sets dst = M·x. The two must not overlap.
// A matrix with blocks of one also takes three values to a node, and then acts as in AddScaled.
func (m *Matrix) MulVec(dst, x []float64) {
	n := m.Pattern.Nodes()
	var mulRow func(m *Matrix, i int32, dst, x []float64)
	switch {
	case len(dst) == len(x) && len(x) == m.Size():
		mulRow = [...]func(*Matrix, int32, []float64, []float64){1: mulRow1, 2: mulRow2, 3: mulRow3}[m.Block]
	case len(dst) == len(x) && len(x) == 3*n && m.Block == 1:
		mulRow = mulRowScalarBlocks
	default:
		panic("sparse: MulVec needs vectors of the matrix's size")
	}
	tasks := max(1, n/rowsPerTask)
	par.For(tasks, func(t int) {
		for i := t * n / tasks; i < (t+1)*n/tasks; i++ {
			mulRow(m, int32(i), dst, x)
		}
	})
	for _, o := range m.Outers {
		dense.Axpy(o.Weight*dense.Dot(o.Vector, x), o.Vector, dst)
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

func mulRowScalarBlocks(m *Matrix, i int32, dst, x []float64) {
	nodes, slots, diagonal := m.Pattern.row(i)
	a, v := m.Values[diagonal], (*[3]float64)(x[3*i:])
	s0, s1, s2 := a*v[0], a*v[1], a*v[2]
	for k, j := range nodes {
		a, v = m.Values[slots[k]], (*[3]float64)(x[3*j:])
		s0, s1, s2 = s0+a*v[0], s1+a*v[1], s2+a*v[2]
	}
	dst[3*i], dst[3*i+1], dst[3*i+2] = s0, s1, s2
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
