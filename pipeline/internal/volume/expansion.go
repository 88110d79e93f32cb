package volume

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// Expansion is a free strain that is the same in all directions, such as heat gives. It is constant in each zone.
// As a fem.Follower it is the load that has the same effect, with the stiffness of the stress that it takes away.
type Expansion struct {
	// Most is the size of the largest free strain, and Energy the strain energy if the solid could not move.
	Most, Energy float64

	space     *Space
	pressures map[Zone]float64 // if it could not move
}

// NewExpansion returns the expansion that has the given strain in each zone.
func (s *Space) NewExpansion(strain func(Zone) float64) *Expansion {
	e := &Expansion{space: s, pressures: map[Zone]float64{}}
	for k, zone := range s.zones {
		m, free := s.Part.Materials[zone.Material], strain(zone)
		e.pressures[zone] = m.Young / (1 - 2*m.Poisson) * free
		e.Most, e.Energy = max(e.Most, free, -free), e.Energy+1.5*e.pressures[zone]*free*s.zoneVolumes[k]
	}
	return e
}

// pressure returns that of one zone. A nil expansion has none.
func (e *Expansion) pressure(zone Zone) float64 {
	if e == nil {
		return 0
	}
	return e.pressures[zone]
}

// visit calls do for each fragment that expands, with the gradients of its leaf's basis, plain and weighed by the
// pressure. It uses the scratch's buffers 0 to 2.
func (e *Expansion) visit(do func(w *scratch, l *Leaf, gradients, weighed []float64)) {
	s := e.space
	s.sweep(func(w *scratch, _ int, l *Leaf) {
		for f := range l.integrals {
			if n, in := len(l.Nodes), &l.integrals[f]; e.pressures[in.Zone] != 0 {
				gradients := s.gradient(l.cell, s.basis(l, &w.buffers[0]), n, &w.buffers[1])
				w.weigh(in, e.pressures[in.Zone])
				do(w, l, gradients, w.weighed(gradients, 3*n, &w.buffers[2]))
			}
		}
	})
}

// AddForces adds ∫ p ∇N_a, for the pressure p.
func (e *Expansion) AddForces(r, _ []float64, factor float64) {
	e.visit(func(_ *scratch, l *Leaf, _, weighed []float64) {
		n := len(l.Nodes)
		for a, node := range l.Nodes { // The constant 1 is the first Legendre polynomial.
			fem.AddVec(r, int(node), factor, r3.Vec{X: weighed[a], Y: weighed[n+a], Z: weighed[2*n+a]})
		}
	})
}

// AddStiffness adds −∫ p ∇N_a·∇N_b to each component.
func (e *Expansion) AddStiffness(k *sparse.Matrix, _ []float64, factor float64) {
	scalar := sparse.NewMatrix(k.Pattern, 1)
	e.visit(func(w *scratch, l *Leaf, gradients, weighed []float64) {
		n := len(l.Nodes)
		local := fem.Zeroed(&w.buffers[3], n*n)
		dense.MulTN(n, n, 3*splines, gradients, n, weighed, n, local, n, true)
		l.AddScalarMatrix(scalar, local)
	})
	k.AddScaled(-factor, scalar)
}
