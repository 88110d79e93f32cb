package analysis

import (
	"context"
	"math"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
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
	lv.collect() // the matrix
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
		At(xyz.Array(r.loads.Parts[0].Inside))
}

// addDual guides the knots by a second load too: one that is in proportion to the displacement. The first alone
// would overlook a soft part that moves far but holds little of the energy.
//
// With e and e* the energies of the two problems' errors, the relative error of ∫u² is at most 2·√(e·e*) / ∫u²,
// and as a rule half of that. Where the errors are of different kinds, as one of stretching and one of bending,
// that is far too much, and the second problem's own relative error is the better guide.
func (lv *level) addDual(solver *structure.Solver) {
	x := lv.final()
	if len(lv.guides) == 0 {
		return
	}
	z := make([]float64, lv.Unknowns())
	lv.Gram.MulVec(z, x.U)
	square := dense.Dot(z, x.U)
	solver.Solve(z)
	if dual := stress.NewSurvey(lv.Structure, lv.Strained(z)); dual.Error > 0 {
		weight := min(math.Sqrt(x.survey.Error/dual.Error)/square, 1/dual.Energy)
		lv.guides = append(lv.guides, guide{dual.Cells, weight})
	}
}

func (r linear) change(lv, last *level, before *space.Sampler) (float64, bool) {
	return displacementChange(lv, last, before)
}

func (r linear) finish(_ context.Context, lv *level, out *output) error {
	out.static(lv.final(), false)
	r.checkSmall(lv, out)
	return nil
}
