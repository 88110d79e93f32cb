package volume

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// Expansion is a free strain that is the same in all directions, such as heat gives. It is constant on each fragment.
// As a fem.Follower it is the load that has the same effect, with the stiffness of the stress that it takes away.
type Expansion struct {
	// Most is the size of the largest free strain, and Energy the strain energy if the solid could not move.
	Most, Energy float64

	space     *Space
	pressures [][]float64 // in each fragment of each leaf, if it could not move
}

// NewExpansion returns the expansion that has the given strain at the centre of each fragment.
func (s *Space) NewExpansion(strain func(body, material int, x r3.Vec) float64) *Expansion {
	e := &Expansion{space: s, pressures: make([][]float64, len(s.Leaves))}
	for k, l := range s.Leaves {
		for f, in := range l.integrals {
			m, free := s.Part.Materials[in.material], strain(int(l.Fragments[f].Body), in.material, in.centre)
			pressure := m.Young / (1 - 2*m.Poisson) * free
			e.pressures[k], e.Most, e.Energy = append(e.pressures[k], pressure), max(e.Most, free, -free), e.Energy+1.5*pressure*free*in.volume
		}
	}
	return e
}

// pressure returns that of one fragment. A nil expansion has none.
func (e *Expansion) pressure(leaf, fragment int) float64 {
	if e == nil {
		return 0
	}
	return e.pressures[leaf][fragment]
}

// visit calls do for each fragment that expands, with the gradients of its leaf's basis in orthonormal form, and with
// its pressure times the cell's volume. It uses the scratch's buffers 0 to 2.
func (e *Expansion) visit(do func(w *scratch, l *Leaf, gradients []float64, weight float64)) {
	s := e.space
	s.sweep(func(w *scratch, k int, l *Leaf) {
		for f, pressure := range e.pressures[k] {
			if n := len(l.Nodes); pressure != 0 {
				w.weigh(&l.integrals[f])
				do(w, l, w.orthonormal(s.gradient(l.cell, s.basis(l, &w.buffers[0]), n, &w.buffers[1]), 3*n, &w.buffers[2]), pressure*l.cell.volume())
			}
		}
	})
}

// AddForces adds ∫ p ∇N_a, for the pressure p.
func (e *Expansion) AddForces(r, _ []float64, factor float64) {
	e.visit(func(w *scratch, l *Leaf, gradients []float64, weight float64) {
		// The constant 1 is the first Legendre polynomial, and so a multiple of the first orthonormal one.
		n := len(l.Nodes)
		for a, node := range l.Nodes {
			fem.AddVec(r, int(node), factor*weight*w.factor[0], r3.Vec{X: gradients[a], Y: gradients[n+a], Z: gradients[2*n+a]})
		}
	})
}

// AddStiffness adds −∫ p ∇N_a·∇N_b to each component.
func (e *Expansion) AddStiffness(k *sparse.Matrix, _ []float64, factor float64) {
	scalar := sparse.NewMatrix(k.Pattern, 1)
	e.visit(func(w *scratch, l *Leaf, gradients []float64, weight float64) {
		n := len(l.Nodes)
		weighted, local := fem.Zeroed(&w.buffers[3], len(gradients)), fem.Zeroed(&w.buffers[4], n*n)
		dense.Axpy(weight, gradients, weighted)
		dense.MulTN(n, n, 3*splines, gradients, n, weighted, n, local, n, true)
		l.AddScalarMatrix(scalar, local)
	})
	k.AddScaled(-factor, scalar)
}
