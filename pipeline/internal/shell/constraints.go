package shell

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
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
}

// constraint is a penalty spring on the mean gap under a mortar.
type constraint struct {
	fem.Element
	mortar
	axes                  []r3.Vec // orthonormal: the directions that it holds
	stiffness, rotational float64  // against displacement and against the angle
	move                  r3.Vec   // the prescribed displacement
	support               int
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

func (s *constraints) Connectivity() []*fem.Element {
	elements := make([]*fem.Element, len(s.springs))
	for k := range s.springs {
		elements[k] = &s.springs[k].Element
	}
	return elements
}

func (s *constraints) Stresses() int { return springStresses * len(s.springs) }

func (s *constraints) AddStiffness(k *sparse.Matrix) { s.linearise().addMaterial(k) }

func (s *constraints) AddGeometricStiffness(k *sparse.Matrix, _, stress []float64) {
	s.addGeometric(k, nil, stress)
}

// addGeometric adds the stiffness of the springs' forces, which rotate with the shell.
func (s *constraints) addGeometric(m *sparse.Matrix, u, stress []float64) {
	var w interfaceScratch
	for i, force := range s.pointForces(stress) {
		s.points[i].addGeometric(m, u, force, &w)
	}
}

func (s *constraints) NewLinearisation() fem.Linearisation { return s.linearise() }

// linearisedConstraints are the constraints linearised about one configuration.
type linearisedConstraints struct {
	*constraints
	gradients []kirchhoff.Gradient // of the gap at each interface point
}

func (s *constraints) linearise() *linearisedConstraints {
	l := &linearisedConstraints{s, make([]kirchhoff.Gradient, len(s.points))}
	l.setGradients(nil)
	return l
}

func (l *linearisedConstraints) setGradients(u []float64) {
	par.For(len(l.points), func(i int) {
		m := l.points[i].motion(u)
		l.gradients[i] = l.points[i].coupling.Gradient(&m)
	})
}

func (l *linearisedConstraints) Update(k *sparse.Matrix, u, stress []float64) {
	l.setGradients(u)
	l.addMaterial(k)
	l.addGeometric(k, u, stress)
}

// addMaterial adds each spring's stiffness, as the product of one row for each direction or angle that it holds.
func (l *linearisedConstraints) addMaterial(m *sparse.Matrix) {
	var rowBuffer, buffer []float64
	for k := range l.springs {
		t := &l.springs[k]
		n, roots := len(t.Nodes), t.roots()
		rows := fem.Zeroed(&rowBuffer, len(roots)*3*n)
		for r, root := range roots {
			for j, i := range t.points {
				var forces kirchhoff.Motion
				l.gradients[i].AddForces(root, &forces)
				l.points[i].addRow(rows[r*3*n:], t.Nodes, t.weights[j], &forces)
			}
		}
		local := fem.Zeroed(&buffer, 9*n*n)
		dense.MulTN(3*n, 3*n, len(roots), rows, 3*n, rows, 3*n, local, 3*n, true)
		t.AddMatrix(m, local)
	}
}

func (l *linearisedConstraints) AddStress(stress, du []float64, prescribed float64) {
	variations := make([]kirchhoff.Gap, len(l.points))
	par.For(len(l.points), func(i int) {
		m := l.points[i].motion(du)
		variations[i] = l.gradients[i].Variation(&m)
	})
	for k := range l.springs {
		t := &l.springs[k]
		addGap(springForce(stress, k), 1, t.force(t.mean(variations), prescribed))
	}
}

func (l *linearisedConstraints) SubtractForces(r, stress []float64) {
	for i, force := range l.pointForces(stress) {
		if force != (kirchhoff.Gap{}) {
			var m kirchhoff.Motion
			l.gradients[i].AddForces(force, &m)
			l.points[i].scatter(r, -1, &m)
		}
	}
}

func (l *linearisedConstraints) SubtractMixedForces(r, u, stress []float64, prescribed float64) {
	n := len(l.points)
	iterated, gaps, forces := l.pointForces(stress), make([]kirchhoff.Gap, n), make([]kirchhoff.Motion, n)
	par.For(n, func(i int) {
		coupling, m := &l.points[i].coupling, l.points[i].motion(u)
		gaps[i] = coupling.Gap(&m)
		gradient := coupling.Gradient(&m)
		gradient.AddForces(iterated[i], &forces[i])
	})
	for k := range l.springs {
		*springForce(stress, k) = l.springs[k].force(l.springs[k].mean(gaps), prescribed)
	}
	for i, difference := range l.pointForces(stress) {
		addGap(&difference, -1, iterated[i])
		l.gradients[i].AddForces(difference, &forces[i])
		l.points[i].scatter(r, -1, &forces[i])
	}
}
