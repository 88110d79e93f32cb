package shellstudy

import (
	"context"

	"github.com/tcbshell/tcbshell/configs"
)

// A job that sets no tolerance leaves it to the analysis, which does not refine far below what is open in any case.
const (
	// Assumed supports and loads give only a first look at the part. Its answer is refined to firstLookAnswer, or to
	// firstLookShare of the theory's part if that is more. Its peak stress is refined along the way, towards firstLookStress.
	firstLookAnswer, firstLookShare, firstLookStress = 0.03, 0.25, 0.15
	// Resolving notches for the sake of that stress adds at most firstLookGrowth of the unknowns, or firstLookUnknowns.
	firstLookGrowth, firstLookUnknowns = 0.5, 2000
	// loosest bounds what the theory's part may allow. On coarser knots the estimate itself is not to be trusted.
	loosest = 0.05
)

// isFirstLook reports whether the supports and loads were assumed, and no tolerance was asked for.
func isFirstLook(job *configs.Job) bool {
	return job.BuiltinCase && job.Analysis.DefaultTolerance && job.Analysis.Type == configs.Linear
}

// setTolerances sets those with which refinement starts.
func (r *study) setTolerances() {
	r.goal = r.job.Analysis.Tolerance
	r.aim = part{r.goal, r.stressTolerance()}
	if isFirstLook(r.job) {
		r.goal = max(r.goal, firstLookAnswer)
		r.aim = part{r.goal, firstLookStress}
	}
}

// easeTolerance lets a default tolerance grow to a share of the theory's part, if the level misses it.
func (r *study) easeTolerance(ctx context.Context, lv *level) {
	if !isFirstLook(r.job) || lv.estimate <= r.goal {
		return
	}
	defer r.Clock("uncertainty")()
	r.goal = max(r.goal, min(firstLookShare*r.theory(ctx, lv).answer, loosest))
	r.aim.answer = r.goal
}
