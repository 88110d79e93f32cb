package shell

import (
	"cmp"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// cells are the shell's own elements, as fem.NonlinearElements. They keep a kirchhoff.Stress for each quadrature point.
type cells struct{ *Structure }

const pointStresses = len(kirchhoff.Stress{})

func pointStress(stress []float64, i int) *kirchhoff.Stress {
	return (*kirchhoff.Stress)(stress[pointStresses*i:])
}

func (s cells) Connectivity() []*fem.Element { return s.Elements() }

func (s cells) Stresses() int { return pointStresses * len(s.Points) }

func (s cells) NewLinearisation() fem.Linearisation { return &linearisedCells{Structure: s.Structure} }

func (s cells) AddStiffness(k *sparse.Matrix) {
	(&linearisedCells{Structure: s.Structure}).assemble(k, nil, true, nil)
}

func (s cells) AddGeometricStiffness(k *sparse.Matrix, _, stress []float64) {
	(&linearisedCells{Structure: s.Structure}).assemble(k, nil, false, stress)
}

// linearisedCells are the cells linearised about one configuration.
type linearisedCells struct {
	*Structure
	deformed []kirchhoff.Geometry // at each quadrature point; nil for the undeformed shell
}

// geometry returns the configuration's surface at quadrature point i.
func (l *linearisedCells) geometry(i int) *kirchhoff.Geometry {
	if l.deformed == nil {
		return &l.Points[i].Geometry
	}
	return &l.deformed[i]
}

func (l *linearisedCells) Update(k *sparse.Matrix, u, stress []float64) {
	if l.deformed == nil {
		l.deformed = make([]kirchhoff.Geometry, len(l.Points))
	}
	l.assemble(k, u, true, stress)
}

// assemble adds to m the material stiffness, if material is set, and the geometric stiffness, if stress is not nil.
// It first moves the configuration to u, unless that is nil.
func (l *linearisedCells) assemble(m *sparse.Matrix, u []float64, material bool, stress []float64) {
	space.Sweep(l.Space, func(w *space.Scratch, c int) {
		w.Load(l.Space, c)
		cell, n := &l.Cells[c], len(w.Nodes)
		if u != nil {
			jets := w.Gather(u)
			for q := range w.Table.Points {
				l.Points[cell.First+q].Deform(jets.At(q), &l.deformed[cell.First+q])
			}
		}
		k := fem.Zeroed(&w.Buffers[0], 9*n*n)
		if material {
			l.addMaterial(w, c, k)
		}
		if stress != nil && slices.ContainsFunc(stress[pointStresses*cell.First:pointStresses*cell.End], func(s float64) bool { return s != 0 }) {
			l.addGeometric(w, c, stress, k)
		}
		cell.AddMatrix(m, k)
	})
	if material {
		l.groundDependent(m)
	}
}

// groundDependent holds the nodes whose functions depend on the others, about as stiffly as the shell holds them.
func (s *Structure) groundDependent(m *sparse.Matrix) {
	for _, i := range s.Projector.Dependent {
		block := m.Values[9*s.Pattern.Slot(i, i):]
		stiffness := cmp.Or(block[0]+block[4]+block[8], s.Layups[0].Membrane)
		block[0], block[4], block[8] = block[0]+stiffness, block[4]+stiffness, block[8]+stiffness
	}
}

func (l *linearisedCells) AddStress(stress, du []float64, _ float64) {
	space.Each(l.Space, func(w *space.Scratch, c int) {
		w.Load(l.Space, c)
		jets, first := w.Gather(du), l.Cells[c].First
		for q := range w.Table.Points {
			i := first + q
			l.PointWall(c, i).AddStress(l.Points[i].Variation(l.geometry(i), jets.At(q)), pointStress(stress, i))
		}
	})
}

func (l *linearisedCells) SubtractForces(r, stress []float64) {
	space.Sweep(l.Space, func(w *space.Scratch, c int) {
		w.Load(l.Space, c)
		forces, first := w.Forces(), l.Cells[c].First
		for q := range w.Table.Points {
			l.Points[first+q].AddForces(l.geometry(first+q), pointStress(stress, first+q), forces.At(q))
		}
		w.Scatter(r, -1, forces)
	})
}

func (l *linearisedCells) SubtractMixedForces(r, u, stress []float64, _ float64) {
	space.Sweep(l.Space, func(w *space.Scratch, c int) {
		w.Load(l.Space, c)
		jets, forces, first := w.Gather(u), w.Forces(), l.Cells[c].First
		var current kirchhoff.Geometry
		for q := range w.Table.Points {
			i := first + q
			p, iterated := &l.Points[i], pointStress(stress, i)
			var elastic, difference kirchhoff.Stress // Cε, and Cε − σ
			l.PointWall(c, i).AddStress(p.Deform(jets.At(q), &current), &elastic)
			p.AddForces(&current, iterated, forces.At(q))
			for k := range difference {
				difference[k] = elastic[k] - iterated[k]
			}
			p.AddForces(l.geometry(i), &difference, forces.At(q))
			*iterated = elastic
		}
		w.Scatter(r, -1, forces)
	})
}
