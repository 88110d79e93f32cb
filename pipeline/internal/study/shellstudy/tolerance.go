package shellstudy

import (
	"context"

	"github.com/tcbshell/tcbshell/configs"
)

// A job that sets no tolerance is not refined below theoryShare of what the theory leaves open in any case. That eases
// the tolerance to loosest at most: on coarser knots the estimate itself is not to be trusted.
const theoryShare, loosest = 0.25, 0.05

// Assumed supports and loads give only a first look at the stress. Its peak gets no level of its own, and is refined
// along the way towards firstLookStress. Resolving notches for it adds at most firstLookGrowth of the unknowns, or
// firstLookUnknowns.
const firstLookStress, firstLookGrowth, firstLookUnknowns = 0.15, 0.5, 2000

// isFirstLook reports whether the supports and loads were assumed, and no tolerance was asked for.
func isFirstLook(job *configs.Job) bool {
	return job.BuiltinCase && job.Analysis.DefaultTolerance && job.Analysis.Type == configs.Linear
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
	if !r.job.Analysis.DefaultTolerance || r.job.Analysis.Type != configs.Linear || lv.estimate <= r.goal || r.decidingLevels > 0 {
		return
	}
	defer r.Clock("uncertainty")()
	r.goal = max(r.job.Analysis.Tolerance, min(theoryShare*r.theory(ctx, lv).answer, loosest))
	r.aim.answer = r.goal
}
