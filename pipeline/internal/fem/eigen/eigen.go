// Package eigen finds a structure's lowest modes of vibration and of buckling, and proves that none was skipped.
//
// The search is shift-and-invert Lanczos, and the proof a Sturm sequence check by the inertia of K − σ·B, as in R. G.
// Grimes, J. G. Lewis and H. D. Simon, A shifted block Lanczos algorithm for solving sparse symmetric generalized
// eigenproblems, SIAM Journal on Matrix Analysis and Applications 15, 1994.
package eigen

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

const (
	// These are Lanczos's tolerances. The eigenvalues are good to about their squares.
	residual, roughResidual = 1e-5, 1e-3
	// gap is how far below the highest eigenvalue found the lower ones are counted. It is wide enough for the
	// shifted matrix to factor well, and any mode that it hides is as good as a copy of the highest.
	gap, widestGap = 1e-4, 1e-3
	// searches is how often skipped modes are looked for.
	searches = 4
)

// Modes solve K·x = λ·B·x.
type Modes struct {
	Values   []float64 // λ, ascending
	Vectors  [][]float64
	Proved   bool // by the inertia of K − λ·B: there is no other positive λ below the last
	Unstable bool // K itself has a negative eigenvalue, which is not among the Values
}

// pencil is the eigenproblem K·x = λ·B·x, for its lowest positive λ.
type pencil struct {
	k, b      *sparse.Matrix
	shifted   *sparse.Matrix // K − σ·B for the σ that was last factored
	solver    *fem.Solver
	inner     *sparse.Matrix
	project   func([]float64)
	tolerance float64
}

// count factors K − σ·B and returns how many eigenvalues lie between 0 and σ.
func (p *pencil) count(sigma float64) (int, error) {
	if p.shifted == nil {
		p.shifted = sparse.NewMatrix(p.k.Pattern, 3)
	}
	p.shifted.Set(p.k)
	p.shifted.AddScaled(-sigma, p.b)
	if err := p.solver.Factor(p.shifted); err != nil {
		return 0, fmt.Errorf("factoring the shifted stiffness: %w", err)
	}
	return p.solver.Negative(), nil
}

// search adds to modes the n that lie next above sigma, at which the solver is factored.
func (p *pencil) search(ctx context.Context, modes *Modes, sigma float64, n, products int) error {
	pairs, err := sparse.Lanczos(ctx, sparse.Eigenproblem{
		Size: p.k.Size(), Count: n, Inner: p.inner.MulVec, Project: p.project,
		Locked: modes.Vectors, Tolerance: p.tolerance, MaxProducts: products,
		Apply: func(dst, x [][]float64) {
			p.b.MulVecs(dst, x)
			p.solver.Solve(dst...)
		},
	})
	for _, pair := range pairs {
		if pair.Value > 0 {
			value := sigma + 1/pair.Value
			i, _ := slices.BinarySearchFunc(modes.Values, value, cmp.Compare)
			modes.Values, modes.Vectors = slices.Insert(modes.Values, i, value), slices.Insert(modes.Vectors, i, pair.Vector)
		}
	}
	return err
}

// prove cuts modes down to n, and looks again from sigma until the inertia shows that none is missing.
func (p *pencil) prove(ctx context.Context, modes *Modes, sigma float64, n int) error {
	defer modes.keep(n)
	width := gap
	for range searches {
		if len(modes.Values) == 0 {
			return nil
		}
		top := modes.Values[min(n, len(modes.Values))-1] * (1 - width)
		found, _ := slices.BinarySearch(modes.Values, top)
		below, err := p.count(top)
		if modes.Proved = err == nil && below <= found; modes.Proved || err != nil {
			return err
		}
		fallback.Fired(ctx, "eigen.search-again", "the inertia shows that a mode was skipped")
		if _, err := p.count(sigma); err != nil {
			return err
		}
		if err := p.search(ctx, modes, sigma, min(below-found, n), 0); err != nil && !errors.Is(err, sparse.ErrNoConvergence) {
			return err
		}
		// If no mode has turned up, the count was of the highest itself: stiff penalties cost the factor some digits.
		if now, _ := slices.BinarySearch(modes.Values, top); now == found {
			width = min(10*width, widestGap)
		}
	}
	return nil
}

