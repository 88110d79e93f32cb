package volume

import (
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/legendre"
)

// leaves are the solid's own elements, as fem.Elements.
type leaves struct{ *Space }

func (s leaves) Connectivity() []*fem.Element {
	elements := make([]*fem.Element, len(s.Leaves))
	for k := range s.Leaves {
		elements[k] = &s.Leaves[k].Element
	}
	return elements
}

// AddStiffness adds, for the components r and s of the nodes a and b,
//
//	∫ λ ∂_r N_a ∂_s N_b + μ ∂_s N_a ∂_r N_b + μ δ_rs ∇N_a·∇N_b.
func (s leaves) AddStiffness(k *sparse.Matrix) {
	s.sweep(func(w *scratch, _ int, l *Leaf) {
		n := len(l.Nodes)
		m := 3 * n
		gradients := s.gradient(l.cell, s.basis(l, &w.buffers[0]), n, &w.buffers[1])
		for f := range l.integrals {
			w.weigh(&l.integrals[f], 1)
			weighed, products := w.weighed(gradients, m, &w.buffers[2]), fem.Zeroed(&w.buffers[3], m*m)
			dense.MulTN(m, m, splines, gradients, m, weighed, m, products, m, false)
			lambda, mu := s.Part.Materials[l.integrals[f].Material].Lame()
			slots := l.Slots
			for a := range n {
				x, y, z := products[a*m:][:m], products[(n+a)*m:][:m], products[(2*n+a)*m:][:m]
				for b, slot := range slots[:a+1] {
					xx, xy, xz, yx, yy, yz, zx, zy, zz := x[b], x[n+b], x[2*n+b], y[b], y[n+b], y[2*n+b], z[b], z[n+b], z[2*n+b]
					block, trace := (*[9]float64)(k.Values[9*int(slot):]), mu*(xx+yy+zz)
					block[0] += (lambda+mu)*xx + trace
					block[1] += lambda*xy + mu*yx
					block[2] += lambda*xz + mu*zx
					block[3] += lambda*yx + mu*xy
					block[4] += (lambda+mu)*yy + trace
					block[5] += lambda*yz + mu*zy
					block[6] += lambda*zx + mu*xz
					block[7] += lambda*zy + mu*yz
					block[8] += (lambda+mu)*zz + trace
				}
				slots = slots[a+1:]
			}
		}
	})
}

// AddGeometricStiffness adds ∫ σ_rs ∂_r N_a ∂_s N_b to each component, for the stress σ of the displacement u. The
// integrand has the degree 6 along each axis, so it takes more moments than the others.
func (s leaves) AddGeometricStiffness(k *sparse.Matrix, u, _ []float64) {
	const moments = 125
	scalar := sparse.NewMatrix(k.Pattern, 1)
	s.sweep(func(w *scratch, _ int, l *Leaf) {
		n := len(l.Nodes)
		gradients := s.gradient(l.cell, s.basis(l, &w.buffers[0]), n, &w.buffers[1])
		local := fem.Zeroed(&w.buffers[2], n*n)
		for f := range l.Fragments {
			stress, products := s.stress(w, l, f, Vectors(u)), fem.Resized(&w.buffers[3], moments*splines)
			legendre.Products(l.Fragments[f].Moments(&l.cell.box, 7), 5, products)
			weighted := make([]float64, 6*moments) // the moments with each component of stress as their weight
			for i := range moments {
				for j, product := range products[i*splines:][:splines] {
					for c, v := range stress[6*j:][:6] {
						weighted[c*moments+i] += l.cell.volume() * product * v
					}
				}
			}
			for r := range 3 {
				sum := fem.Zeroed(&w.buffers[4], splines*n)
				for q := range 3 {
					legendre.Products(weighted[component[r][q]*moments:], 3, w.gram[:])
					dense.MulTN(splines, n, splines, w.gram[:], splines, gradients[q*n:], 3*n, sum, n, false)
				}
				dense.MulTN(n, n, splines, gradients[r*n:], 3*n, sum, n, local, n, true)
			}
		}
		l.AddScalarMatrix(scalar, local)
	})
	k.AddScaled(1, scalar)
}

// mass returns the matrix of ∫ ρ N_a N_b, in blocks of one, for a density ρ given by zone.
func (s *Space) mass(pattern *sparse.Pattern, density func(Zone) float64) *sparse.Matrix {
	m := sparse.NewMatrix(pattern, 1)
	s.sweep(func(w *scratch, _ int, l *Leaf) {
		n, basis := len(l.Nodes), s.basis(l, &w.buffers[0])
		for f := range l.integrals {
			w.weigh(&l.integrals[f], density(l.integrals[f].Zone))
			local := fem.Zeroed(&w.buffers[2], n*n)
			dense.MulTN(n, n, splines, basis, n, w.weighed(basis, n, &w.buffers[1]), n, local, n, true)
			l.AddScalarMatrix(m, local)
		}
	})
	return m
}

// Mass returns the consistent mass matrix, in blocks of one.
func (s *Structure) Mass() *sparse.Matrix {
	materials := s.Part.Materials
	if slices.ContainsFunc(materials, func(m Material) bool { return m.Density != materials[0].Density }) {
		return s.mass(s.Pattern, func(zone Zone) float64 { return materials[zone.Material].Density })
	}
	m := sparse.NewMatrix(s.Pattern, 1)
	m.AddScaled(materials[0].Density, s.Gram)
	return m
}
