package shellstudy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/path"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
)

const (
	// newtonShare is the last correction to a state, as a share of the job's tolerance. What is left is less again.
	newtonShare = 0.02
	// roughLevel is the error above which a level's path is no guide to the next's.
	roughLevel = 0.15
	// A path that stops early may be a fault of coarse knots, so it is traced anew until it has stopped this often.
	// After that its states are only transferred, and refinement ends if that fails.
	mostEarlyStops = 3
	// mostStrain is the mean strain at which a path is ended. No elastic wall of this kind means anything there.
	mostStrain = 0.5
	// leastInterpolated is the fewest steps that are interpolated. Fewer would check the path at too few places.
	leastInterpolated = 8
)

var (
	errShort  = errors.New("the path does not reach the full load")
	errStrain = fmt.Errorf("the strain would pass %s over most of the part; check the size of the loads", findings.Percent(mostStrain))
)

// checkpoints are the load factors at which the knots are judged, besides a limit point.
var checkpoints = []float64{0.5, 1}

// nonlinear follows the load path. It traces the path in long steps on coarse knots, and transfers a few states
// from level to level. Only on the finest does it find every step that the job asks for: between those states if the
// path is smooth and stable, and otherwise by tracing it again.
type nonlinear struct {
	*study
	stableTo      float64 // the load factor up to which the path is known to be stable
	stopped       bool    // the last coarse trace did not reach the full load
	stops         int     // the number of such traces
	scale, length float64 // of the coarsely traced path

	tangent *fem.Tangent // of the last level, as its last state left it; nil if there are several load cases
}

func (r *nonlinear) tolerance() float64 { return newtonShare * r.job.Analysis.Tolerance }

func (r *nonlinear) byLength() bool { return r.job.Analysis.Control == "arc-length" }

func (r *nonlinear) options(lv *level) path.Options {
	return path.Options{Tolerance: r.tolerance(), Jump: !r.byLength(), Admit: func(x *fem.State) error {
		if lv.MeanStrain(x) > mostStrain {
			return errStrain
		}
		return nil
	}}
}

func (r *nonlinear) solve(ctx context.Context, lv, last *level) (err error) {
	defer r.Clock("path")()
	r.tangent = nil // Its memory serves for the next.
	tangent := lv.NewTangent(lv.loading)
	defer func() {
		if err == nil && len(r.cases) == 1 {
			r.tangent = tangent
		}
	}()
	lv.rounding = r.tolerance()
	if last != nil && (r.stops >= mostEarlyStops || !r.stopped && last.estimate < roughLevel) {
		if err := r.transferStates(ctx, lv, last, tangent); !errors.Is(err, path.ErrDiverged) {
			return err
		}
		if r.stops >= mostEarlyStops {
			return errShort
		}
		fallback.Fired(ctx, "shellstudy.trace-again", "the last level's states led to no equilibrium on the new knots")
		lv.states, lv.indicators = nil, nil
	}
	return r.traceCoarsely(ctx, lv, tangent)
}

// traceCoarsely follows the path in steps as long as it allows, and keeps the checkpoints.
func (r *nonlinear) traceCoarsely(ctx context.Context, lv *level, tangent *fem.Tangent) error {
	t, err := path.New(tangent, lv.Unloaded(), r.options(lv))
	if err != nil || t.Unstable {
		return r.singularStiffness()
	}
	for _, target := range checkpoints {
		known := t.Limit
		err = t.ToLoad(ctx, target)
		if t.Limit != known {
			lv.addState(t.Limit.State, true)
		}
		if err != nil {
			break
		}
		lv.addState(t.State().Clone(), false)
	}
	logPath(ctx, "path scouted", t)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case len(lv.states) == 0 && t.State().Load <= 0:
		return fault.New("no_equilibrium", "no equilibrium was found under even the smallest part of the load").
			Remedy("Check the size of the loads against the thickness and the material, and that the supports hold the part.")
	case len(lv.states) == 0:
		lv.addState(t.State().Clone(), true)
	}
	r.stopped, r.stableTo = err != nil, stableTo(t)
	if r.stopped {
		r.stops++
	}
	r.scale = t.EvenScale()
	r.length = t.Length(r.scale)
	return nil
}

