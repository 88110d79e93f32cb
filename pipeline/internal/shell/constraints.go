package shell

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
)

const (
	// A constraint is penalty times as stiff as the knot spacing of shell beside it, so it yields that part of the
	// strain in one spacing. Against displacement the factor is tolerancePenalty over the job's tolerance, within
	// bounds: stiffer constraints cost digits that a thin shell, whose own stiffnesses differ by (L/t)², cannot spare.
	tolerancePenalty, leastPenalty, mostPenalty = 10, 1e3, 1e5
	// Bending is so much the softer that a constraint on the angle can be this many times stiffer again.
	// That ends where the knots are closer than the wall is thick, and rounding would swamp the lowest modes.
	anglePenalty = 100
)

// These stand for a constraint's support when it has none.
const (
	joint = -1
	tied  = -2
)

// constraints are the supports, joints and ties, as fem.NonlinearElements. Each is a stiff spring on a mean of the gap
// along a curve, since a spring at every quadrature point would lock the curve. They keep the springs' forces, which
// are the reactions.
type constraints struct {
	penalty float64
	points  []interfacePoint
	springs []constraint

	// These are set once all have been added.
	colouring  fem.Colouring
	undeformed []kirchhoff.Gradient // of the gap at each interface point
}

// constraint is a penalty spring on the mean gap under a mortar.
type constraint struct {
	fem.Element
	mortar
	axes                  []r3.Vec // orthonormal: the directions that it holds
	stiffness, rotational float64  // against displacement and against the angle
	move                  r3.Vec   // the prescribed displacement
	support               int
	own                   []int // the points that no earlier constraint has. Their forces reach the nodes in this one's turn.
}

func newConstraints(tolerance float64) *constraints {
	return &constraints{penalty: min(max(tolerancePenalty/tolerance, leastPenalty), mostPenalty)}
}

// add constrains the mean under a mortar as hold says, in proportion to the stiffness of a wall.
func (s *constraints) add(h mortar, wall *Wall, hold *loadcase.Support, support int) {
	if len(hold.Axes) == 0 && !hold.Rotation {
		return
	}
	t := constraint{mortar: h, axes: hold.Axes, move: hold.Move, support: support}
	// Where the knots are closer than the wall is thick, bending is the stiffer way to resist a displacement.
	t.stiffness = s.penalty * (wall.Membrane + wall.Bending/(h.spacing*h.spacing))
	if hold.Rotation {
		t.rotational = max(1, anglePenalty*min(1, h.spacing/wall.Thickness)) * s.penalty * wall.Bending
	}
	for _, i := range h.points {
		for _, term := range s.points[i].terms {
			t.Nodes = append(t.Nodes, term.node)
		}
	}
	slices.Sort(t.Nodes)
	t.Nodes = slices.Clone(slices.Compact(t.Nodes))
	s.springs = append(s.springs, t)
}

// addPoint returns the mortar of one new interface point alone.
func (s *constraints) addPoint(t interfacePoint, spacing float64) mortar {
	s.points = append(s.points, t)
	return mortar{points: []int{len(s.points) - 1}, weights: []float64{1}, spacing: spacing}
}

// addEach adds the points and springs that build(i) adds to a set of its own, for each i in [0, n) in turn. The calls
// run in parallel.
func (s *constraints) addEach(n int, build func(i int, set *constraints)) {
	sets := make([]constraints, n)
	par.For(n, func(i int) {
		sets[i].penalty = s.penalty
		build(i, &sets[i])
	})
	points := 0
	for _, set := range sets {
		points += len(set.points)
	}
	s.points = slices.Grow(s.points, points)
	for _, set := range sets {
		for _, t := range set.springs {
			t.points = slices.Clone(t.points) // Supports on one curve share their mortars.
			for k := range t.points {
				t.points[k] += len(s.points)
			}
			s.springs = append(s.springs, t)
		}
		s.points = append(s.points, set.points...)
	}
}

// complete ends the adding of constraints to a space with so many nodes.
func (s *constraints) complete(nodes int) {
	centres, owned := make([]r3.Vec, len(s.springs)), make([]bool, len(s.points))
	for k := range s.springs {
		t := &s.springs[k]
		for _, i := range t.points {
			if centres[k] = s.points[i].place; !owned[i] {
				t.own, owned[i] = append(t.own, i), true
			}
		}
	}
	s.colouring = fem.NewColouring(s.Connectivity(), centres, []int{0, len(centres)}, nodes)
	s.undeformed = s.gradientsAt(nil)
}

// sweep calls body for each constraint, in parallel. The body may add to what the constraint's nodes own.
func (s *constraints) sweep(body func(w *interfaceScratch, t *constraint)) {
	s.colouring.Run(func(block []int32) {
		w := interfaceScratches.Get().(*interfaceScratch)
		for _, k := range block {
			body(w, &s.springs[k])
		}
		interfaceScratches.Put(w)
	})
}

// force returns the force and the moment for a gap, under a multiple of the prescribed displacement.
func (t *constraint) force(g kirchhoff.Gap, prescribed float64) kirchhoff.Gap {
	gap := r3.Add(r3.Vec{X: g[0], Y: g[1], Z: g[2]}, r3.Scale(prescribed, t.move))
	var f r3.Vec
	for _, axis := range t.axes {
		f = r3.Add(f, r3.Scale(t.stiffness*r3.Dot(gap, axis), axis))
	}
	return kirchhoff.Gap{f.X, f.Y, f.Z, t.rotational * g[kirchhoff.Angle]}
}

// roots returns the forces whose outer products sum to the constraint's stiffness.
func (t *constraint) roots() (roots []kirchhoff.Gap) {
	for _, axis := range t.axes {
		v := r3.Scale(math.Sqrt(t.stiffness), axis)
		roots = append(roots, kirchhoff.Gap{v.X, v.Y, v.Z})
	}
	if t.rotational > 0 {
		roots = append(roots, kirchhoff.Gap{kirchhoff.Angle: math.Sqrt(t.rotational)})
	}
	return roots
}

const springStresses = len(kirchhoff.Gap{})

// springForce returns the force in constraint k.
func springForce(stress []float64, k int) *kirchhoff.Gap {
	return (*kirchhoff.Gap)(stress[springStresses*k:])
}

// pointForces returns the force and the moment that the springs put on each interface point.
func (s *constraints) pointForces(stress []float64) []kirchhoff.Gap {
	forces := make([]kirchhoff.Gap, len(s.points))
	for k := range s.springs {
		s.springs[k].spread(forces, *springForce(stress, k))
	}
	return forces
}
