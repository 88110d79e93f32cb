// Package stress recovers smooth stresses from a solution, judges the solution by how far its own stresses are
// from them, and knows where stress is unbounded.
package stress

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/structure"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
)

// Recover returns the forces and moments of x, projected onto the spline space as shell.Tensors.
// The stresses at the quadrature points ripple about the true ones, and the projection takes the ripple out.
func Recover(s *structure.Structure, x *structure.State) space.Field {
	return s.Project(shell.TensorSize, func(_, i int, dst []float64) {
		ex, ey := s.Points[i].Axes()
		(*shell.Tensors)(dst).Set(structure.StressAt(x, i), ex, ey)
	})
}

// Local returns a recovered field's values at one place as a stress in the axes there.
func Local(values []float64, axes [2]r3.Vec) shell.Stress {
	return (*shell.Tensors)(values).Local(axes[0], axes[1])
}

// Survey is the recovered stress of a state, and what it shows cell by cell.
type Survey struct {
	Field    space.Field
	VonMises []float64 // recovered, at each quadrature point
	Energy   float64   // the strain energy
	Error    float64   // the energy of the ripple, which estimates that of the error
	Cells    []CellError
}

// CellError is the ripple in one cell.
type CellError struct {
	Error   float64 // its energy
	Peak    float64 // the energy that it would have if it were everywhere as large as at its worst
	Ripple  float64 // the root mean square of its von Mises stress
	Wrinkle float64 // the displacement of a wave that has its strains
	energy  float64
}

// leastArea is about half a knot triangle, over the square of the spacing. The ripple in a smaller trimmed cell is
// spread over that much, as the projection spreads it.
const leastArea = 0.2

// waveLength is that of the error, in knot spacings. It is set so that Wrinkle matches the true error of a tube
// under pressure and of a plate with a hole.
const waveLength = 1.7

// NewSurvey recovers the stress of x.
func NewSurvey(s *structure.Structure, x *structure.State) *Survey {
	v := &Survey{Field: Recover(s, x), VonMises: make([]float64, len(s.Points)), Cells: make([]CellError, len(s.Cells))}
	space.Each(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		v.measure(s, x, c, w.Evaluate(v.Field))
	})
	for _, e := range v.Cells {
		v.Energy, v.Error = v.Energy+e.energy, v.Error+e.Error
	}
	return v
}

// measure compares the stress of x in cell c with the recovered values at its points.
func (v *Survey) measure(s *structure.Structure, x *structure.State, c int, values space.Field) {
	cell, section, e := &s.Cells[c], s.Section(c), &v.Cells[c]
	var stretching, bending, square float64
	for i := cell.First; i < cell.End; i++ {
		p, raw := &s.Points[i], structure.StressAt(x, i)
		ripple := (*shell.Tensors)(values.At(i - cell.First)).Local(p.Axes())
		v.VonMises[i] = section.VonMises(&ripple)
		for k := range ripple {
			ripple[k] -= raw[k]
		}
		membrane, flexure := section.Energies(&ripple)
		size := section.VonMises(&ripple)
		stretching, bending, square = stretching+p.Area*membrane, bending+p.Area*flexure, square+p.Area*size*size
		e.Peak, e.energy = max(e.Peak, (membrane+flexure)*cell.Area), e.energy+p.Area*section.Energy(raw)
	}
	area, length := max(cell.Area, leastArea*cell.Size*cell.Size), waveLength*cell.Size/(2*math.Pi)
	e.Error, e.Ripple = stretching+bending, math.Sqrt(square/area)
	e.Wrinkle = length*math.Sqrt(2*stretching/(area*section.Membrane)) + length*length*math.Sqrt(2*bending/(area*section.Bending))
}

// VonMisesAt returns the von Mises stress of a recovered field at the sampler's sites.
func VonMisesAt(s *structure.Structure, sampler *space.Sampler, field space.Field) []float64 {
	out := make([]float64, len(sampler.Cells))
	sampler.Visit(field, func(i int, values []float64) {
		local := Local(values, sampler.Axes[i])
		out[i] = s.Section(int(sampler.Cells[i])).VonMises(&local)
	})
	return out
}