func (m *Modes) keep(n int) {
	n = min(n, len(m.Values))
	m.Values, m.Vectors = m.Values[:n], m.Vectors[:n]
}

// Vibration returns the n lowest elastic modes, with λ = ω². Free motions are not among them.
func Vibration(ctx context.Context, s *fem.System, mass *sparse.Matrix, n int) (*Modes, error) {
	modes, prove, err := vibration(ctx, s, mass, n, residual)
	if err != nil {
		return nil, err
	}
	return modes, prove(ctx)
}

// RoughVibration is Vibration to about six digits, and without the proof, which costs a second factorisation. Calling
// prove adds it, and any mode that was skipped.
func RoughVibration(ctx context.Context, s *fem.System, mass *sparse.Matrix, n int) (modes *Modes, prove func(context.Context) error, err error) {
	return vibration(ctx, s, mass, n, roughResidual)
}

func vibration(ctx context.Context, s *fem.System, mass *sparse.Matrix, n int, tolerance float64) (modes *Modes, prove func(context.Context) error, err error) {
	p := pencil{k: s.Stiffness(), b: mass, inner: mass, solver: s.NewSolver(mass), tolerance: tolerance}
	if err := p.solver.Factor(p.k); err != nil {
		return nil, nil, fmt.Errorf("factoring the stiffness: %w", err)
	}
	modes = &Modes{Unstable: p.solver.Negative() > 0}
	if err := p.search(ctx, modes, 0, min(n, s.Unknowns()/2), 0); err != nil && !errors.Is(err, sparse.ErrNoConvergence) {
		return nil, nil, err
	}
	return modes, func(ctx context.Context) error { return p.prove(ctx, modes, 0, n) }, nil
}

// Buckling returns up to n modes of the structure under multiples of a geometric stiffness, with λ the load factor
// and below ceiling. The solver has the stiffness k factored. The call overwrites both it and geometric.
func Buckling(ctx context.Context, s *fem.System, k, geometric *sparse.Matrix, solver *fem.Solver, n int, ceiling float64) (*Modes, error) {
	p := pencil{k: k, b: geometric, inner: k, solver: solver, project: s.RigidFilter(), tolerance: residual}
	p.b.Scale(-1)
	n = min(n, s.Unknowns()/2)

	// Where compression rules, the wanted modes stand out and come quickly with no shift.
	const quickProducts, quickPerMode = 60, 15
	modes := new(Modes)
	err := p.search(ctx, modes, 0, n, quickProducts+quickPerMode*n)
	if err != nil && !errors.Is(err, sparse.ErrNoConvergence) {
		return nil, err
	}
	if len(modes.Values) == n && modes.Values[n-1] < ceiling {
		return modes, p.prove(ctx, modes, 0, n)
	}
	exist, err := p.count(ceiling)
	if exist == 0 {
		return &Modes{Proved: true}, err
	}
	fallback.Fired(ctx, "eigen.shift", "the buckling modes do not stand out without a shift")
	sigma, err := p.approach(ctx, ceiling)
	if err != nil {
		return nil, err
	}
	p.inner = sparse.NewMatrix(k.Pattern, k.Block)
	p.inner.Set(p.shifted)
	modes, n = new(Modes), min(n, exist)
	if err := p.search(ctx, modes, sigma, n, 0); err != nil && !errors.Is(err, sparse.ErrNoConvergence) {
		return nil, err
	}
	err = p.prove(ctx, modes, sigma, n)
	modes.Proved = modes.Proved && len(modes.Values) == n
	return modes, err
}

// approach returns a shift a little below the lowest eigenvalue, which is below hi, and leaves it factored.
// From there the wanted modes stand out even where the reversed load would buckle the part far sooner.
func (p *pencil) approach(ctx context.Context, hi float64) (float64, error) {
	const stride, nearness = 10.0, 1.1
	lo := 0.0
	for hi > nearness*lo {
		sigma := max(hi/stride, math.Sqrt(lo*hi))
		below, err := p.count(sigma)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return 0, err
		}
		if below > 0 {
			hi = sigma
		} else {
			lo = sigma
		}
		if hi == 0 {
			return 0, errors.New("the stiffness is not positive definite")
		}
	}
	_, err := p.count(lo)
	return lo, err
}
