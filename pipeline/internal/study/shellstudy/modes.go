package shellstudy

import (
	"context"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/eigen"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
)

// modal finds natural frequencies.
type modal struct{ *study }

func (r modal) solve(ctx context.Context, lv, last *level) error {
	if slices.ContainsFunc(lv.Layups, func(w shell.Layup) bool { return w.Density <= 0 }) {
		return findings.ErrNoDensity()
	}
	system, mass := lv.System, lv.Mass()
	if r.job.Analysis.Prestress {
		k, err := r.loadedStiffness(lv)
		if err != nil {
			return err
		}
		system = lv.WithStiffness(k)
	}
	stop := r.Clock("solve")
	modes, prove, err := eigen.RoughVibration(ctx, system, mass, r.job.Analysis.Modes)
	switch {
	case err != nil:
	case modes.Unstable && r.job.Analysis.Prestress:
		err = findings.ErrBuckled()
	case last != nil: // The first level never counts as converged, so its modes need no proof.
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
	for k, value := range modes.Values {
		modalMass, effective := eigen.Masses(mass, modes.Vectors[k])
		energy := 0.0
		if r.job.Analysis.Prestress {
			energy = value * modalMass / 2
		}
		lv.values, lv.effective = append(lv.values, math.Sqrt(value)/(2*math.Pi)), append(lv.effective, effective)
		lv.addMode(modes.Vectors[k], 0.5, energy)
	}
	return nil
}

// loadedStiffness solves for the state of linear theory, and returns the stiffness about it.
func (r modal) loadedStiffness(lv *level) (*sparse.Matrix, error) {
	if err := r.solveLinear(lv); err != nil {
		return nil, err
	}
	r.findNonlinearity(lv)
	defer r.Clock("assemble")()
	k := lv.GeometricStiffness(lv.final().State, &lv.loading.Loading)
	k.AddScaled(1, lv.stiffness)
	return k, nil
}

func (modal) change(lv, last *level, _ *space.Sampler) (float64, bool) { return valueChange(lv, last) }

func (r modal) finish(_ context.Context, lv *level, out *output) error {
	r.Analysis.Frequencies, r.Analysis.EffectiveMasses = lv.values, lv.effective
	if r.job.Analysis.Prestress {
		out.static(lv.final(), false)
		r.checkPrestress(lv)
	} else if len(r.job.AllLoads()) > 0 {
		r.NoteUnstressedModes()
	}
	out.modes()
	if !lv.proved || len(lv.values) < r.job.Analysis.Modes {
		r.Unconverged("The search found %d of the %d modes, and could not prove that it skipped none.", len(lv.values), r.job.Analysis.Modes)
	}
	return nil
}

// buckling finds the multiples of the load at which the stresses of linear theory make the shell unstable.
type buckling struct{ *study }

func (r buckling) solve(ctx context.Context, lv, _ *level) error {
	if err := r.solveLinear(lv); err != nil || len(lv.indicators) == 0 || lv.expandsFreely() {
		lv.proved = true
		return err
	}
	stop := r.Clock("solve")
	x := lv.final()
	geometric := lv.GeometricStiffness(x.State, &lv.loading.Loading)
	modes, err := eigen.Buckling(ctx, lv.System, lv.stiffness, geometric, lv.solver, r.job.Analysis.Modes, findings.BucklingStrain/lv.largestStrain(x))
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
	const share = findings.NegligibleHeat * findings.NegligibleHeat / 100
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
	case 0 < len(lv.values) && len(lv.values) < r.job.Analysis.Modes:
		r.Note("Only %d buckling factors come before the strain reaches %s.", len(lv.values), findings.Percent(findings.BucklingStrain))
	}
	if lv.proved || len(lv.values) > 0 {
		r.checkBuckling(lv)
	}
	return nil
}
