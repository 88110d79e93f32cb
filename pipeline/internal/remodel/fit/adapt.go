package fit

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment"
)

// adaptiveFit finds knots on which one patch meets the tolerance. Lengths are in the mesh's units.
type adaptiveFit struct {
	*problem
	patch     *segment.Patch
	patchArea float64
	goal      float64 // the error to get below
	easedGoal float64 // the error to settle for once the mesh proves rough; 0 if the job set the tolerance
	rounds    []errorSummary
}

const (
	maxRounds = 40
	// maxIdleRounds is how many fits in a row may add no knots, while the parameters and the trim curves settle.
	maxIdleRounds = 2
	// headroom is the part of the tolerance that is aimed for, since each later refit moves the error a little.
	headroom = 0.9
	// noiseFloor, times the scatter of the vertices, is the largest error that noise alone would leave.
	noiseFloor = 4.5
	// A smooth surface needs far fewer functions than it has vertices. Beyond this many for each, and beyond
	// freeFunctions, what is being fitted is the roughness of the mesh.
	functionsPerSample = 0.3
	freeFunctions      = 4000
)

func newAdaptiveFit(m *problem, p *segment.Patch, area float64) adaptiveFit {
	s := adaptiveFit{problem: m, patch: p, patchArea: area, goal: headroom * m.Fit.Tolerance * m.diagonal}
	floor := noiseFloor * m.layout.Noise
	if s.goal == 0 {
		s.goal, s.easedGoal = headroom*defaultTolerance*m.diagonal, headroom*easedTolerance*m.diagonal
		floor = min(floor, s.easedGoal)
	}
	s.goal = max(s.goal, floor)
	if p.Kinked { // no smooth surface comes close to a kink
		s.goal = max(s.goal, s.easedGoal)
	}
	return s
}

// run fits, moves the samples to their foot points, refines the knots where the error is large, and repeats.
func (s *adaptiveFit) run(ctx context.Context, data *sampleSet, uv []r2.Vec, set *knots.Set) (*patch, error) {
	var err error
	var p *patch
	for idleRounds := 0; ; {
		prior := p
		if p, err = build(ctx, data, uv, set, prior, func(p *patch) error { return p.fitSamples(prior) }); err != nil {
			return nil, err
		}
		s.rounds = append(s.rounds, p.misfit.errorSummary)
		s.easeIfRough(ctx, p)
		if s.exhausted() {
			break
		}
		uv, set = p.sampleNearInversions(ctx, p.footPoints(s.goal)), p.Knots
		if s.converged(p, p.misfit.distance) {
			if len(uv) == len(p.UV) {
				break
			}
			continue
		}
		// When only the trim curves are out of date, fitting again on the same knots is likely to do.
		misses := p.misfit.projected
		if s.converged(p, misses) {
			if idleRounds++; idleRounds <= maxIdleRounds {
				continue
			}
			misses = p.misfit.distance
		}
		if set, err = p.refinedKnots(s.mark(p, misses), nil, s.MaxUnknowns); err != nil {
			return nil, err
		}
		if len(set.Points) > len(p.Knots.Points) {
			idleRounds = 0
		} else if idleRounds++; idleRounds > maxIdleRounds {
			break
		}
	}
	if p, err = s.untangleFinally(ctx, p); err != nil {
		return nil, err
	}
	return s.finish(ctx, p)
}

// exhausted reports whether to stop although some sample is still missed or some cell is still inverted. Once the
// input's own vertices are met, the rest gets a few rounds only: an interpolant can be at odds with them.
func (s *adaptiveFit) exhausted() bool {
	const grace = 5
	n := len(s.rounds)
	return n == maxRounds || n > grace && !slices.ContainsFunc(s.rounds[n-grace-1:], func(t errorSummary) bool { return t.worst > s.goal })
}

// untangleFinally removes the inversions that refinement has left, such as those at a cusp of the mesh. Untangling
// moves the surface by a part of the knot spacing, so if that spoils the fit it is tried again on finer knots.
func (s *adaptiveFit) untangleFinally(ctx context.Context, p *patch) (*patch, error) {
	const attempts = 3
	best, allowed := p.untangled(ctx, p.data.weight), max(s.goal, p.misfit.worst)
	for attempt := 0; attempt < attempts && p.misfit.anyInverted() && (best.misfit.anyInverted() || best.misfit.worst > allowed); attempt++ {
		fallback.Fired(ctx, "fit.untangle_on_finer_knots", "untangling failed, or spoilt the fit")
		set, err := p.refinedKnots(p.aroundInversions(), nil, s.MaxUnknowns)
		if err != nil {
			return nil, err
		}
		prior := p
		if p, err = build(ctx, p.data, p.sampleNearInversions(ctx, p.UV), set, prior, func(p *patch) error { return p.fitSamples(prior) }); err != nil {
			return nil, err
		}
		if untangled := p.untangled(ctx, p.data.weight); best.misfit.anyInverted() || !untangled.misfit.anyInverted() && untangled.misfit.worst < best.misfit.worst {
			best = untangled
		}
	}
	if last := len(s.rounds) - 1; s.rounds[last] != best.misfit.errorSummary {
		s.rounds = append(s.rounds, best.misfit.errorSummary)
	}
	return best, nil
}

