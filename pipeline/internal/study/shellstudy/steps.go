package shellstudy

import (
	"slices"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/path"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// stepFields is all that a load step is reported from. It is linear in the state, so that a blend of states has the same
// blend of their fields.
type stepFields [5][]float64

// The parts of stepFields.
const (
	nodalDisplacement = iota
	nodalStress       // recovered, as kirchhoff.Tensors
	surfaceDisplacement
	surfaceStress // as a kirchhoff.Stress at each point
	sampleDisplacement
)

const stressSize = len(kirchhoff.Stress{})

// stepFields samples a state that has the recovered stress given.
func (o *output) stepFields(x *fem.State, recovered space.Field) (f stepFields) {
	displacements := func(at *space.Sampler) []float64 {
		u := make([]float64, 3*len(at.Cells))
		at.Visit(space.Vectors(x.U), func(i int, values []float64) { copy(u[3*i:], values) })
		return u
	}
	f[nodalDisplacement], f[nodalStress] = x.U, recovered.Values
	f[surfaceDisplacement], f[sampleDisplacement] = displacements(o.surface), displacements(o.lv.samples)
	f[surfaceStress] = make([]float64, stressSize*len(o.surface.Cells))
	o.surface.Visit(recovered, func(i int, values []float64) {
		*(*kirchhoff.Stress)(f[surfaceStress][stressSize*i:]) = recovery.Local(values, o.surface.Axes[i])
	})
	return f
}

// describeStep returns the picture and the figures of a load step.
func (o *output) describeStep(f *stepFields, load float64) (result.Frame, result.Step) {
	n, heat := len(o.surface.Cells), o.lv.loading.Heating.Times(load)
	frame := result.Frame{Value: load, Displacement: make([][3]float32, n), VonMises: make([]float32, n)}
	for i := range n {
		u, wall := f[surfaceDisplacement][3*i:], o.lv.SampleWall(o.surface, i)
		vonMises, _ := wall.Measure((*kirchhoff.Stress)(f[surfaceStress][stressSize*i:]), o.surface.Curvatures[i], heat.At(o.surface.Sites[i].Patch))
		frame.Displacement[i], frame.VonMises[i] = [3]float32{float32(u[0]), float32(u[1]), float32(u[2])}, float32(vonMises)
	}
	return frame, result.Step{
		LoadFactor:      load,
		Probes:          o.probeResults(stressed{f[nodalDisplacement], space.Field{Width: kirchhoff.TensorSize, Values: f[nodalStress]}, heat}),
		MaxDisplacement: max(fem.Longest(f[surfaceDisplacement]), fem.Longest(f[sampleDisplacement])),
	}
}

// addStep adds a load step.
func (o *output) addStep(x *fem.State, unstable bool) {
	frame, step := o.describeStep(new(o.stepFields(x, recovery.Recover(o.lv.Structure, x))), x.Load)
	step.Unstable = unstable
	o.Surface.Frames, o.Analysis.Steps = append(o.Surface.Frames, frame), append(o.Analysis.Steps, step)
}

// addSteps adds all the load steps of an interpolated path.
func (o *output) addSteps(p *path.Interpolation) {
	solved := make([]stepFields, len(p.Solved)) // Those of the unloaded state stay empty, and so add nothing.
	par.For(len(solved)-1, func(k int) {
		x := p.Solved[k+1]
		if known := slices.IndexFunc(o.lv.states, func(s state) bool { return s.State == x }); known >= 0 {
			solved[k+1] = o.stepFields(x, o.lv.states[known].recovered.Field)
		} else {
			solved[k+1] = o.stepFields(x, recovery.Recover(o.lv.Structure, x))
		}
	})
	o.Surface.Frames, o.Analysis.Steps = make([]result.Frame, len(p.Steps)), make([]result.Step, len(p.Steps))
	par.With(len(p.Steps), func(f *stepFields, k int) {
		step := &p.Steps[k]
		for part := range f {
			f[part] = fem.Zeroed(&f[part], len(solved[1][part]))
			for j, x := range step.States {
				dense.Axpy(step.Weights[j], solved[slices.Index(p.Solved, x)][part], f[part])
			}
		}
		o.Surface.Frames[k], o.Analysis.Steps[k] = o.describeStep(f, step.Load)
	})
}
