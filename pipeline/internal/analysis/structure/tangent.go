package structure

import (
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// Tangent is the structure as a path.System, iterated by the mixed integration point method of Magisano,
// Leonetti and Garcea: the stress σ at each quadrature point is an unknown, condensed out of the matrix.
//
// With B the strain's derivative now, and B₀ that in the frame where the tangent was formed, a step is
//
//	K·Δu = λf − Bᵀσ − B₀ᵀ(Cε − σ)    σ ← Cε + C·B₀·Δu
//
// Where B₀ = B that is Newton's method on the usual residual. Where the tangent is older it still converges
// well, since the stiff membrane terms are treated as constraints and not as a stiffness that has turned.
type Tangent struct {
	*Structure
	frame  frame
	load   float64 // at which it was formed
	matrix *sparse.Matrix
	solver *Solver
}

// NewTangent returns room for the tangent; Linearise fills it.
func (s *Structure) NewTangent() *Tangent {
	return &Tangent{Structure: s, matrix: sparse.NewMatrix(s.Pattern, 3), solver: s.NewSolver(s.Gram)}
}

// Linearise forms and factors the tangent at x, damped as path.System says,
// and returns the number of its negative eigenvalues.
func (t *Tangent) Linearise(x *State, damping float64) (negative int, err error) {
	t.load = x.Load
	t.setFrame(&t.frame, x.U)
	t.assemble(t.matrix, &t.frame, true, x)
	if damping > 0 {
		t.matrix.AddScaled(damping*2*t.meanEnergy(x, func(*shell.Section) float64 { return 1 })/t.Dot(x.U, x.U), t.Gram)
	}
	err = t.solver.Factor(t.matrix)
	return t.solver.Negative(), err
}

// Correction sets du to the step at constant load, and leaves in x the stress of its displacement.
func (t *Tangent) Correction(x *State, du []float64) {
	t.residual(du, x)
	t.solve(du)
}

// LoadRate sets du to the change of the displacement with the load factor.
func (t *Tangent) LoadRate(x *State, du []float64) {
	t.loadRate(du, &t.frame, x.U)
	t.solve(du)
}

// Advance ends the step that Correction began.
func (t *Tangent) Advance(x *State, du []float64, dLoad float64) { t.advance(&t.frame, x, du, dLoad) }

// solve applies the inverse of the whole tangent, with the skew part that a follower pressure may add.
func (t *Tangent) solve(x []float64) {
	t.solver.Solve(x)
	if t.Follows() && t.load != 0 {
		gmres(x, t.Dot, func(dst, v []float64) {
			t.followerSkew(dst, t.frame.u, v, t.load)
			t.solver.Solve(dst)
		})
	}
}

func (t *Tangent) residual(r []float64, x *State) {
	clear(r)
	t.external(r, x.U, x.Load)
	space.Sweep(t.Space, func(w *space.Scratch, c int) {
		w.Load(t.Space, c)
		jets, forces := w.Gather(x.U), w.Forces()
		first, section := t.Cells[c].First, t.Section(c)
		var pose shell.Pose
		for q := range w.Table.Points {
			p, carried := &t.Points[first+q], StressAt(x, first+q)
			strain := p.Deform(jets.At(q), &pose)
			p.AddForces(&pose, carried, forces.At(q))
			var lag shell.Stress // Cε − σ
			for k := range lag {
				lag[k], carried[k] = -carried[k], 0
			}
			section.AddStress(strain, &lag)
			section.AddStress(strain, carried)
			p.AddForces(&t.frame.poses[first+q], &lag, forces.At(q))
		}
		w.Scatter(r, -1, forces)
	})
	t.tieResidual(r, x)
}

// tieResidual does for the ties what residual does for the quadrature points.
func (t *Tangent) tieResidual(r []float64, x *State) {
	n := len(t.stations)
	carried, openings, forces := t.stationForces(x), make([]shell.Opening, n), make([]shell.Motion, n)
	par.For(n, func(i int) {
		link, m := &t.stations[i].link, t.stations[i].motion(x.U)
		openings[i] = link.Open(&m)
		gradient := link.Gradient(&m)
		gradient.AddForces(carried[i], &forces[i])
	})
	for k := range t.ties {
		*t.tieForce(x, k) = t.ties[k].force(t.ties[k].mean(openings), x.Load)
	}
	for i, lag := range t.stationForces(x) {
		addOpening(&lag, -1, carried[i])
		t.frame.gradients[i].AddForces(lag, &forces[i])
		t.stations[i].scatter(r, -1, &forces[i])
	}
}
