package fit

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

const (
	addedWeight   = 0.1 // of a point of the interpolant, beside a vertex of the input
	borderWeight  = 4   // an edge has data on one side only, and would otherwise be where the fit is worst
	mostRedundant = 30
	shakes        = 4 // attempts at a set of knots whose functions are independent
)

// weight returns a sample's weight in the least squares.
func (s *sheet) weight(v int32) float64 {
	sample := &s.samples[v]
	w := sample.area
	if sample.kind == interpolated {
		w *= addedWeight
	}
	if sample.onBorder {
		w *= borderWeight
	}
	return w
}

// build returns the patch on the given knots, with the control points that fit gives it, measured.
// A function that proves redundant is merged into others; if that does not help, the knots are shaken.
func build(ctx context.Context, s *sheet, uv []r2.Vec, set *knots.Set, coarser *Patch, fit func(*Patch) error) (*Patch, error) {
	var redundant []int
	for attempt := 0; ctx.Err() == nil; {
		p, err := discretise(s, uv, set, coarser, redundant)
		if err == nil {
			err = fit(p)
		}
		if err == nil {
			p.measure()
			return p, nil
		}
		found, isRedundant := errors.AsType[redundantError](err)
		if isRedundant && len(redundant) < mostRedundant && !slices.Contains(redundant, found.function) {
			redundant = append(redundant, found.function)
			continue
		}
		if attempt++; attempt > shakes || !isRedundant && !errors.Is(err, tcb.ErrDegenerate) {
			return nil, fmt.Errorf("fitting a spline on %d knots: %w", len(set.Points), err)
		}
		if set, err = set.Shake(attempt); err != nil {
			return nil, err
		}
		redundant = nil
	}
	return nil, ctx.Err()
}

// follow fits the patch as closely to its samples as its knots allow. The smoothing length is a fraction of the
// knot spacing, a tenth at the paper's fairness weight λ = 0.01, so it fades as the knots are refined.
func (p *Patch) follow(prior *Patch, weight func(int32) float64) error {
	fraction := math.Pow(max(p.sheet.settings.Fairness, 1e-6)/100, 0.25)
	problem := squares{patch: p, prior: prior, weight: weight, damping: 1.2 * fraction, repeats: 2, reach: func(cell int) float64 {
		if p.hasFillers(cell) {
			return fraction * p.element(cell).Triangle.Size()
		}
		return fraction * max(p.element(cell).Triangle.Size(), p.sampleSpacing(cell))
	}}
	return problem.solveInOrder()
}

// solveInOrder solves for all control points at once on a trimmed domain. On the paper's polygon it first fits
// the boundary curve, which depends only on the functions that reach the sides, and then the interior.
func (s squares) solveInOrder() error {
	p := s.patch
	if p.sheet.trimmed {
		return s.solve()
	}
	boundary := s
	boundary.weight = func(v int32) float64 {
		if p.sheet.samples[v].onBorder {
			return s.weight(v)
		}
		return 1e-4 * s.weight(v) // only so that the interior, which is fitted again, is not left to the fairness
	}
	if err := boundary.solve(); err != nil {
		return err
	}
	s.held = p.space.OnBoundary(p.knots)
	return s.solve()
}

// refit returns the patch on more knots. The new surface is the old one, corrected towards the samples by no more
// detail than they can show. If it folds, it is fitted again with a smoother correction.
func (p *Patch) refit(ctx context.Context, set *knots.Set) (*Patch, error) {
	for stiffer := 1.0; ; stiffer *= 4 {
		fine, err := build(ctx, p.sheet, p.uv, set, p, func(fine *Patch) error {
			return squares{patch: fine, prior: p, weight: p.sheet.weight, reach: func(cell int) float64 {
				return stiffer * max(fine.Cells[cell].reach, 0.1*fine.element(cell).Triangle.Size())
			}}.solveInOrder()
		})
		if err != nil {
			return nil, err
		}
		if err := fine.checkUnfolded(); err == nil || stiffer > 10 {
			return fine, err
		}
	}
}