// stableTo returns the load factor up to which a coarsely traced path can be trusted to be stable on finer knots too.
func stableTo(t *path.Tracer) float64 {
	const margin = 0.7
	switch {
	case t.FirstUnstable != 0 && t.Limit != nil:
		return margin * min(t.LastStable, t.Limit.Load)
	case t.FirstUnstable != 0:
		return margin * t.LastStable
	case t.Limit != nil:
		return margin * t.Limit.Load
	case t.Jumped:
		return 0
	case t.State().Load < 1:
		return margin * t.State().Load
	}
	return 1
}

// transferStates solves for the last level's states on this level's knots, starting from their projections.
func (r *nonlinear) transferStates(ctx context.Context, lv, last *level, tangent *fem.Tangent) error {
	transfer := recovery.NewTransfer(last.Structure, lv.Structure)
	for _, old := range last.states {
		x := transfer.State(old.State, old.recovered.Field)
		stable, err := path.Equilibrate(ctx, tangent, x, !old.critical, r.tolerance())
		if err != nil {
			return err
		}
		if !stable && !old.critical && x.Load <= r.stableTo {
			return path.ErrDiverged // the path has changed its character
		}
		lv.addState(x, old.critical)
	}
	return nil
}

func (r *nonlinear) change(lv, last *level, before *space.Sampler) (float64, bool) {
	return displacementChange(lv, last, before)
}

func (r *nonlinear) finish(ctx context.Context, lv *level, out *output) error {
	tangent, factored := r.tangent, r.tangent != nil && r.tangent.System == lv.System
	if r.tangent = nil; !factored {
		tangent = lv.NewTangent(lv.loading)
	}
	if r.interpolate(ctx, lv, tangent, factored, out) {
		out.static(lv.final(), true)
		return nil
	}
	t, end, err := r.trace(ctx, lv, tangent, out)
	if t == nil || errors.Is(err, context.Canceled) {
		return err
	}
	if err != nil {
		end = r.addLastKnown(lv, t, end, out)
		r.Unconverged("The load steps stopped early, because %s. The results are those at load factor %.4g.", findings.Reason(err), end.Load)
	} else {
		r.checkSameEnd(lv, end)
	}
	out.static(&state{State: end, recovered: recovery.NewRecovered(lv.Structure, lv.loading, end)}, true)
	r.warnOfPath(t)
	return nil
}

// interpolate reports the job's steps from the level's states and a few between them, if the path allows that.
func (r *nonlinear) interpolate(ctx context.Context, lv *level, tangent *fem.Tangent, factored bool, out *output) (done bool) {
	steps := r.job.Analysis.Steps
	if r.byLength() || steps < leastInterpolated || r.stableTo < 1 || r.stopped || lv.final().Load != 1 {
		return false
	}
	defer r.Clock("path")()
	if !factored {
		if negative, err := tangent.Linearise(lv.final().State, 0); err != nil || negative > 0 {
			return false
		}
	}
	known, loads := []*fem.State{lv.Unloaded()}, make([]float64, steps)
	for _, x := range lv.states {
		known = append(known, x.State)
	}
	for k := range loads {
		loads[k] = float64(k+1) / float64(steps)
	}
	r.progress("load steps", 0, steps)
	p, err := path.Interpolate(ctx, tangent, known, loads, r.tolerance())
	if err != nil {
		fallback.Fired(ctx, "shellstudy.step-by-step", err.Error())
		return false
	}
	zerolog.Ctx(ctx).Info().Int("states", len(p.Solved)-1).Int("corrections", p.Corrections).Int("tangents", p.Tangents).Msg("path interpolated")
	out.addSteps(p)
	r.progress("load steps", steps, steps)
	return true
}

