package solidstudy

import (
	"cmp"
	"math"

	"github.com/tcbshell/tcbshell/configs"
)

func (c *Case) requiredSafety() float64 { return cmp.Or(c.job.Require.SafetyFactor, 1) }

// tighten lowers the aims of refinement if a limit lies within the level's error, so that finer cells could decide it.
// It reports whether that is so.
func (r *study) tighten(lv *level) (open bool) {
	// A limit within doubt times the error counts as open, since a verdict should not hang on an estimate's being exact.
	// No limit is pursued below these errors.
	const doubt, finestAnswer, finestStress = 1.5, 0.005, 0.02
	decide := func(value, bound, estimate, finest float64, aim *float64) {
		if enough := max(math.Abs(bound/value-1)/doubt, finest); value > 0 && bound > 0 && estimate > enough {
			*aim, open = min(*aim, max(enough, estimate/3)), true
		}
	}
	if values := lv.extrapolatedValues(); len(values) > 0 {
		bound := r.job.Require.Frequency
		if r.is(configs.Buckling) {
			bound = cmp.Or(r.job.Require.BucklingFactor, 1)
		}
		decide(values[0], bound, lv.estimate, finestAnswer, &r.aim)
	}
	if x := lv.state; x != nil && x.strained && r.refinesForStress() {
		decide(longest(x.stress.displacements), r.job.Require.Displacement, lv.estimate, finestAnswer, &r.aim)
		yield := r.materials[x.stress.Sites[x.stress.peakAt].Material()].YieldStrength
		decide(x.stress.peak, yield/r.requiredSafety(), x.stress.peakError(), finestStress, &r.stressAim)
	}
	return open
}