// finish settles the resolution and the damping with which later levels follow the mesh. On an untrimmed domain it
// first reweights the worst samples, and on a surface of revolution it fits to that surface.
func (s *adaptiveFit) finish(ctx context.Context, p *patch) (*patch, error) {
	if !p.data.Trimmed {
		// The TCB paper's last step: a thousandfold weight on the worst 5 %.
		sorted := slices.Sorted(slices.Values(p.misfit.distance))
		p = p.reweighted(ctx, sorted[len(sorted)*95/100], 1000, p.fittingLengths)
		s.rounds = append(s.rounds, p.misfit.errorSummary)
	}
	if p.data.Project != nil {
		exact, ok := p.solvedAgain(ctx, leastSquares{prior: p, exact: true})
		if ok && exact.misfit.worst <= max(p.misfit.worst, s.goal/headroom) && !exact.misfit.anyInverted() {
			p, s.rounds = exact, append(s.rounds, exact.misfit.errorSummary)
		}
	}
	p.Label, p.Part = s.patch.Label, s.patch.Part
	for i := range p.Cells {
		p.local[i].damping = p.fittingLengths(i).damping
		if p.local[i].resolution == 0 || p.hasAuxiliary(i) {
			p.local[i].resolution = max(p.local[i].resolution, p.knotSpacing(i))
		}
	}
	return p, cmp.Or(ctx.Err(), p.checkJacobian())
}

// interpolatedSlack is how much farther a point of the interpolant may be missed than a vertex of the input.
const interpolatedSlack = 2

// excess returns a sample's error over the most that it may be.
func (s *adaptiveFit) excess(p *patch, misses []float64, v int32) float64 {
	kind := p.data.samples[v].kind
	if kind == interpolated && p.data.samples[v].onBorder && p.data.Project != nil {
		kind = vertex // it is as exact as one, and missing it would open a joint
	}
	return misses[v] / (s.goal * [...]float64{vertex: 1, interpolated: interpolatedSlack, auxiliary: math.Inf(1)}[kind])
}

// converged reports whether the errors are small enough to stop.
func (s *adaptiveFit) converged(p *patch, misses []float64) bool {
	for v := range misses {
		if s.excess(p, misses, int32(v)) > 1 {
			return false
		}
	}
	for i := range p.Cells {
		if p.invertedFromCoarseness(i) {
			return false
		}
	}
	return true
}

// easeIfRough gives up the default goal for the eased one once it is clear that it would take more functions than a
// smooth surface needs. The forecast assumes the full order of convergence, so it errs on the low side.
func (s *adaptiveFit) easeIfRough(ctx context.Context, p *patch) {
	forecast := 0.0
	for _, c := range p.local {
		worst := 1.0
		for _, v := range c.samples {
			worst = max(worst, s.excess(p, p.misfit.projected, v))
		}
		forecast += math.Pow(worst, 2/float64(p.Degree+1)) * float64(len(p.Control)) / float64(len(p.Cells))
	}
	// The first knots are too coarse to forecast from.
	budget := max(functionsPerSample*float64(len(p.UV)), freeFunctions*math.Sqrt(s.patchArea/s.area))
	if len(s.rounds) > 1 && forecast > budget && s.easedGoal > s.goal {
		fallback.Fired(ctx, "fit.ease_tolerance", "the default tolerance would need more functions than a smooth surface does")
		s.goal = s.easedGoal
	}
}

// mark returns the factor on the knot spacing for each cell. Of the cells that miss the goal it marks those that the
// TCB paper does, whose area times mean error is above α* times the largest, and also those that hold the worst
// errors.
func (s *adaptiveFit) mark(p *patch, misses []float64) []float64 {
	const (
		nearMiss = 0.7 // of the goal: such cells tend to miss it once their neighbours change
		aim      = 0.4 // of the goal: the error that the new spacing is chosen for

		mildest, strongest = 0.8, 0.5 // factors on the spacing in one round
	)
	// Knots get no closer than the samples are: least is the shrinking that would bring them to that.
	worst, weighted, least := make([]float64, len(p.Cells)), make([]float64, len(p.Cells)), make([]float64, len(p.Cells))
	for i, c := range p.Cells {
		if least[i] = p.sampleSpacing(i) / p.knotSpacing(i); p.hasAuxiliary(i) {
			least[i] /= 3 // twelve auxiliary samples on a facet are about three times as close
		}
		if p.data.Parametric != nil {
			least[i] = 0
		}
		if least[i] > mildest {
			continue
		}
		for _, v := range p.local[i].samples {
			excess := s.excess(p, misses, v)
			worst[i], weighted[i] = max(worst[i], excess), weighted[i]+excess*c.Size*c.Size/float64(len(p.local[i].samples))
		}
		if p.invertedFromCoarseness(i) {
			worst[i] = max(worst[i], 1)
		}
		if worst[i] < nearMiss {
			weighted[i] = 0
		}
	}
	shrink := slices.Repeat([]float64{1}, len(p.Cells))
	threshold, mostWorst, mostBulk := p.data.settings.RefineThreshold, slices.Max(worst), slices.Max(weighted)
	for i := range shrink {
		if worst[i] >= nearMiss && (weighted[i] > threshold*mostBulk || worst[i] > threshold*mostWorst || p.misfit.inverted[i]) {
			// The error falls with the spacing to the power of the degree plus one.
			shrink[i] = min(mildest, max(strongest, least[i], math.Pow(aim/worst[i], 1/float64(p.Degree+1))))
		}
	}
	return shrink
}
