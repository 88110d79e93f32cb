package shellstudy

import (
	"context"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/eigen"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// modal finds natural frequencies.
type modal struct{ *study }

func (r modal) solve(ctx context.Context, lv, last *level) error {
	if slices.ContainsFunc(lv.Layups, func(w shell.Layup) bool { return w.Density <= 0 }) {
		return fault.New("no_density", "a modal analysis needs the density of every material").Remedy("Give material.density, or a preset.")
	}
	system, mass := lv.System, lv.Mass()
	if r.job.Analysis.Prestress {
		k, err := r.loadedStiffness(lv, mass)
		if err != nil {
			return err
		}
		system = lv.WithStiffness(k)
	}
	stop := r.Clock("solve")
	modes, prove, err := eigen.RoughVibration(ctx, system, mass, r.job.Analysis.Modes)
	if err == nil && last != nil { // The first level never counts as converged, so its modes need no proof.
		err = prove(ctx)
	}
	if stop(); err != nil {
		return err
	}
	if len(modes.Values) == 0 {
		return r.singularStiffness()
	}
	defer r.Clock("estimate")()
	lv.proved = modes.Proved || last == nil
	momentum := make([]float64, lv.Unknowns())
	for k, value := range modes.Values {
		mass.MulVec(momentum, modes.Vectors[k])
		modalMass, energy := dense.Dot(momentum, modes.Vectors[k]), 0.0
		if r.job.Analysis.Prestress {
			energy = value * modalMass / 2
		}
		lv.values, lv.effective = append(lv.values, math.Sqrt(value)/(2*math.Pi)), append(lv.effective, effectiveMass(momentum, modalMass))
		lv.addMode(modes.Vectors[k], 0.5, energy)
	}
	return nil
}

// effectiveMass returns (φᵀ·M·r)² / φᵀ·M·φ for the unit translation r along each axis, given M·φ. The basis sums to 1,
// so r is 1 at every node.
func effectiveMass(momentum []float64, modalMass float64) (effective result.Vec) {
	for i, v := range momentum {
		effective[i%3] += v
	}
	for k, sum := range effective {
		effective[k] = sum * sum / modalMass
	}
	return effective
}

// buckledCode is that of the refusal of a state that is unstable. Finer knots only confirm it.
const buckledCode = "buckled"

// loadedStiffness solves for the state of linear theory, and returns the stiffness about it.
func (r modal) loadedStiffness(lv *level, mass *sparse.Matrix) (*sparse.Matrix, error) {
	if err := r.solveLinear(lv); err != nil {
		return nil, err
	}
	r.findNonlinearity(lv)
	defer r.Clock("solve")()
	k, solver := lv.GeometricStiffness(lv.final().State, &lv.loading.Loading), lv.NewSolver(mass)
	k.AddScaled(1, lv.stiffness)
	if err := solver.Factor(k); err != nil || solver.Negative() > 0 {
		return nil, fault.New(buckledCode, "the part buckles under its loads, so it has no natural frequencies about that state").
			Remedy(`Lessen the loads. With analysis.type = "buckling", the job finds how much of them the part bears.`)
	}
	return k, nil
}

func (modal) change(lv, last *level, _ *space.Sampler) (float64, bool) { return valueChange(lv, last) }

func (r modal) finish(_ context.Context, lv *level, out *output) error {
	r.Analysis.Frequencies, r.Analysis.EffectiveMasses = lv.values, lv.effective
	if r.job.Analysis.Prestress {
		out.static(lv.final(), false)
		r.checkPrestress(lv)
	} else if len(r.job.AllLoads()) > 0 {
		r.Note("The frequencies are those of the unstressed part. With analysis.prestress = true they take account of the loads.")
	}
	out.modes()
	if !lv.proved || len(lv.values) < r.job.Analysis.Modes {
		r.Unconverged("The search found %d of the %d modes, and could not prove that it skipped none.", len(lv.values), r.job.Analysis.Modes)
	}
	return nil
}

// buckling finds the multiples of the load at which the stresses of linear theory make the shell unstable.
type buckling struct{ *study }

// bucklingStrain is the strain at which the search for buckling factors ends. Towards a strain of 1 the elastic
// wall has instabilities of its own, under any load, and they mean nothing.
const bucklingStrain = 0.3

func (r buckling) solve(ctx context.Context, lv, _ *level) error {
	if err := r.solveLinear(lv); err != nil || len(lv.indicators) == 0 || lv.expandsFreely() {
		lv.proved = true
		return err
	}
	stop := r.Clock("solve")
	x := lv.final()
	geometric := lv.GeometricStiffness(x.State, &lv.loading.Loading)
	modes, err := eigen.Buckling(ctx, lv.System, lv.stiffness, geometric, lv.solver, r.job.Analysis.Modes, bucklingStrain/lv.largestStrain(x))
	lv.solver = nil // The search has overwritten its factor.
	if stop(); err != nil {
		return err
	}
	defer r.Clock("estimate")()
	lv.values, lv.proved = modes.Values, modes.Proved
	for _, u := range modes.Vectors {
		lv.addMode(u, 1, 0)
	}
	return nil
}

// largestStrain returns about the largest strain of a state on either face.
func (lv *level) largestStrain(x *state) (strain float64) {
	for c, cell := range lv.Cells {
		modulus := lv.CellWall(c).Modulus()
		for _, stress := range x.recovered.VonMises[cell.First:cell.End] {
			strain = max(strain, stress/modulus)
		}
	}
	return max(strain, lv.loading.FreeStrain)
}

// expandsFreely reports whether heat is the only load, and leaves next to no force or moment in the shell.
func (lv *level) expandsFreely() bool {
	const share = negligibleHeat * negligibleHeat / 100
	return lv.final().recovered.Own < share*lv.loading.RestrainedEnergy &&
		!slices.ContainsFunc(lv.loading.Loads, func(l loadcase.Load) bool { return l.Type != configs.TemperatureLoad })
}

func (r buckling) change(lv, last *level, before *space.Sampler) (float64, bool) {
	if len(lv.values) == 0 && len(last.values) == 0 {
		return displacementChange(lv, last, before)
	}
	return valueChange(lv, last)
}

func (r buckling) finish(_ context.Context, lv *level, out *output) error {
	r.Analysis.BucklingFactors = lv.values
	out.static(lv.final(), false)
	out.modes()
	switch {
	case !lv.proved:
		r.Unconverged("The search found %d buckling factors, and could not prove that it skipped none.", len(lv.values))
	case len(lv.values) == 0:
		r.Warn("There is no positive buckling factor: no multiple of this load buckles the part before its strain reaches %s. The reversed load might.",
			findings.Percent(bucklingStrain))
	case len(lv.values) < r.job.Analysis.Modes:
		r.Note("Only %d buckling factors come before the strain reaches %s.", len(lv.values), findings.Percent(bucklingStrain))
	}
	if len(lv.values) > 0 {
		r.checkBuckling(lv)
	}
	return nil
}
