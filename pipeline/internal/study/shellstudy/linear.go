package shellstudy

import (
	"context"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
)

// linear is the static analysis of small displacements.
type linear struct{ *study }

func (r linear) solve(_ context.Context, lv, last *level) error {
	if err := r.solveLinear(lv); err != nil || lv.answerOnly {
		return err
	}
	defer r.Clock("estimate")()
	lv.addDual()
	// Finer knots only lessen the estimate, since they let the second-order strain relax further.
	if last != nil && last.estimate < roughLevel && 0 < last.nonlinearity && last.nonlinearity < warnedPart/2 {
		lv.nonlinearity = last.nonlinearity
	} else {
		r.findNonlinearity(lv)
	}
	return nil
}

// findNonlinearity estimates what the change of shape would do. It is taken not to matter below a tenth of the thickness.
func (r *study) findNonlinearity(lv *level) {
	if x := lv.final(); len(lv.fields) > 0 && !x.still && longest(lv.samples.Vectors(x.U)) > r.thinnest()/10 {
		lv.nonlinearity = recovery.Nonlinearity(lv.Structure, lv.loading, x.State, lv.solver)
	}
}

// solveLinear adds the state of linear theory to the level, whose solver then has the stiffness factored.
func (r *study) solveLinear(lv *level) error {
	if err := r.factor(lv.discretisation); err != nil {
		return err
	}
	stop := r.Clock("solve")
	x, rounding := lv.SolveLinear(lv.solver, &lv.loading.Loading)
	stop()
	defer r.Clock("estimate")()
	lv.rounding = rounding
	lv.addState(x, false)
	return nil
}

// factor assembles and factors the stiffness, unless an earlier load case has left it so.
func (r *study) factor(d *discretisation) error {
	if d.solver != nil {
		return nil
	}
	if d.stiffness == nil {
		stop := r.Clock("assemble")
		d.stiffness = d.Stiffness()
		stop()
	}
	defer r.Clock("solve")()
	solver := d.NewSolver(d.Gram)
	if err := solver.Factor(d.stiffness); err != nil || solver.Negative() > 0 {
		return r.singularStiffness()
	}
	if d.solver = solver; r.job.Analysis.Type == configs.Linear {
		d.stiffness = nil
		d.freeMemory()
	}
	return nil
}

// singularStiffness is the refusal for a stiffness that rounding has left without a positive pivot.
func (r *study) singularStiffness() error {
	return fault.New("singular_stiffness", "the part has next to no stiffness against some motion; its size is %.3g times its thickness", r.loads.Size/r.thinnest()).
		Remedy("Check the thickness against the mesh's units, and that the supports hold the part firmly.").
		At(xyz.Array(r.loads.Parts[0].Inside))
}

func (r *study) thinnest() float64 {
	thinnest := math.Inf(1)
	for _, s := range r.sections {
		thinnest = min(thinnest, s.Thickness)
	}
	return thinnest
}

// addDual guides the knots by a dual problem too, as goal-oriented error estimation does. Its load is in proportion to
// the displacement. The first problem alone would overlook a soft part that moves far but holds little of the energy.
//
// With e and e* the energies of the two problems' errors, the relative error of ∫u² is at most 2·√(e·e*) / ∫u²,
// and as a rule half of that. Where the errors are of different kinds, as one of stretching and one of bending,
// that is far too much, and the second problem's own relative error is the better guide.
func (lv *level) addDual() {
	x := lv.final()
	if len(lv.indicators) == 0 || x.still {
		return
	}
	load := make([]float64, lv.Unknowns())
	lv.Gram.MulVec(load, x.U)
	z := slices.Clone(load)
	lv.solver.Solve(z)
	if dual, scale := lv.dualLike(z, load); dual.Error > 0 {
		weight := min(scale*math.Sqrt(x.recovered.Error/dual.Error)/dense.Dot(load, x.U), 1/dual.Energy)
		lv.indicators = append(lv.indicators, errorIndicator{dual.Cells, weight})
		lv.fields = append(lv.fields, dual)
	}
}

// dual is the solution z of a dual problem, with its load's work on it and its stress.
type dual struct {
	z         []float64
	work      float64
	recovered *recovery.Recovered
}

// dualLike returns the stress of a dual solution, and the factor that gives z from that solution. The duals of many load
// cases are near one of the few softest modes, so an earlier case's serves if it is nearly a multiple of z.
func (d *discretisation) dualLike(z, load []float64) (*recovery.Recovered, float64) {
	const alike = 0.95 // the square of their cosine in the energy norm
	work := dense.Dot(z, load)
	for _, other := range d.duals {
		if mutual := dense.Dot(other.z, load); mutual*mutual > alike*work*other.work {
			return other.recovered, math.Sqrt(work / other.work)
		}
	}
	recovered := recovery.NewRecovered(d.Structure, nil, d.Strained(z))
	d.duals = append(d.duals, dual{z, work, recovered})
	return recovered, 1
}

func (r linear) change(lv, last *level, before *space.Sampler) (float64, bool) {
	return displacementChange(lv, last, before)
}

func (r linear) finish(_ context.Context, lv *level, out *output) error {
	out.static(lv.final(), false)
	r.checkSmall(lv)
	return nil
}
