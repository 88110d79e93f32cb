package shellstudy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const (
	mostLevels = 16
	// Refinement is given up after mostStalledLevels in a row whose own error is under stalledShare of the tolerance.
	mostStalledLevels, stalledShare = 3, 0.2
	// Once the displacements have converged, at most this many more levels are spent on the stresses, and only
	// on a model of at most this many unknowns: the stress of a rough surface has no end of detail.
	mostStressLevels, mostStressUnknowns = 3, 60_000
)

var (
	errLevels  = fmt.Errorf("%d levels of knots have been tried", mostLevels)
	errMemory  = errors.New("more memory would be needed than limits.memory allows")
	errStalled = errors.New("the knots already resolve the deformation, and the answer only wavers with rounding and with the fit between the mesh's vertices")
	errFinest  = errors.New("the knots are as close as they can usefully be")
)

// converge solves on finer and finer knots, and returns the last level of each load case.
//
// A linear case that wants no further level sits out those that the others want, and is solved once more on the last.
func (c *campaign) converge(ctx context.Context, model *fit.Model) ([]*level, error) {
	start, levels := time.Now(), make([]*level, len(c.cases))
	d, err := c.newDiscretisation(model, true)
	if err != nil {
		return nil, err
	}
	open, err := c.solveOn(ctx, d, levels, geom.Iota(len(c.cases)))
	for err == nil {
		if open == nil && c.behind(d, levels) != nil {
			open, err = c.solveOn(ctx, d, levels, c.behind(d, levels))
			continue
		}
		d.took, start = time.Since(start), time.Now()
		if d.solver, d.stiffness, d.duals = nil, nil, nil; c.job.Analysis.Type != configs.Nonlinear && c.behind(d, levels) == nil {
			d.System.Release()
		}
		d.freeMemory()
		if open == nil {
			err = errStalled // if any case has not converged
			break
		}
		var next *discretisation
		if next, err = c.next(ctx, levels, open); err != nil {
			break
		}
		if c.job.Analysis.Type != configs.Linear {
			open = geom.Iota(len(c.cases))
		}
		if open, err = c.solveOn(ctx, next, levels, open); err == nil {
			d = next
		}
	}
	if refusal := fault.As(err); levels[0] == nil || errors.Is(err, context.Canceled) || refusal != nil && refusal.Code == findings.BuckledCode {
		return nil, err
	}
	if _, err := c.solveOn(context.WithoutCancel(ctx), d, levels, c.behind(d, levels)); err != nil {
		return nil, err
	}
	for k, r := range c.cases {
		r.stop(levels[k], err)
	}
	return levels, nil
}

// behind returns the load cases whose levels are on earlier knots than d's.
func (c *campaign) behind(d *discretisation, levels []*level) []int {
	behind := slices.DeleteFunc(geom.Iota(len(c.cases)), func(k int) bool { return levels[k].perfect == d })
	if len(behind) == 0 {
		return nil
	}
	return behind
}

// wantsLevel judges a level, and reports whether the load case would gain by another.
func (r *study) wantsLevel(ctx context.Context, lv *level) bool {
	r.stressLevels, r.lastLevel = r.stressLevels+r.levels-r.lastLevel-1, r.levels // Those that it sat out count as spent.
	r.easeTolerance(ctx, lv)
	r.Converged = lv.compared && lv.estimate <= r.goal
	switch {
	case !r.Converged:
		return lv.stalled < mostStalledLevels
	case isFirstLook(r.job) && !lv.peakMayBeSingular():
		return false
	case !isFirstLook(r.job) && r.decidingLevels < mostDecidingLevels && lv.Unknowns() <= mostDecidingUnknowns && r.tighten(ctx, lv):
		r.decidingLevels++
	case r.stressLevels < mostStressLevels && lv.Unknowns() <= mostStressUnknowns && r.wantsStress(lv):
		r.stressLevels++
	default:
		return false
	}
	lv.met = lv.estimate <= r.aim.answer
	return true
}

// stop says why refinement has ended, if the load case has not converged.
func (r *study) stop(lv *level, reason error) {
	if errors.Is(reason, fit.ErrTooLarge) {
		reason = findings.ErrUnknowns
	}
	if !r.Converged {
		r.Stopped("knots", lv.compared, lv.estimate, r.goal, reason)
	}
}

// inTime returns an error unless there is time for another level after one that took so long.
func inTime(ctx context.Context, took time.Duration) error {
	// A level takes longer than the last, and the results are still to be drawn and written after it.
	const reserve = 3
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < reserve*took {
		return context.DeadlineExceeded
	}
	return ctx.Err()
}

// next refines the knots for the load cases that are open.
func (c *campaign) next(ctx context.Context, levels []*level, open []int) (*discretisation, error) {
	if err := inTime(ctx, levels[open[0]].perfect.took); err != nil {
		return nil, err
	}
	if c.levels >= mostLevels {
		return nil, errLevels
	}
	stop := c.cases[0].Clock("refine")
	model, err := c.refine(ctx, levels, open)
	if stop(); err != nil {
		return nil, err
	}
	levels[open[0]].fitted.ForgetTables(model.Model)
	return c.newDiscretisation(model, false)
}

// solveOn solves some load cases on a discretisation. If all succeed it replaces their levels, which are nil at first,
// and returns those that want another.
func (c *campaign) solveOn(ctx context.Context, d *discretisation, levels []*level, some []int) (open []int, err error) {
	solved := slices.Clone(levels)
	for _, k := range some {
		r := c.cases[k]
		if solved[k], err = r.newLevel(d); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := r.method.solve(ctx, solved[k], levels[k]); err != nil {
			return nil, r.Blame(err)
		}
	}
	for _, k := range some {
		if err := c.cases[k].assess(solved[k], levels[k]); err != nil {
			return nil, err
		}
	}
	copy(levels, solved)
	for _, k := range some {
		levels[k].before = nil
		if c.cases[k].record(ctx, levels[k]); c.cases[k].wantsLevel(ctx, levels[k]) {
			open = append(open, k)
		}
	}
	return open, nil
}

// assess estimates the errors of a level that has been solved.
func (r *study) assess(lv, last *level) error {
	defer r.Clock("estimate")()
	r.combineIndicators(lv)
	before := lv.sampleLast(last)
	r.estimate(lv, last, before)
	if math.IsNaN(lv.estimate) || math.IsInf(lv.estimate, 0) {
		return findings.ErrNotFinite
	}
	r.estimateStress(lv, last, before)
	return nil
}

// record adds a level to the history.
func (r *study) record(ctx context.Context, lv *level) {
	entry := result.Level{DOFs: lv.Unknowns(), Eigenvalues: lv.values, MaxVonMises: lv.peak.Value}
	if lv.compared {
		entry.ErrorEstimate = new(lv.estimate)
	}
	if x := lv.final(); x != nil {
		entry.MaxDisplacement, entry.Probes = longest(lv.samples.Vectors(x.U)), map[string]result.Vec{}
		for k, u := range lv.probes.Vectors(x.U) {
			entry.Probes[r.loads.Probes[k].Name] = xyz.Array(u)
		}
	}
	r.Analysis.Levels = append(r.Analysis.Levels, entry)
	zerolog.Ctx(ctx).Info().Str("case", r.Name).Int("knot_level", len(r.Analysis.Levels)).Int("unknowns", lv.Unknowns()).
		Float64("indicator", lv.indicator).Float64("displacement_error", lv.displacementError).Float64("change", lv.change).Float64("error_estimate", lv.estimate).
		Float64("stress_error_estimate", lv.worstStress()).Msg("level solved")
}
