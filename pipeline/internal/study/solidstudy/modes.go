package solidstudy

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/eigen"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// solveModes gives a level the modes that the type of analysis asks for, if any.
func (r *study) solveModes(ctx context.Context, lv *level) error {
	switch {
	case r.is(configs.Modal):
		return r.solveVibration(ctx, lv)
	case r.is(configs.Buckling) && lv.state.strained:
		return r.solveBuckling(ctx, lv)
	}
	return nil
}

func (c *Case) hasDensity() bool {
	return !slices.ContainsFunc(c.materials, func(m configs.Material) bool { return m.Density <= 0 })
}

func (r *study) solveVibration(ctx context.Context, lv *level) error {
	if !r.hasDensity() {
		return findings.ErrNoDensity()
	}
	stop := r.Clock("solve")
	system, mass := lv.System, r.massOn(lv.discretisation)
	if x := lv.state; x != nil {
		k := lv.GeometricStiffness(x.State, &x.Loading)
		k.AddScaled(1, lv.stiffness)
		system, lv.solver = lv.WithStiffness(k), nil
	}
	modes, prove, err := eigen.RoughVibration(ctx, system, mass, r.job.Analysis.Modes)
	switch stop(); {
	case err != nil:
		return err
	case modes.Unstable && lv.state != nil:
		return findings.ErrBuckled()
	case len(modes.Values) == 0:
		return r.singularStiffness()
	}
	take := func() (energies []float64) {
		lv.values, lv.modes, lv.effective = nil, modes.Vectors, nil
		for k, value := range modes.Values {
			modal, effective := eigen.Masses(mass, modes.Vectors[k])
			lv.values, lv.effective, energies = append(lv.values, math.Sqrt(value)/(2*math.Pi)), append(lv.effective, effective), append(energies, value*modal/2)
		}
		return energies
	}
	lv.prove = func(ctx context.Context) (bool, error) {
		err := prove(ctx)
		take()
		return modes.Proved && len(modes.Values) == r.job.Analysis.Modes, err
	}
	if len(r.cases) > 1 { // Each case's factor would otherwise be kept.
		lv.settleProof(ctx)
	}
	energies := take()
	return r.addModeAnswers(lv, func(k int, _ float64) float64 { return 0.5 / energies[k] })
}

func (r *study) solveBuckling(ctx context.Context, lv *level) error {
	if err := r.factor(lv.discretisation); err != nil {
		return err
	}
	stop, x := r.Clock("solve"), lv.state
	modes, err := eigen.Buckling(ctx, lv.System, lv.stiffness, lv.GeometricStiffness(x.State, &x.Loading), lv.solver, r.job.Analysis.Modes, findings.BucklingStrain/x.stress.strain)
	lv.solver = nil // The search has overwritten its factor.
	if stop(); err != nil {
		return err
	}
	lv.values, lv.modes = modes.Values, modes.Vectors
	lv.prove = func(context.Context) (bool, error) { return modes.Proved, nil }
	return r.addModeAnswers(lv, func(_ int, energy float64) float64 { return 1 / energy })
}

// addModeAnswers adds an answer for each mode. Weight gives the factor that turns an energy into a relative error of
// the k-th, from its strain energy.
func (r *study) addModeAnswers(lv *level, weight func(k int, energy float64) float64) error {
	defer r.Clock("estimate")()
	solutions, unloaded := make([]volume.Solution, len(lv.modes)), sumOf(r.supportTractions())
	for k, u := range lv.modes {
		solutions[k] = volume.Solution{U: u, Traction: unloaded}
	}
	recovered, err := lv.Recover(solutions)
	for k := range recovered {
		lv.answers = append(lv.answers, r.newAnswer(&recovered[k], weight(k, recovered[k].Energy)))
	}
	return err
}

// extrapolatedValues returns the eigenvalues at an indicator of zero, in the order of the modes.
func (lv *level) extrapolatedValues() []float64 {
	values := slices.Clone(lv.values)
	for k, answer := range lv.answers[lv.static:] {
		if lv.compared && k < len(values) {
			values[k] /= 1 + answer.remaining
		}
	}
	return values
}

// settleProof does the level's proof now, if it has one, so that its factor can be freed.
func (lv *level) settleProof(ctx context.Context) {
	if lv.prove != nil {
		proved, err := lv.prove(ctx)
		lv.prove = func(context.Context) (bool, error) { return proved, err }
	}
}

func (r *study) proveModes(ctx context.Context, lv *level) error {
	if lv.prove == nil {
		return nil // A level whose successor failed has given up its factor, and is unconverged anyway.
	}
	defer r.Clock("solve")()
	proved, err := lv.prove(ctx)
	if lv.prove = nil; !proved {
		r.Unconverged("The search found %d of the %d modes, and could not prove that it skipped none.", len(lv.values), r.job.Analysis.Modes)
	}
	if errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

// reportModes adds the eigenvalues and the modes, each scaled to a largest length of 1.
func (r *study) reportModes(lv *level) {
	a, values := r.Analysis, lv.extrapolatedValues()
	order := geom.Iota(len(values))
	slices.SortStableFunc(order, func(i, j int) int { return cmp.Compare(values[i], values[j]) })
	shapes := lv.Evaluate(lv.samples().Sites, geom.Map(lv.modes, volume.Vectors)...)
	for _, k := range order {
		u := volume.VectorsOf(shapes[k])
		top := xyz.Array(slices.MaxFunc(u, func(a, b r3.Vec) int { return cmp.Compare(r3.Norm2(a), r3.Norm2(b)) }))
		// The sign of a mode is arbitrary. Its largest component is made positive, so that runs look alike.
		scale := math.Copysign(1/longest(u), slices.Max(top[:])+slices.Min(top[:]))
		frame := result.Frame{Value: values[k], Displacement: geom.Map(u, func(v r3.Vec) [3]float32 {
			return [3]float32{float32(scale * v.X), float32(scale * v.Y), float32(scale * v.Z)}
		})}
		if r.Surface.Frames = append(r.Surface.Frames, frame); r.Surface.Final == nil {
			r.Surface.Final = &result.Fields{Displacement: geom.Map(u, func(v r3.Vec) result.Vec { return xyz.Array(r3.Scale(scale, v)) })}
		}
		if lv.effective != nil {
			a.EffectiveMasses = append(a.EffectiveMasses, lv.effective[k])
		}
	}
	slices.Sort(values)
	switch {
	case r.is(configs.Buckling):
		a.BucklingFactors = values
		r.CheckBuckling()
	case r.is(configs.Modal):
		if a.Frequencies = values; lv.state == nil && len(r.job.AllLoads()) > 0 {
			r.NoteUnstressedModes()
		} else if r.has(configs.HydrostaticLoad) {
			r.WarnOfLiquid()
		}
	}
}
