// Package path follows the equilibrium path of a structure under a growing load, through limit points.
//
// It is a predictor-corrector arc-length method (E. Riks, An incremental approach to the solution of snapping and
// buckling problems, International Journal of Solids and Structures 15, 1979). The predictor extrapolates the last few
// states by a polynomial, and the corrector is a modified Newton method in the plane normal to the step. A snap is
// crossed by pseudo-transient continuation. On a smooth, stable path Interpolate finds many states from a few. The structure is seen only through System.
package path

import (
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
)

// blend sets x to a weighted sum of states.
func blend(x *fem.State, states []*fem.State, weights []float64) {
	x.Load = 0
	for k, from := range states {
		x.Load += weights[k] * from.Load
	}
	const chunk = 4096 // stays in the first cache while it is summed
	for _, part := range []func(*fem.State) []float64{func(y *fem.State) []float64 { return y.U }, func(y *fem.State) []float64 { return y.Stress }} {
		sum := part(x)
		par.For((len(sum)+chunk-1)/chunk, func(c int) {
			from, to := c*chunk, min((c+1)*chunk, len(sum))
			clear(sum[from:to])
			for k, y := range states {
				dense.Axpy(weights[k], part(y)[from:to], sum[from:to])
			}
		})
	}
}

// System is a structure with a factored tangent K, which need not be that of the current state.
type System interface {
	// Linearise makes K the tangent at x and returns the number of its negative eigenvalues.
	// Damping adds that many times the secant stiffness of x, as an even bed of springs.
	Linearise(x *fem.State, damping float64) (negative int, err error)
	// Correction sets du to K⁻¹ times the forces that are out of balance at x. Advance must follow.
	Correction(x *fem.State, du []float64)
	// LoadRate sets du to K⁻¹ times the change of those forces with the load factor.
	LoadRate(x *fem.State, du []float64)
	// Advance moves x by du and by dLoad, and its stress with them.
	Advance(x *fem.State, du []float64, dLoad float64)
	// Dot is the inner product by which displacements are measured.
	Dot(u, v []float64) float64
}
