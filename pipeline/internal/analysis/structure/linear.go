package structure

import (
	"math"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
)

// advance moves x by du and by dLoad, and its stresses by what linear theory about the frame gives for that.
func (s *Structure) advance(f *frame, x *State, du []float64, dLoad float64) {
	dense.Axpy(1, du, x.U)
	x.Load += dLoad
	space.Each(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		jets, first, section := w.Gather(du), s.Cells[c].First, s.Section(c)
		for q := range w.Table.Points {
			i := first + q
			section.AddStress(s.Points[i].Rate(s.pose(f, i), jets.At(q)), StressAt(x, i))
		}
	})
	rates := make([]shell.Opening, len(s.stations))
	par.For(len(s.stations), func(i int) {
		m := s.stations[i].motion(du)
		rates[i] = f.gradients[i].Rate(&m)
	})
	for k := range s.ties {
		t := &s.ties[k]
		addOpening(s.tieForce(x, k), 1, t.force(t.mean(rates), dLoad))
	}
}

// resist takes from r the nodal forces, in the frame, of forces that are given by station.
func (s *Structure) resist(r []float64, f *frame, forces []shell.Opening) {
	for i, force := range forces {
		if force != (shell.Opening{}) {
			var m shell.Motion
			f.gradients[i].AddForces(force, &m)
			s.stations[i].scatter(r, -1, &m)
		}
	}
}

// loadRate sets r to the change of the forces out of balance with the load factor, at the displacement u.
func (s *Structure) loadRate(r []float64, f *frame, u []float64) {
	clear(r)
	s.external(r, u, 1)
	if s.Case.Moves() {
		forces := make([]shell.Opening, len(s.stations))
		for k := range s.ties {
			s.ties[k].spread(forces, s.ties[k].force(shell.Opening{}, 1))
		}
		s.resist(r, f, forces)
	}
}

// Strained returns the state of linear theory for a displacement with no load and no support moved.
func (s *Structure) Strained(u []float64) *State {
	var f frame
	x := s.Rest()
	s.setFrame(&f, nil)
	s.advance(&f, x, u, 0)
	return x
}

const (
	// A factor none of whose pivots is below this part of its diagonal has kept eight digits, and needs no help.
	healthy = 1e-8
	// settled is the size of a correction, beside the displacement, at which iterative refinement ends.
	settled = 1e-7
	// polishes is the most corrections that are made. Each gains as many digits as the first solution had.
	polishes = 6
)

// Deflect returns the answer of linear theory to the full load, given a solver with the Stiffness factored.
//
// A thin shell's matrix holds its bending stiffness in the last digits of its membrane stiffness. So the answer
// is corrected by the forces that its stresses leave out of balance, which do not have that fault. Rounding is
// the size of the last correction beside the displacement.
func (s *Structure) Deflect(solver *Solver) (x *State, rounding float64) {
	var f frame
	s.setFrame(&f, nil)
	x, du := s.Rest(), make([]float64, s.Unknowns())
	s.loadRate(du, &f, nil)
	solver.Solve(du)
	s.advance(&f, x, du, 1)
	if _, kept := solver.factor.Weakest(); kept > healthy || s.Dot(du, du) == 0 {
		return x, 0
	}
	for range polishes {
		s.linearResidual(du, &f, x)
		solver.Solve(du)
		if rounding = math.Sqrt(s.Dot(du, du) / s.Dot(x.U, x.U)); rounding < settled {
			break
		}
		s.advance(&f, x, du, 0)
	}
	return x, rounding
}

func (s *Structure) linearResidual(r []float64, f *frame, x *State) {
	clear(r)
	s.external(r, nil, x.Load)
	space.Sweep(s.Space, func(w *space.Scratch, c int) {
		w.Load(s.Space, c)
		forces, first := w.Forces(), s.Cells[c].First
		for q := range w.Table.Points {
			p := &s.Points[first+q]
			p.AddForces(&p.Pose, StressAt(x, first+q), forces.At(q))
		}
		w.Scatter(r, -1, forces)
	})
	s.resist(r, f, s.stationForces(x))
}
