// Package path follows the equilibrium path of a structure under a growing load, through limit points.
// It knows nothing of shells: see System.
package path

import (
	"slices"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

// State is a point on or near the path.
type State struct {
	U    []float64 // the displacements
	Load float64   // the load factor λ

	// Stress is iterated and extrapolated as an unknown of its own. Stress computed from an estimate of U is
	// wildly wrong in a thin shell that has turned, and would wreck the tangent.
	Stress []float64
}

// Clone returns a copy that shares no memory with x.
func (x *State) Clone() *State { return &State{slices.Clone(x.U), x.Load, slices.Clone(x.Stress)} }

// Set copies another state of the same system into x.
func (x *State) Set(other *State) {
	copy(x.U, other.U)
	copy(x.Stress, other.Stress)
	x.Load = other.Load
}

// blend sets x to a weighted sum of states.
func (x *State) blend(states []*State, weights []float64) {
	x.Load = 0
	for k, from := range states {
		x.Load += weights[k] * from.Load
	}
	const chunk = 4096 // stays in the first cache while it is summed
	for _, part := range []func(*State) []float64{func(y *State) []float64 { return y.U }, func(y *State) []float64 { return y.Stress }} {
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
	Linearise(x *State, damping float64) (negative int, err error)
	// Correction sets du to K⁻¹ times the forces that are out of balance at x. Advance must follow.
	Correction(x *State, du []float64)
	// LoadRate sets du to K⁻¹ times the change of those forces with the load factor.
	LoadRate(x *State, du []float64)
	// Advance moves x by du and by dLoad, and its stress with them.
	Advance(x *State, du []float64, dLoad float64)
	// Dot is the inner product by which displacements are measured.
	Dot(u, v []float64) float64
}
