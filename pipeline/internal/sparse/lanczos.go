package sparse

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
)

// An Eigenproblem is OP·x = θ·x, where OP is self-adjoint in the inner product xᵀ·B·y and B is positive definite.
//
//	vibration, K·x = ω²·M·x:     OP = (K − σ·M)⁻¹·M   B = M   θ = 1/(ω² − σ)
//	buckling, (K + λ·Kg)·x = 0:  OP = −K⁻¹·Kg         B = K   θ = 1/λ
type Eigenproblem struct {
	Size    int                      // of a vector
	Count   int                      // how many of the largest θ are wanted
	Apply   func(dst, x [][]float64) // sets each dst[k] = OP·x[k], a few at a time: see Factor.SolveMany
	Inner   func(dst, x []float64)   // sets dst = B·x
	Project func(x []float64)        // optional: projects in place onto the subspace to search, which OP maps to itself

	// Locked are eigenvectors to leave out, such as rigid motions; any basis of their span will do. When a count of
	// negative pivots shows that a pair was skipped, lock those found and ask for the number that are missing.
	Locked [][]float64
	// Start are guesses of the wanted vectors, in any number.
	Start [][]float64
	// Tolerance bounds ‖OP·x − θ·x‖/|θ|; the error of θ is about its square. Zero means 1e-8.
	Tolerance float64
	// MaxProducts bounds the vectors given to Apply. Zero means 600, and 40 more for each pair wanted.
	MaxProducts int
}

// An Eigenpair has OP·Vector = Value·Vector, and its Vector has length one in the inner product.
type Eigenpair struct {
	Value  float64
	Vector []float64
}

// ErrNoConvergence means that Lanczos used up MaxProducts or met a value that is not finite. The usual cause is that
// the wanted θ are lost among many near zero, as when fewer buckling loads exist than were asked for.
var ErrNoConvergence = errors.New("the eigenvalue iteration did not converge")

const (
	// lanczosBlock vectors advance together. Then a double eigenvalue, which every round or square part has, is
	// found in one search, and is seen not to be triple.
	lanczosBlock     = 3
	defaultTolerance = 1e-8
)

// Lanczos returns the Count pairs with the largest θ, largest first, or all that there are if those are fewer.
// Each eigenvalue appears as often as it is repeated. With an error it returns the leading pairs that did converge.
//
// The method is block Lanczos with full reorthogonalisation and thick restarts, from vectors that are the same on
// every run.
func Lanczos(ctx context.Context, problem Eigenproblem) ([]Eigenpair, error) {
	problem.Tolerance = cmp.Or(problem.Tolerance, defaultTolerance)
	problem.MaxProducts = cmp.Or(problem.MaxProducts, 600+40*problem.Count)
	if problem.Count <= 0 || problem.Size == 0 {
		return nil, nil
	}
	// The seed depends on what is locked. The same vectors again would hold nothing of a copy that they missed.
	rng := rand.New(rand.NewPCG(1, uint64(len(problem.Locked))))
	count := problem.Count
	var pairs []Eigenpair
	for {
		space := newKrylov(problem, rng)
		found, err := space.search(ctx)
		pairs = append(pairs, found...)
		slices.SortStableFunc(pairs, func(a, b Eigenpair) int { return cmp.Compare(b.Value, a.Value) })
		pairs = pairs[:min(count, len(pairs))]
		if err != nil || len(found) == 0 || !mayHideCopies(found, pairs[len(pairs)-1].Value, problem.Tolerance) {
			return pairs, err
		}
		problem.Locked = slices.Clip(problem.Locked)
		for _, pair := range found {
			problem.Locked = append(problem.Locked, pair.Vector)
		}
		problem.Count, problem.Start = lanczosBlock, nil
	}
}

// mayHideCopies says whether one search found a whole block of copies of an eigenvalue above the last wanted.
// It cannot be relied on to find more than that, so another must look for them.
func mayHideCopies(found []Eigenpair, last, tolerance float64) bool {
	for i := 0; i+lanczosBlock <= len(found); i++ {
		// Values further apart than the root of the tolerance must have been told apart for either to converge.
		value := found[i].Value
		size := math.Abs(value)
		if value-found[i+lanczosBlock-1].Value <= math.Sqrt(tolerance)*size && value-last > tolerance*size {
			return true
		}
	}
	return false
}
