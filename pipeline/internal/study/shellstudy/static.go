package shellstudy

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// static reports a state as the final one. Deformed says whether it is in equilibrium as deformed, or as made.
func (o *output) static(x *state, deformed bool) {
	defer o.Clock("fields")()
	lv := o.lv
	s := &result.Static{StressError: lv.peakError, Probes: o.probeResults(x.stressed())}
	o.Analysis.Static = s
	o.addSingularities(x)
	s.MaxPrincipal, s.MinPrincipal = math.Inf(-1), math.Inf(1)
	o.Surface.Final, o.Surface.Plies = o.addExtremes(o.surface, x)
	o.addExtremes(lv.samples, x)
	for _, peak := range []recovery.Peak{lv.peak, lv.plies.highest} {
		if peak.Found {
			o.addExtremes(space.NewSampler(lv.Space, []spline.Site{peak.Site}), x)
		}
	}
	o.addForces(x.State, deformed)
}

// addSingularities lists the places that the peak leaves out, each with its averaged stress.
func (o *output) addSingularities(x *state) {
	s, lv := o.Analysis.Static, o.lv
	for k, p := range lv.singular.Places {
		stress := recovery.Average(lv.Structure, x.recovered.VonMises, p, lv.singular.Cells[k])
		s.Singularities = append(s.Singularities, result.Singularity{
			Cause: string(p.Cause), At: o.global(p.At), Radius: p.Radius, VonMises: stress, AveragedOver: p.Radius,
		})
		for _, c := range lv.singular.Cells[k] {
			if recovery.Touches(&lv.Cells[c], p.At, p.Radius) {
				findings.Lower(&s.SingularSafetyFactor, o.yield(lv, c)/stress)
			}
		}
		if x.recovered.Usage != nil {
			findings.Lower(&s.SingularSafetyFactor, 1/recovery.Average(lv.Structure, x.recovered.Usage, p, lv.singular.Cells[k]))
		}
	}
}

// addExtremes takes the values at a sampler's sites into the largest and the smallest, and returns them.
func (o *output) addExtremes(at *space.Sampler, x *state) (*result.Fields, *result.PlyFields) {
	s, weakest := o.Analysis.Static, -1
	f, plies := o.fields(at, x.stressed())
	for i, place := range at.Places {
		if length := floats.Norm(f.Displacement[i][:], 2); length >= s.MaxDisplacement {
			s.MaxDisplacement, s.MaxDisplacementAt = length, o.global(place)
		}
		if o.lv.singular.Covers(at, i) {
			continue
		}
		if f.VonMises[i] >= s.MaxVonMises {
			s.MaxVonMises, s.MaxVonMisesAt = f.VonMises[i], o.global(place)
		}
		s.MaxPrincipal, s.MinPrincipal = max(s.MaxPrincipal, f.Principal[i][0]), min(s.MinPrincipal, f.Principal[i][1])
		if o.lv.peaks == nil {
			continue
		}
		findings.Lower(&s.SafetyFactor, o.yield(o.lv, int(at.Cells[i]))/f.VonMises[i])
		if plies != nil && plies.Usage[i] > 0 && (weakest < 0 || plies.Usage[i] > plies.Usage[weakest]) {
			weakest = i
		}
	}
	if weakest >= 0 {
		o.addCriticalPly(at.Sites[weakest], plies.Critical[weakest], x)
	}
	return f, plies
}

func (o *output) addForces(x *fem.State, deformed bool) {
	var u []float64
	if deformed {
		u = x.U
	}
	s, applied := o.Analysis.Static, o.lv.Applied(o.lv.loading, u, x.Load)
	var total fem.Resultant
	s.Reactions = []result.Reaction{}
	for k, r := range o.lv.Reactions(x, u) {
		total.Force, total.Moment, total.Size = r3.Add(total.Force, r.Force), r3.Add(total.Moment, r.MomentAbout(r3.Vec{})), total.Size+r.Size
		s.Reactions = append(s.Reactions, result.Reaction{
			Name: o.loads.Supports[k].Name, Force: xyz.Array(r.Force), Moment: xyz.Array(r.Moment), About: o.global(r.About),
		})
	}
	s.AppliedForce, s.ReactionForce = xyz.Array(applied.Force), xyz.Array(total.Force)
	for k, r := range o.lv.HoleReactions(x, u) {
		hole := &o.loads.Holes[k]
		s.Holes = append(s.Holes, result.HoleForce{
			Support: o.loads.Supports[hole.Supports[0]].Name, Centre: xyz.Array(hole.Centre), Axis: xyz.Array(hole.Axis), Diameter: hole.Diameter,
			Force: xyz.Array(r.Force), Moment: xyz.Array(r.Moment), Pull: math.Abs(r3.Dot(r.Force, hole.Axis)), Shear: r3.Norm(r3.Cross(r.Force, hole.Axis)),
		})
	}
	o.checkEquilibrium(o.lv, applied, total)
}
