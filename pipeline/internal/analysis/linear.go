package analysis

import (
	"context"
	"math"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/stress"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/structure"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// linear is the static analysis of small displacements.
type linear struct{ *run }

func (r linear) solve(_ context.Context, lv, _ *level) error {
	_, solver, err := r.deflect(lv)
	if err != nil {
		return err
	}
	defer r.clock("estimate")()
	lv.addDual(solver)
	return nil
}

// deflect adds the state of linear theory to the level, and returns the stiffness and its solver.
func (r *run) deflect(lv *level) (*sparse.Matrix, *structure.Solver, error) {
	stop := r.clock("assemble")
	k := lv.Stiffness()
	stop()
	stop = r.clock("solve")
	solver := lv.NewSolver(lv.Gram)
	if err := solver.Factor(k); err != nil || solver.Negative() > 0 {
		return nil, nil, r.tooLimp()
	}
	x, rounding := lv.Deflect(solver)
	stop()
	defer r.clock("estimate")()
	lv.rounding = rounding
	lv.addState(x, false)
	return k, solver, nil
}

// tooLimp is the refusal for a stiffness that rounding has left without a positive pivot.
func (r *run) tooLimp() error {
	thinnest := math.Inf(1)
	for _, s := range r.sections {
		thinnest = min(thinnest, s.Thickness)
	}
	return fault.New("singular_stiffness", "the part has next to no stiffness against some motion; its size is %.3g times its thickness", r.loads.Size/thinnest).
		Remedy("Check the thickness against the mesh's units, and that the supports hold the part firmly.").
		At(loadcase.Array(r.loads.Parts[0].Inside))
}

// addDual guides the knots by a second load too: one that is in proportion to the displacement.
//
// The error of the displacement's mean square is at most the product of the two problems' errors in energy.
// The first alone would overlook a soft part that moves far but holds little of the energy.
func (lv *level) addDual(solver *structure.Solver) {
	x := lv.final()
	if len(lv.guides) == 0 {
		return
	}
	z := make([]float64, lv.Unknowns())
	lv.Gram.MulVec(z, x.U)
	square := dense.Dot(z, x.U)
	solver.Solve(z)
	dual := stress.NewSurvey(lv.Structure, lv.projector, lv.Strained(z))
	if dual.Error > 0 {
		// Both get the bound as their total, 2·√(e·e*) / ∫u², or the first keeps its own if that is more.
		bound := 2 * math.Sqrt(x.survey.Error*dual.Error) / square
		lv.guides = append(lv.guides, guide{dual.Cells, dualShare * bound / dual.Error})
	}
}

// dualShare allows for the two errors being partly orthogonal.
const dualShare = 0.5

func (r linear) change(lv, last *level, before *space.Sampler) (float64, bool) {
	return displacementChange(lv, last, before)
}

func (r linear) finish(_ context.Context, lv *level, out *output) error {
	out.static(lv.final(), false)
	r.checkSmall(lv, out)
	return nil
}
