package analysis

import (
	"context"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/eigen"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/structure"
)

// modal finds natural frequencies.
type modal struct{ *run }

func (r modal) solve(ctx context.Context, lv, _ *level) error {
	if slices.ContainsFunc(lv.Walls, func(w structure.Wall) bool { return w.Density <= 0 }) {
		return fault.New("no_density", "a modal analysis needs the density of every material").Remedy("Give material.density, or a preset.")
	}
	stop := r.clock("solve")
	modes, err := eigen.Vibration(ctx, lv.Structure, r.job.Analysis.Modes)
	if stop(); err != nil {
		return err
	}
	if len(modes.Values) == 0 {
		return r.tooLimp()
	}
	defer r.clock("estimate")()
	lv.proved = modes.Proved
	for k, value := range modes.Values {
		lv.values = append(lv.values, math.Sqrt(value)/(2*math.Pi))
		lv.addMode(modes.Vectors[k], 0.5)
	}
	return nil
}

func (modal) change(lv, last *level, _ *space.Sampler) (float64, bool) { return valueChange(lv, last) }

func (r modal) finish(_ context.Context, lv *level, out *output) error {
	r.Analysis.Frequencies = lv.values
	out.modes()
	if !lv.proved || len(lv.values) < r.job.Analysis.Modes {
		r.miss("The search found %d of the %d modes, and could not prove that it skipped none.", len(lv.values), r.job.Analysis.Modes)
	}
	if len(r.job.Loads) > 0 {
		r.note("A modal analysis takes no account of loads: the frequencies are those of the unstressed part.")
	}
	return nil
}

// buckling finds the multiples of the load at which the stresses of linear theory make the shell unstable.
type buckling struct{ *run }

// bucklingStrain is the strain at which the search for buckling factors ends. Towards a strain of 1 the elastic
// wall has instabilities of its own, under any load, and they mean nothing.
const bucklingStrain = 0.3

func (r buckling) solve(ctx context.Context, lv, _ *level) error {
	k, solver, err := r.deflect(lv)
	if err != nil || len(lv.guides) == 0 {
		lv.proved = true
		return err
	}
	stop := r.clock("solve")
	x := lv.final()
	modes, err := eigen.Buckling(ctx, lv.Structure, k, solver, x.State, r.job.Analysis.Modes, bucklingStrain/lv.largestStrain(x))
	if stop(); err != nil {
		return err
	}
	defer r.clock("estimate")()
	lv.values, lv.proved = modes.Values, modes.Proved
	for _, u := range modes.Vectors {
		lv.addMode(u, 1)
	}
	return nil
}

// largestStrain returns about the largest strain of a state on either face.
func (lv *level) largestStrain(x *state) (strain float64) {
	for c, cell := range lv.Cells {
		wall := lv.Section(c)
		for _, stress := range x.survey.VonMises[cell.First:cell.End] {
			strain = max(strain, stress*wall.Thickness/wall.Membrane)
		}
	}
	return strain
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
		r.miss("The search found %d buckling factors, and could not prove that it skipped none.", len(lv.values))
	case len(lv.values) == 0:
		r.warn("There is no positive buckling factor: no multiple of this load buckles the part before its strain reaches %s. The reversed load might.",
			percent(bucklingStrain))
	case len(lv.values) < r.job.Analysis.Modes:
		r.note("Only %d buckling factors come before the strain reaches %s.", len(lv.values), percent(bucklingStrain))
	}
	if len(lv.values) > 0 {
		r.checkBuckling(lv)
	}
	return nil
}
