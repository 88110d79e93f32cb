package path

import (
	"context"
	"errors"
	"math"
)

const (
	// leap is how much the load is raised for a jump, if the target allows.
	leap = 1.05
	// stride is the wanted size of one step of a jump, over the displacement.
	stride = 0.2
	// With less damping than calm, and a step under rest, Newton's method is tried.
	calm, rest = 0.02, 0.02
	// mostStrides bounds the tangents of one jump.
	mostStrides = 150
)

// jump leaves the path at its highest state, raises the load a little, and lets the structure creep to a stable
// equilibrium, as if in thick oil. That is where a real one would come to rest, and it needs no path between.
// The damping is kept just high enough for the tangent to be positive and the steps short.
func (t *Tracer) jump(ctx context.Context, target float64) error {
	x, y := t.top.Clone(), t.blank()
	x.Load = min(leap*x.Load, target)
	damping := 1.0
	for range mostStrides {
		if err := ctx.Err(); err != nil {
			return err
		}
		size := t.creep(x, y, damping)
		if !(size <= 2*stride) {
			damping *= 4
			continue
		}
		if x.Set(y); t.Admit != nil && t.Admit(x) != nil {
			return t.Admit(x)
		}
		if size < rest && damping < calm {
			if err := t.land(ctx, y); !errors.Is(err, ErrDiverged) {
				return err
			}
		}
		damping *= min(max(size/stride, 1.0/3), 2)
	}
	return ErrDiverged
}

// creep sets y to x after one damped step, and returns the step's size over the displacement.
// That is infinite if the damping is too little.
func (t *Tracer) creep(x, y *State, damping float64) float64 {
	t.Tangents++
	if negative, err := t.Linearise(x, damping); err != nil || negative > 0 {
		return math.Inf(1)
	}
	y.Set(x)
	t.Corrections++
	t.Correction(y, t.du)
	t.Advance(y, t.du, 0)
	return t.norm(t.du) / t.norm(x.U)
}

// land makes x the current state, if it is close to a stable equilibrium.
func (t *Tracer) land(ctx context.Context, x *State) error {
	err := t.linearise(x)
	if err == nil {
		err = t.correct(ctx, x, plane{}, goal{t.Tolerance, math.Inf(1), stride * t.norm(x.U)})
	}
	if err == nil {
		err = t.linearise(x)
	}
	if err != nil {
		return err
	}
	if t.negative > 0 {
		return ErrDiverged
	}
	t.step, t.Jumped = longestStep*x.Load/2, true
	t.take(x)
	t.LoadRate(x, t.rate)
	t.forget(lead * x.Load)
	return nil
}
