package shellstudy

import (
	"context"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
)

// A job that sets no tolerance is not refined below theoryShare of what the theory leaves open in any case. That eases
// the tolerance to loosest at most: on coarser knots the estimate itself is not to be trusted.
const theoryShare, loosest = 0.25, 0.05

// Assumed supports and loads give only a first look at the stress. Unless it may be singular, its peak gets no level
// of its own, and is refined along the way towards firstLookStress. Resolving notches for it adds at most firstLookGrowth of the unknowns, or
// firstLookUnknowns.
const firstLookStress, firstLookGrowth, firstLookUnknowns = 0.15, 0.5, 2000

// isFirstLook reports whether the supports and loads were assumed, and no tolerance was asked for.
func isFirstLook(job *configs.Job) bool {
	return job.BuiltinCase && job.Analysis.DefaultTolerance && job.Analysis.Type == configs.Linear
}

// peakMayBeSingular reports whether the peak lies at a corner that closer knots might show to be singular. Even a first
// look must settle that, or it would give a stress that has no bound as the peak.
func (lv *level) peakMayBeSingular() bool {
	if !lv.peak.Found {
		return false
	}
	c, _ := lv.Locate(lv.peak.Site)
	return slices.ContainsFunc(lv.neighbourhoods.Near[c], func(p *recovery.Place) bool { return lv.holds(c, p) })
}

// setTolerances sets those with which refinement starts.
func (r *study) setTolerances() {
	r.goal = r.job.Analysis.Tolerance
	if r.aim = (part{r.goal, r.stressTolerance()}); isFirstLook(r.job) {
		r.aim.stress = firstLookStress
	}
}

// easeTolerance lets a default tolerance grow to a share of the theory's part, if the level misses it.
// Modes and paths are left alone: on rough knots they are other ones than the true, and so is their theory's part.
func (r *study) easeTolerance(ctx context.Context, lv *level) {
	if !r.job.Analysis.DefaultTolerance || r.job.Analysis.Type != configs.Linear || r.decidingLevels > 0 {
		return
	}
	if lv.peakMayBeSingular() { // Knots that meet only an eased tolerance are too coarse to tell.
		r.goal = r.job.Analysis.Tolerance
		r.aim.answer = r.goal
		return
	}
	if lv.estimate <= r.goal {
		return
	}
	defer r.Clock("uncertainty")()
	r.goal = max(r.job.Analysis.Tolerance, min(theoryShare*r.theory(ctx, lv).answer, loosest))
	r.aim.answer = r.goal
}
