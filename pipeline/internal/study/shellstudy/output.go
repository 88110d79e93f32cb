package shellstudy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// output writes the finest level's states into the study's findings.
type output struct {
	*study
	lv      *level
	surface *space.Sampler // at the points of the tessellation
}

func (r *study) newOutput(ctx context.Context, lv *level) *output {
	defer r.Clock("fields")()
	if lv.perfect.tessellation == nil {
		lv.perfect.tessellation = lv.Model.Tessellate(ctx)
	}
	if lv.surface == nil {
		lv.surface = space.NewSampler(lv.Space, lv.perfect.tessellation.Sites)
	}
	r.Surface = new(*lv.perfect.tessellation.Surface)
	r.Surface.Supports, r.Surface.Loads = r.loads.Marks()
	r.Surface.Masses, r.Surface.Fibres = r.loads.MassMarks(), lv.fibres()
	r.Surface.Thickness = nil
	for _, wall := range lv.Layups {
		r.Surface.Thickness = append(r.Surface.Thickness, wall.Thickness)
	}
	a := r.Analysis
	a.DOFs, a.ErrorEstimate, a.Area = lv.Unknowns(), lv.estimate, lv.Area
	if r.frozen { // the last levels agree because they share one surface, which is no surer for that
		a.ErrorEstimate = max(a.ErrorEstimate, r.goal)
	}
	if !slices.ContainsFunc(lv.Layups, func(w shell.Layup) bool { return w.Density <= 0 }) {
		for c, cell := range lv.Cells {
			for i := cell.First; i < cell.End; i++ {
				a.Mass += lv.Points[i].Area * lv.PointWall(c, i).Density
			}
		}
		for _, m := range r.loads.Carried {
			a.Mass += m.Value
		}
	}
	return &output{r, lv, lv.surface}
}

// global turns a position in the model into one in the mesh.
func (o *output) global(x r3.Vec) result.Vec { return xyz.Array(r3.Add(x, o.lv.Model.Origin)) }

// stressed is a displacement with its recovered stress.
type stressed struct {
	u     []float64
	field space.Field
	heat  shell.Heating
}

func (x *state) stressed() stressed { return stressed{x.U, x.recovered.Field, x.recovered.Heat} }

// fields evaluates a state at a sampler's sites. The plies are nil if no wall is a laminate.
func (o *output) fields(at *space.Sampler, x stressed) (f *result.Fields, plies *result.PlyFields) {
	n := len(at.Cells)
	f = &result.Fields{
		Displacement: make([]result.Vec, n), VonMises: make([]float64, n), Principal: make([][2]float64, n),
		MembraneForce: make([]result.Tensor, n), BendingMoment: make([]result.Tensor, n),
	}
	if o.lv.Laminated() {
		plies = &result.PlyFields{Usage: make([]float64, n), Critical: make([]int, n)}
	}
	at.Visit(space.Vectors(x.u), func(i int, values []float64) { f.Displacement[i] = result.Vec(values) })
	at.Visit(x.field, func(i int, values []float64) {
		local, wall := recovery.Local(values, at.Axes[i]), o.lv.SampleWall(at, i)
		f.MembraneForce[i], f.BendingMoment[i] = inMeshAxes(&local, at.Axes[i])
		if wall.Laminated() {
			var buffer [16]kirchhoff.PlyStress
			setPlyFields(f, plies, i, wall.Plies(buffer[:0], &local, x.heat.At(at.Sites[i].Patch)))
			return
		}
		faces := wall.Faces(&local, at.Curvatures[i])
		f.VonMises[i], f.Principal[i] = faces.VonMises(), faces.Principal()
	})
	return f, plies
}

// inMeshAxes returns the two tensors of a stress that is given in the axes of a point.
func inMeshAxes(s *kirchhoff.Stress, axes [2]r3.Vec) (force, moment result.Tensor) {
	var tensors kirchhoff.Tensors
	tensors.Set(s, axes[0], axes[1])
	return result.Tensor(tensors[:6]), result.Tensor(tensors[6:])
}

// components returns the whole state of stress at each of a sampler's sites.
func (o *output) components(at *space.Sampler, x stressed) []result.Components {
	all := make([]result.Components, len(at.Cells))
	at.Visit(x.field, func(i int, values []float64) {
		c, local, wall, heat := &all[i], recovery.Local(values, at.Axes[i]), o.lv.SampleWall(at, i), x.heat.At(at.Sites[i].Patch)
		force, moment := inMeshAxes(&local, at.Axes[i])
		var through [3]result.Tensor
		for k, s := range wall.Through(&local, at.Curvatures[i], heat) {
			through[k], _ = inMeshAxes(&kirchhoff.Stress{s[0], s[1], s[2]}, at.Axes[i])
		}
		c.MembraneForce, c.BendingMoment, c.Front, c.Middle, c.Back = &force, &moment, &through[0], &through[1], &through[2]
		if laminate := o.lv.CellLaminate(int(at.Cells[i])); laminate != nil {
			c.Plies = plyResults(laminate, wall.Plies(nil, &local, heat))
		}
	})
	return all
}

func (o *output) probeResults(x stressed) map[string]result.Probe {
	f, _ := o.fields(o.lv.probes, x)
	components, probes := o.components(o.lv.probes, x), map[string]result.Probe{}
	for k, at := range o.lv.probes.Places {
		probes[o.loads.Probes[k].Name] = result.Probe{
			At: o.global(at), Displacement: f.Displacement[k], VonMises: f.VonMises[k], Principal: f.Principal[k],
			Singular: o.lv.singular.Covers(o.lv.probes, k), Components: &components[k],
		}
	}
	return probes
}

func newFrame(value float64, u []r3.Vec, scale float64) result.Frame {
	frame := result.Frame{Value: value, Displacement: make([][3]float32, len(u))}
	for i, v := range u {
		frame.Displacement[i] = [3]float32{float32(scale * v.X), float32(scale * v.Y), float32(scale * v.Z)}
	}
	return frame
}

// modes adds the level's modes, each scaled to a largest length of 1. The first is also the surface's final
// state, unless that has stresses already.
func (o *output) modes() {
	defer o.Clock("fields")()
	for k, mode := range o.lv.modes {
		u := o.surface.Vectors(mode)
		top := xyz.Array(u[farthest(u)])
		// The sign of a mode is arbitrary. Its largest component is made positive, so that runs look alike.
		scale := math.Copysign(1/longest(u), slices.Max(top[:])+slices.Min(top[:]))
		o.Surface.Frames = append(o.Surface.Frames, newFrame(o.lv.values[k], u, scale))
		if o.Surface.Final == nil {
			o.Surface.Final = &result.Fields{Displacement: make([]result.Vec, len(u))}
			for i, v := range u {
				o.Surface.Final.Displacement[i] = xyz.Array(r3.Scale(scale, v))
			}
		}
	}
}

// farthest returns the index of the longest vector.
func farthest(u []r3.Vec) (best int) {
	for i, v := range u {
		if r3.Norm2(v) > r3.Norm2(u[best]) {
			best = i
		}
	}
	return best
}
