package solidstudy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// reportStatic adds the loaded state.
func (r *study) reportStatic(lv *level) {
	survey, strained := lv.state.stress, lv.state.strained
	n := len(survey.Sites)
	s := &result.Static{Probes: r.probeResults(lv), MaxPrincipal: math.Inf(-1), MinPrincipal: math.Inf(1)}
	f := &result.Fields{VonMises: survey.vonMises, Displacement: make([]result.Vec, n), Stress: make([]result.Tensor, n), Principal: make([][2]float64, n)}
	r.Analysis.Static, r.Surface.Final = s, f
	weakest := func(least **float64, material int, stress float64) {
		if strained {
			findings.Lower(least, r.materials[material].YieldStrength/stress)
		}
	}
	for i, u := range survey.displacements {
		stress := &survey.stresses[i]
		f.Displacement[i], f.Stress[i], f.Principal[i] = xyz.Array(u), *stress, stress.Principal()
		if length := geom.Norm(u); length >= s.MaxDisplacement {
			s.MaxDisplacement, s.MaxDisplacementAt = length, r.Surface.Points[i]
		}
		if survey.covered[i] == nil {
			s.MaxPrincipal, s.MinPrincipal = max(s.MaxPrincipal, f.Principal[i][0]), min(s.MinPrincipal, f.Principal[i][1])
			weakest(&s.SafetyFactor, survey.Sites[i].Material(), survey.vonMises[i])
		}
	}
	s.MaxVonMises, s.MaxVonMisesAt = survey.peak, r.Surface.Points[survey.peakAt]
	if r.reportForces(lv); !strained {
		return
	}
	var materials []int
	s.Singularities, materials = survey.singularities()
	for k, p := range s.Singularities {
		weakest(&s.SingularSafetyFactor, materials[k], p.VonMises)
	}
	s.StressError = max(survey.peakError(), lv.answers[0].remaining/lv.state.reach())
}

func (r *study) reportForces(lv *level) {
	const unbalanced = 1e-3 // This is far above rounding.
	s, x := r.Analysis.Static, lv.state
	applied, total := fem.Resultant{About: lv.Origin}, fem.Resultant{About: lv.Origin}
	add := func(sum *fem.Resultant, part fem.Resultant) {
		sum.Force, sum.Moment, sum.Size = r3.Add(sum.Force, part.Force), r3.Add(sum.Moment, part.MomentAbout(sum.About)), sum.Size+part.Size
	}
	for _, part := range slices.Concat(x.resultants...) {
		add(&applied, part)
	}
	s.Reactions = []result.Reaction{}
	for k := range r.supports {
		forces := lv.Reactions(&lv.Restraints[k], x.U, r.Move)
		reaction := lv.Resultant(forces, centroid(lv.Space, r.pointsOf(lv.Space, &r.supports[k].Selection)))
		add(&total, reaction)
		s.Reactions = append(s.Reactions, result.Reaction{
			Name: r.supports[k].name, Force: xyz.Array(reaction.Force), Moment: xyz.Array(reaction.Moment), About: xyz.Array(reaction.About),
		})
		for _, hole := range r.supports[k].holes {
			r.addHoleForce(r.supports[k].name, hole, forces)
		}
	}
	s.AppliedForce, s.ReactionForce = xyz.Array(applied.Force), xyz.Array(total.Force)
	add(&total, applied)
	if x.expansion != nil { // Heat alone may leave the reactions with nothing but rounding to balance.
		total.Size += findings.NegligibleHeat * x.expansion.Most * r.part.Materials[0].Young * r.tree.Wall * r.tree.Wall
	}
	if miss := max(geom.Norm(total.Force), geom.Norm(total.Moment)/r.Size) / total.Size; x.strained && lv.RigidMotions() == 0 && miss > unbalanced {
		r.Unconverged("The reactions fail to balance the loads by %s, so the result is not to be trusted.", findings.Percent(miss))
	}
}

// addHoleForce adds those of a support's forces that lie on a hole's bore to what the hole bears.
func (r *study) addHoleForce(support string, hole features.Hole, forces []volume.Force) {
	const slack = 0.02 // of the diameter
	radius, from, to := 0.0, math.Inf(1), math.Inf(-1)
	for _, x := range slices.Concat(hole.Rims...) {
		height := r3.Dot(r3.Sub(x, hole.Centre), hole.Axis)
		radius, from, to = max(radius, geom.Norm(r3.Cross(r3.Sub(x, hole.Centre), hole.Axis))), min(from, height), max(to, height)
	}
	own := r.tree.Resultant(slices.DeleteFunc(slices.Clone(forces), func(f volume.Force) bool {
		arm := r3.Sub(r.tree.Place(f.Site), hole.Centre)
		return max(geom.Norm(r3.Cross(arm, hole.Axis))-radius, from-r3.Dot(arm, hole.Axis), r3.Dot(arm, hole.Axis)-to) > slack*hole.Diameter
	}), hole.Centre)
	s := r.Analysis.Static
	k := slices.IndexFunc(s.Holes, func(h result.HoleForce) bool { return h.Centre == xyz.Array(hole.Centre) })
	if k < 0 {
		k, s.Holes = len(s.Holes), append(s.Holes, result.HoleForce{Support: support, Centre: xyz.Array(hole.Centre), Axis: xyz.Array(hole.Axis), Diameter: hole.Diameter})
	}
	h := &s.Holes[k]
	force := r3.Add(xyz.Vec(h.Force), own.Force)
	h.Force, h.Moment = xyz.Array(force), xyz.Array(r3.Add(xyz.Vec(h.Moment), own.Moment))
	h.Pull, h.Shear = math.Abs(r3.Dot(force, hole.Axis)), geom.Norm(r3.Cross(force, hole.Axis))
}

// warnOfState adds what an analyst would say of the loaded state.
func (r *study) warnOfState(lv *level) {
	const smallDeflection = 0.5
	s, x, survey := r.Analysis.Static, lv.state, lv.state.stress
	switch {
	case !x.strained && x.expansion != nil && x.expansion.Most > 0:
		r.NoteFreeExpansion()
		return
	case !x.strained:
		r.WarnUnstrained()
		return
	}
	if r.CheckElastic(survey.peak / r.part.Materials[survey.Sites[survey.peakAt].Material()].Young); r.is(configs.Buckling) {
		return
	}
	if x.still {
		r.NoteStill(r.Length(r.negligibleDisplacement(x)))
	}
	deflection := s.MaxDisplacement
	if x.expansion != nil { // Expanding bends nothing.
		deflection -= x.expansion.Most * r.Size
	}
	if deflection > smallDeflection*r.tree.Wall && !r.moves() {
		r.Warn("The deflection is %.3g times the mean thickness. Beyond half the thickness the change of shape can stiffen or soften a wall, "+
			"which linear analysis does not see.", s.MaxDisplacement/r.tree.Wall)
	}
	if r.is(configs.Linear) {
		names := geom.Map(r.job.Probes, func(p configs.Probe) string { return p.Name })
		r.CheckStressErrors(names, geom.Map(survey.probes, survey.probeError), 2*r.stressTolerance(), r.requiredSafety(), r.Wording)
		r.CheckSingular(r.requiredSafety(), r.Wording)
	}
}
