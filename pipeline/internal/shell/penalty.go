package shell

import (
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// The constraints as fem.NonlinearElements.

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
	forces := s.pointForces(stress)
	s.sweep(func(w *interfaceScratch, t *constraint) {
		for _, i := range t.own {
			s.points[i].addGeometric(m, u, forces[i], w)
		}
	})
}

func (s *constraints) NewLinearisation() fem.Linearisation { return s.linearise() }

// linearisedConstraints are the constraints linearised about one configuration.
type linearisedConstraints struct {
	*constraints
	gradients []kirchhoff.Gradient // of the gap at each interface point
}

func (s *constraints) linearise() *linearisedConstraints {
	return &linearisedConstraints{s, s.undeformed}
}

// gradientsAt returns the gradient of the gap at each interface point, under the displacement u.
func (s *constraints) gradientsAt(u []float64) []kirchhoff.Gradient {
	gradients := make([]kirchhoff.Gradient, len(s.points))
	par.For(len(s.points), func(i int) {
		m := s.points[i].motion(u)
		gradients[i] = s.points[i].coupling.Gradient(&m)
	})
	return gradients
}

func (l *linearisedConstraints) Update(k *sparse.Matrix, u, stress []float64) {
	l.gradients = l.gradientsAt(u)
	l.addMaterial(k)
	l.addGeometric(k, u, stress)
}

// addMaterial adds each spring's stiffness, as the product of one row for each direction or angle that it holds.
func (l *linearisedConstraints) addMaterial(m *sparse.Matrix) {
	l.sweep(func(w *interfaceScratch, t *constraint) {
		n, roots := len(t.Nodes), t.roots()
		rows := fem.Zeroed(&w.units, len(roots)*3*n)
		for r, root := range roots {
			for j, i := range t.points {
				var forces kirchhoff.Motion
				l.gradients[i].AddForces(root, &forces)
				l.points[i].addRow(rows[r*3*n:], t.Nodes, t.weights[j], &forces)
			}
		}
		local := fem.Zeroed(&w.local, 9*n*n)
		dense.MulTN(3*n, 3*n, len(roots), rows, 3*n, rows, 3*n, local, 3*n, true)
		t.AddMatrix(m, local)
	})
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
	forces := l.pointForces(stress)
	l.sweep(func(_ *interfaceScratch, t *constraint) {
		for _, i := range t.own {
			var m kirchhoff.Motion
			l.gradients[i].AddForces(forces[i], &m)
			l.points[i].scatter(r, -1, &m)
		}
	})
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
	differences := l.pointForces(stress)
	l.sweep(func(_ *interfaceScratch, t *constraint) {
		for _, i := range t.own {
			addGap(&differences[i], -1, iterated[i])
			l.gradients[i].AddForces(differences[i], &forces[i])
			l.points[i].scatter(r, -1, &forces[i])
		}
	})
}
