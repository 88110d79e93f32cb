package fit

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
)

const (
	// maxMergings bounds the rounds of merging linearly dependent functions.
	maxMergings = 5

	// repeats is the number of further solves in the iterated regularisation. Each removes more of its bias.
	repeats = 3
)

// build returns the patch on the given knots with the control points that fit sets, and measures its misfit.
// A function that proves linearly dependent is merged into others, and the patch is fitted again. A plane is
// not fitted.
func build(ctx context.Context, s *sampleSet, uv []r2.Vec, set *knots.Set, coarser *patch, fit func(*patch) error) (*patch, error) {
	if s.Plane && ctx.Err() == nil {
		return newPlane(s, set, coarser)
	}
	var redundant []int
	for merged := 0; ctx.Err() == nil; merged++ {
		p, err := newPatch(s, uv, set, coarser, redundant)
		if err == nil {
			err = fit(p)
		}
		if err == nil {
			p.measure(p.freeCells(nil))
			return p, nil
		}
		found, isRedundant := errors.AsType[redundantError](err)
		if !isRedundant || merged == maxMergings {
			return nil, fmt.Errorf("fitting a spline on %d knots: %w", len(set.Points), err)
		}
		fallback.Fired(ctx, "fit.merge_functions", "some functions are linearly dependent within the trim curves")
		redundant, coarser = append(redundant, found.functions...), p // whose basis serves again
	}
	return nil, ctx.Err()
}

// smoothing returns the lengths for a cell whose samples show no detail finer than the resolution. They are fractions
// of the knot spacing, and so fade as the knots are refined, until the knots are closer than the resolution. From
// there on they act as a low-pass filter that stops wavelengths under about twice the resolution.
func (p *patch) smoothing(cell int, resolution float64) smoothingLengths {
	const (
		paperFairness = 0.01 // the TCB paper's weight, for which the factors below hold as they stand
		leastFairness = 1e-6 // cells without samples would make the matrix singular with none
		// Each length is the larger of a fraction of the knot spacing and a fraction of the resolution.
		correctionOfSpacing, correctionOfResolution = 0.05, 0.12
		variationOfSpacing, variationOfResolution   = 0.07, 0.3
	)
	scale := math.Pow(max(p.data.settings.Fairness, leastFairness)/paperFairness, 0.25)
	size := p.knotSpacing(cell)
	// The variation term sees one cell at a time, so its length must grow as the cells shrink. Far below the resolution
	// that would cost too many digits, and holding the correction smooth is enough.
	variation := variationOfResolution * resolution * min(resolution/size, 8*math.Sqrt(size/(resolution+math.SmallestNonzeroFloat64)))
	return smoothingLengths{correction: scale * max(correctionOfSpacing*size, correctionOfResolution*resolution), variation: scale * max(variationOfSpacing*size, variation)}
}

// fittingLengths returns the lengths with which a cell follows its own samples as closely as it safely can.
func (p *patch) fittingLengths(cell int) smoothingLengths {
	if !p.hasAuxiliary(cell) {
		return p.smoothing(cell, p.local[cell].resolution)
	}
	l := p.smoothing(cell, 0)
	const damping = 2.4 // times the length of the correction, which makes it 0.12 knot spacings
	l.damping = damping * l.correction
	return l
}

// refitLengths returns the lengths of a cell for later levels, from the resolution and the damping that the first fit
// settled on.
func (p *patch) refitLengths(cell int) smoothingLengths {
	l := p.smoothing(cell, p.local[cell].resolution)
	l.damping = p.local[cell].damping
	return l
}

// fitSamples fits the patch as closely to its samples as its knots allow.
func (p *patch) fitSamples(prior *patch) error {
	if p.data.Parametric != nil {
		return (&leastSquares{patch: p, exact: true}).solve()
	}
	for i := range p.Cells {
		p.local[i].resolution = cmp.Or(p.sampleSpacing(i), p.local[i].resolution)
	}
	return leastSquares{patch: p, prior: prior, weight: p.data.weight, lengths: p.fittingLengths, repeats: repeats}.solveInOrder()
}

// solveInOrder solves for all control points at once on a trimmed domain. On an untrimmed one it does as the TCB paper
// does: it first fits the boundary curve, which depends only on the functions that reach the sides, and then the
// interior.
func (s leastSquares) solveInOrder() error {
	p := s.patch
	if p.data.Trimmed || s.fixed != nil {
		return s.solve()
	}
	boundary := s
	boundary.weight = func(v int32) float64 {
		if p.data.samples[v].onBorder {
			return s.weight(v)
		}
		return 1e-4 * s.weight(v) // only so that the interior, which is fitted again, is not left to the fairness
	}
	if err := boundary.solve(); err != nil {
		return err
	}
	s.fixed = p.Space.OnBoundary(p.Knots)
	return s.solve()
}
