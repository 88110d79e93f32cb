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

// inRanges calls body for ranges of slots that cover the matrix, in parallel, with the matrix's values in each.
func (m *Matrix) inRanges(body func(first, end int, values []float64)) {
	const chunk = 1 << 14 // slots
	n, size := m.Pattern.Len(), m.Block*m.Block
	par.For((n+chunk-1)/chunk, func(k int) {
		first, end := k*chunk, min((k+1)*chunk, n)
		body(first, end, m.Values[first*size:end*size])
	})
}

// Zero sets every value to zero.
func (m *Matrix) Zero() {
	m.inRanges(func(_, _ int, values []float64) { clear(values) })
	m.Outers = nil
}

// Set copies another matrix of the same shape into m.
func (m *Matrix) Set(other *Matrix) {
	m.inRanges(func(first, _ int, values []float64) { copy(values, other.Values[first*m.Block*m.Block:]) })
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
		m.inRanges(func(first, end int, values []float64) { dense.Axpy(alpha, other.Values[first*b*b:end*b*b], values) })
	default:
		m.inRanges(func(first, end int, values []float64) {
			for slot, v := range other.Values[first:end] {
				for c := range b {
					values[(slot*b+c)*b+c] += alpha * v
				}
			}
		})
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
