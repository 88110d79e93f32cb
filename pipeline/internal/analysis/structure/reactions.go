package structure

import (
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
)

// Resultant is a force, and a moment about a point of the model.
type Resultant struct {
	Force, Moment, About r3.Vec
	Size                 float64 // the sum of the sizes of the forces that make it up
}

// MomentAbout returns the moment about another point.
func (r Resultant) MomentAbout(x r3.Vec) r3.Vec {
	return r3.Add(r.Moment, r3.Cross(r3.Sub(r.About, x), r.Force))
}

// Applied returns the resultant of the loads about the origin. They act where the displacement u has taken
// the shell; nil is for linear theory.
func (s *Structure) Applied(u []float64, load float64) (r Resultant) {
	f := make([]float64, s.Unknowns())
	s.external(f, u, load)
	for i := range s.Nodes() {
		at, force := space.Vec(s.Control, i), space.Vec(f, i)
		if u != nil {
			at = r3.Add(at, space.Vec(u, i))
		}
		r.Force, r.Moment = r3.Add(r.Force, force), r3.Add(r.Moment, r3.Cross(at, force))
	}
	for _, h := range s.shares {
		r.Size += max(load, -load) * h.size
	}
	return r
}

// Reactions returns what each support exerts on the shell in the state x, about the support's undeformed
// centre. The displacement u is as for Applied.
func (s *Structure) Reactions(x *State, u []float64) []Resultant {
	reactions := make([]Resultant, len(s.Case.Supports))
	for k := range s.ties {
		t, force := &s.ties[k], *s.tieForce(x, k)
		if t.support == joint {
			continue
		}
		r, pull := &reactions[t.support], r3.Vec{X: force[0], Y: force[1], Z: force[2]}
		r.Force, r.Size = r3.Add(r.Force, pull), r.Size+r3.Norm(pull)
		for j, i := range t.stations {
			r.Moment = r3.Add(r.Moment, r3.Scale(t.weights[j], s.stations[i].reactionMoment(force, u)))
		}
	}
	for k, centre := range s.supportCentres() {
		reactions[k].Moment, reactions[k].About = reactions[k].MomentAbout(centre), centre
	}
	return reactions
}

// reactionMoment returns the moment about the origin that a force in a grounded station puts on the shell.
func (t *station) reactionMoment(force shell.Opening, u []float64) r3.Vec {
	var f shell.Motion
	m := t.motion(u)
	gradient := t.link.Gradient(&m)
	gradient.AddForces(force, &f)
	couple := r3.Add(r3.Cross(r3.Add(t.along, m[shell.Along]), f[shell.Along]), r3.Cross(r3.Add(t.across, m[shell.Across]), f[shell.Across]))
	return r3.Sub(r3.Cross(r3.Sub(t.place, m[shell.Slip]), f[shell.Slip]), couple)
}

// supportCentres returns the centroid of each support's curves, or if it has none, of its points.
func (s *Structure) supportCentres() []r3.Vec {
	n := len(s.Case.Supports)
	sums, weights := make([]r3.Vec, n), make([]float64, n)
	counted := make([]int, len(s.stations)) // the last support, from 1, that has counted each station
	for k := range n {
		for j := range s.ties {
			if s.ties[j].support != k {
				continue
			}
			for _, i := range s.ties[j].stations {
				t, weight := &s.stations[i], s.stations[i].length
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

// TieEnergy returns the energy that the ties hold in the state x. It is a tiny part of the shell's own,
// unless the loads bear straight on the supports.
func (s *Structure) TieEnergy(x *State) (energy float64) {
	for k := range s.ties {
		t, force := &s.ties[k], s.tieForce(x, k)
		energy += (force[0]*force[0] + force[1]*force[1] + force[2]*force[2]) / (2 * t.shift)
		if t.turn > 0 {
			energy += force[shell.Turn] * force[shell.Turn] / (2 * t.turn)
		}
	}
	return energy
}
