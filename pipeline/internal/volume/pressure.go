package volume

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/cut"
)

// AddPressureStiffness adds to k the symmetric part of the load stiffness of a pressure that stays normal to the
// surface, and pushes into the material. At gives the pressure p at a place, and its gradient g. By Nanson's formula the
// stiffness between the component r of node a and the component s of node b is
//
//	∫ N_a (p n_r ∂_s N_b − p n_s ∂_r N_b + n_r g_s N_b).
func (s *Space) AddPressureStiffness(k *sparse.Matrix, points []SurfacePoint, at func(x r3.Vec) (pressure float64, gradient r3.Vec)) {
	borrow(func(w *scratch) {
		s.byLeaf(len(points), func(i int) Site { return points[i].Site }, func(l *Leaf, from, to int) {
			n, basis, place := len(l.Nodes), s.basis(l, &w.buffers[0]), func(i int) cut.Point { return points[from+i].at }
			values := w.evaluate(l.cell, basis, n, to-from, place, &w.buffers[1])
			slopes := w.evaluate(l.cell, s.gradient(l.cell, basis, n, &w.buffers[2]), 3*n, to-from, place, &w.buffers[3])
			for i, point := range points[from:to] {
				pressure, gradient := at(s.Place(point.Site))
				value, slope, normal, g := values[i*n:][:n], slopes[3*i*n:][:3*n], xyz.Array(point.Normal), xyz.Array(gradient)
				entry := func(a, r, b, s int) float64 {
					return value[a] * (pressure*(normal[r]*slope[s*n+b]-normal[s]*slope[r*n+b]) + normal[r]*g[s]*value[b])
				}
				slots := l.Slots
				for a := range n {
					for b, slot := range slots[:a+1] {
						for rs := range 9 {
							k.Values[9*int(slot)+rs] += point.Area / 2 * (entry(a, rs/3, b, rs%3) + entry(b, rs%3, a, rs/3))
						}
					}
					slots = slots[a+1:]
				}
			}
		})
	})
}
