package shell

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
)

// Applied returns the resultant of the loads about the origin. They act where the displacement u has taken
// the shell; nil is for linear theory.
func (s *Structure) Applied(loading *Loading, u []float64, load float64) (r fem.Resultant) {
	f := make([]float64, s.Unknowns())
	loading.AddForces(f, u, load)
	for i := range s.Nodes() {
		at, force := fem.Vec(s.Control, i), fem.Vec(f, i)
		if u != nil {
			at = r3.Add(at, fem.Vec(u, i))
		}
		r.Force, r.Moment = r3.Add(r.Force, force), r3.Add(r.Moment, r3.Cross(at, force))
	}
	r.Size = max(load, -load) * loading.Size()
	return r
}

// Reactions returns what each support exerts on the shell in the state x, about the support's undeformed
// centre. The displacement u is as for Applied.
func (s *Structure) Reactions(x *fem.State, u []float64) []fem.Resultant {
	reactions := make([]fem.Resultant, len(s.Case.Supports))
	for k := range s.constraints.springs {
		t, force := &s.constraints.springs[k], *springForce(s.Stress(x, constraintSet), k)
		if t.support < 0 {
			continue
		}
		r, f := &reactions[t.support], r3.Vec{X: force[0], Y: force[1], Z: force[2]}
		r.Force, r.Size = r3.Add(r.Force, f), r.Size+r3.Norm(f)
		for j, i := range t.points {
			r.Moment = r3.Add(r.Moment, r3.Scale(t.weights[j], s.constraints.points[i].reactionMoment(force, u)))
		}
	}
	s.springs.visitForces(x.U, u != nil, func(support int, _, at, force r3.Vec) {
		r := &reactions[support]
		r.Force, r.Moment, r.Size = r3.Add(r.Force, force), r3.Add(r.Moment, r3.Cross(at, force)), r.Size+geom.Norm(force)
	})
	centres := s.supportCentres()
	for _, bed := range s.springs.beds {
		centres[bed.support] = bed.centre
	}
	for k, centre := range centres {
		reactions[k].Moment, reactions[k].About = reactions[k].MomentAbout(centre), centre
	}
	return reactions
}

// HoleReactions returns what the supports exert at each of the case's held holes, about its centre.
// The arguments are those of Reactions.
func (s *Structure) HoleReactions(x *fem.State, u []float64) []fem.Resultant {
	reactions := make([]fem.Resultant, len(s.Case.Holes))
	if len(reactions) == 0 {
		return nil
	}
	add := func(support int, place, force, moment r3.Vec) {
		if k := s.Case.HoleAt(support, r3.Add(place, s.Model.Origin)); k >= 0 {
			reactions[k].Force, reactions[k].Moment = r3.Add(reactions[k].Force, force), r3.Add(reactions[k].Moment, moment)
		}
	}
	for k := range s.constraints.springs {
		t, force := &s.constraints.springs[k], *springForce(s.Stress(x, constraintSet), k)
		if t.support < 0 {
			continue
		}
		for j, i := range t.points {
			p := &s.constraints.points[i]
			add(t.support, p.place, r3.Scale(t.weights[j], r3.Vec{X: force[0], Y: force[1], Z: force[2]}), r3.Scale(t.weights[j], p.reactionMoment(force, u)))
		}
	}
	s.springs.visitForces(x.U, u != nil, func(support int, place, at, force r3.Vec) { add(support, place, force, r3.Cross(at, force)) })
	for k, hole := range s.Case.Holes {
		centre := s.Local(hole.Centre)
		reactions[k].Moment, reactions[k].About = reactions[k].MomentAbout(centre), centre
	}
	return reactions
}

// reactionMoment returns the moment about the origin that a force at a grounded point puts on the shell.
func (t *interfacePoint) reactionMoment(force kirchhoff.Gap, u []float64) r3.Vec {
	var f kirchhoff.Motion
	m := t.motion(u)
	gradient := t.coupling.Gradient(&m)
	gradient.AddForces(force, &f)
	couple := r3.Add(r3.Cross(r3.Add(t.along, m[kirchhoff.Along]), f[kirchhoff.Along]), r3.Cross(r3.Add(t.across, m[kirchhoff.Across]), f[kirchhoff.Across]))
	return r3.Sub(r3.Cross(r3.Sub(t.place, m[kirchhoff.Jump]), f[kirchhoff.Jump]), couple)
}

// supportCentres returns the centroid of each support's curves, or if it has none, of its points.
func (s *Structure) supportCentres() []r3.Vec {
	n := len(s.Case.Supports)
	sums, weights := make([]r3.Vec, n), make([]float64, n)
	counted := make([]int, len(s.constraints.points)) // the last support, from 1, that has counted each point
	for k := range n {
		for j := range s.constraints.springs {
			if s.constraints.springs[j].support != k {
				continue
			}
			for _, i := range s.constraints.springs[j].points {
				t, weight := &s.constraints.points[i], s.constraints.points[i].length
				if len(s.Case.Supports[k].Spans) == 0 {
					weight = 1
				}
				if counted[i] != k+1 {
					counted[i], sums[k], weights[k] = k+1, r3.Add(sums[k], r3.Scale(weight, t.place)), weights[k]+weight
				}
			}
		}
		if weights[k] > 0 {
			sums[k] = r3.Scale(1/weights[k], sums[k])
		}
	}
	return sums
}

// PenaltyEnergy returns the energy that the supports and joints hold in the state x. It is a tiny part of the shell's
// own, unless the loads bear straight on the supports.
func (s *Structure) PenaltyEnergy(x *fem.State) (energy float64) {
	for k := range s.constraints.springs {
		if t := &s.constraints.springs[k]; t.support != tied {
			energy += t.energy(springForce(s.Stress(x, constraintSet), k))
		}
	}
	return energy
}

// energy returns the energy of a spring that carries the force.
func (t *constraint) energy(force *kirchhoff.Gap) float64 {
	energy := (force[0]*force[0] + force[1]*force[1] + force[2]*force[2]) / (2 * t.stiffness)
	if t.rotational > 0 {
		energy += force[kirchhoff.Angle] * force[kirchhoff.Angle] / (2 * t.rotational)
	}
	return energy
}