// trace takes the job's steps, and returns the state of the last that it reported, or nil.
func (r *nonlinear) trace(ctx context.Context, lv *level, tangent *fem.Tangent, out *output) (t *path.Tracer, end *fem.State, err error) {
	steps, byLength := r.job.Analysis.Steps, r.byLength()
	options := r.options(lv)
	options.StableTo = r.stableTo
	if byLength {
		options.Scale = r.scale
	}
	if t, err = path.New(tangent, lv.Unloaded(), options); err != nil {
		return nil, nil, r.singularStiffness()
	}
	defer logPath(ctx, "path followed", t)
	end = lv.Unloaded()
	defer r.Clock("path")()
	report := func() {} // the step before, which is worked out while the next is solved
	for step := 1; t.State().Load < 1; step++ {
		par.Both(func() {
			if share := float64(step) / float64(steps); byLength && step < steps {
				err = t.ToLength(ctx, share*r.length, 1)
			} else {
				err = t.ToLoad(ctx, share)
			}
		}, report)
		if err != nil {
			return t, end, err
		}
		end.Set(t.State())
		unstable := t.Unstable
		report = func() { out.addStep(end, unstable) }
		r.progress("load steps", step, steps)
	}
	report()
	return t, end, nil
}

// addLastKnown adds to the steps of a path that stopped the best state that is known beyond them, and returns the last.
func (r *nonlinear) addLastKnown(lv *level, t *path.Tracer, end *fem.State, out *output) *fem.State {
	known := []*fem.State{t.State()}
	if t.Limit != nil {
		known = []*fem.State{t.Limit.State}
	}
	for _, x := range lv.states {
		if x.Load <= r.stableTo {
			known = append(known, x.State) // time ran out, but the checkpoints are on this same path
		}
	}
	if known = slices.DeleteFunc(known, func(x *fem.State) bool { return x.Load <= 0 }); len(known) == 0 {
		known = append(known, lv.states[0].State)
	}
	slices.SortFunc(known, func(a, b *fem.State) int { return cmp.Compare(a.Load, b.Load) })
	for _, x := range known {
		if len(r.Analysis.Steps) == 0 || x.Load > end.Load && !r.byLength() {
			end = x
			out.addStep(x, false)
		}
	}
	return end
}

// checkSameEnd compares the end of the path with the state by which the knots were judged.
func (r *nonlinear) checkSameEnd(lv *level, end *fem.State) {
	judged := lv.final()
	if judged.critical || judged.Load != end.Load {
		r.Unconverged("The error estimate covers the path only up to load factor %.4g.", judged.Load)
		return
	}
	if gap := lv.difference(lv.samples.Vectors(end.U), lv.samples.Vectors(judged.U)); gap > r.job.Analysis.Tolerance {
		r.Analysis.ErrorEstimate = max(r.Analysis.ErrorEstimate, gap)
		r.Unconverged("The part has more than one equilibrium under the full load: two that were found differ by %s. "+
			"It buckles on the way, and which way it goes depends on its imperfections.", findings.Percent(gap))
	}
}

func (r *nonlinear) warnOfPath(t *path.Tracer) {
	if t.Limit != nil {
		r.Analysis.LimitLoadFactor = new(t.Limit.Load)
		r.Warn("The load passes a maximum at load factor %.4g, where the path becomes unstable. Under a load that only grows, the part would snap there.", t.Limit.Load)
	}
	// Stability is lost within a short step of a limit point; that is the same event.
	const near = 0.02
	if t.FirstUnstable != 0 && (t.Limit == nil || t.FirstUnstable < (1-near)*t.Limit.Load) {
		r.Warn("The path becomes unstable between load factors %.3g and %.3g: a real part would buckle there and leave it. "+
			"Run a buckling analysis, or give analysis.imperfection to start the buckle.", t.LastStable, t.FirstUnstable)
	}
	if t.Jumped && (r.byLength() || t.Limit == nil) {
		r.Warn("Part of the path could not be followed. The steps jump from the highest load before it to a stable state under a little more.")
	}
	if steps := r.Analysis.Steps; steps[len(steps)-1].Unstable {
		r.Warn("The last state is unstable, and a real part would not stay in it.")
	}
}

func logPath(ctx context.Context, message string, t *path.Tracer) {
	zerolog.Ctx(ctx).Info().Float64("load_factor", t.State().Load).Int("corrections", t.Corrections).Int("tangents", t.Tangents).Msg(message)
}
