package path

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
)

// ErrRough reports that a path bends too sharply for its states to be interpolated.
var ErrRough = errors.New("the path is not smooth enough to be interpolated")

const (
	// stencilStates is the most states that a prediction goes through.
	stencilStates = 6
	// A stencil has no two states closer than this share of its interval. They would magnify each other's errors.
	leastGap = 0.3
	// mostSolved bounds the states that are solved for, which are all kept. Tracing is as fast as solving for more.
	mostSolved = 24
	// A tangent may judge a state if it is at least this share as compliant as the path is there. A stiffer one would
	// make the corrections look smaller than the errors.
	leastCompliance = 0.7
	// A tangent serves down to this share of the whole load below its own. Further off, a new one is the cheaper.
	tangentReach = 0.45
)

// Blend is a state given as a weighted sum of others.
type Blend struct {
	Load    float64
	States  []*fem.State
	Weights []float64
}

// Interpolation is the states of a path at given load factors.
type Interpolation struct {
	Steps  []Blend
	Solved []*fem.State // all that the steps are made of, ascending in load

	corrector
	tolerance float64
	measured  int // the count of tangents when rate was found
}

// Interpolate returns the states at ascending load factors on a stable path, given the unloaded state and some
// equilibria, which are ascending and reach the last load. The system has a tangent from near the last of them.
//
// It bisects. The middle step between two known states is predicted by a polynomial through their neighbours, and
// corrected. If its first correction is within the tolerance, so that the prediction was an equilibrium already, the
// other steps between them are taken from the polynomial that passes through it too. Its error is far smaller again.
// Otherwise each half is treated alike.
//
// The work goes from high loads to low, so that no state is judged by the tangent of a less loaded one, which would not
// know of a mode that has softened since.
func Interpolate(ctx context.Context, system System, known []*fem.State, loads []float64, tolerance float64) (*Interpolation, error) {
	p := &Interpolation{Solved: slices.Clone(known), corrector: newCorrector(system, len(known[0].U)), tolerance: tolerance, measured: -1}
	p.load = known[len(known)-1].Load
	for _, load := range loads {
		p.Steps = append(p.Steps, Blend{Load: load})
	}
	for k := len(known) - 1; k > 0; k-- {
		from, _ := slices.BinarySearch(loads, math.Nextafter(known[k-1].Load, math.Inf(1)))
		to, found := slices.BinarySearch(loads, known[k].Load)
		if found {
			p.Steps[to] = through(known[k:k+1], loads[to])
		}
		if err := p.fill(ctx, p.Steps[from:to], known[k-1], known[k]); err != nil {
			return p, err
		}
	}
	return p, nil
}

// fill finds the steps, which lie between two states.
func (p *Interpolation) fill(ctx context.Context, steps []Blend, below, above *fem.State) error {
	if len(steps) == 0 {
		return nil
	}
	middle := len(steps) / 2
	x, stencil, err := p.solve(ctx, &steps[middle], below, above)
	if err != nil {
		return err
	}
	lower, upper := steps[:middle], steps[middle+1:]
	if stencil == nil {
		if err := p.fill(ctx, upper, x, above); err != nil {
			return err
		}
		return p.fill(ctx, lower, below, x)
	}
	interpolate(upper, stencil)
	if below.Load == 0 && len(lower) > 0 {
		// Beside its own displacement, the first step has the largest error of all.
		var first *fem.State
		if first, stencil, err = p.solve(ctx, &lower[0], below, x); err != nil {
			return err
		}
		if lower = lower[1:]; stencil == nil {
			return p.fill(ctx, lower, first, x)
		}
	}
	interpolate(lower, stencil)
	return nil
}

// solve finds a step that lies between two states. If the prediction was good enough, it also returns the states that
// it was made from, with the new one.
func (p *Interpolation) solve(ctx context.Context, step *Blend, below, above *fem.State) (x *fem.State, stencil []*fem.State, err error) {
	if len(p.Solved) >= mostSolved {
		return nil, nil, ErrRough
	}
	stencil = p.stencil(below, above)
	x = &fem.State{U: make([]float64, len(below.U)), Stress: make([]float64, len(below.Stress))}
	blend(x, stencil, through(stencil, step.Load).Weights)
	x.Load = step.Load
	chord := p.distance(below.U, above.U)
	if p.measured != p.Tangents {
		p.LoadRate(x, p.rate)
		p.measured = p.Tangents
	}
	if p.norm(p.rate)*(above.Load-below.Load) < leastCompliance*chord || p.load-x.Load > tangentReach*p.Solved[len(p.Solved)-1].Load {
		err = p.linearise(x)
	}
	before := p.Corrections
	if err == nil {
		// A prediction that is as far off as a tracer's may be on the way to another branch.
		err = p.correct(ctx, x, plane{}, criterion{relative: p.tolerance, absolute: math.Inf(1), lost: wantedDeviation * chord})
	}
	switch {
	case errors.Is(err, ErrDiverged) || err == nil && p.negative > 0:
		return nil, nil, ErrRough
	case err != nil:
		return nil, nil, err
	}
	at := slices.IndexFunc(p.Solved, func(y *fem.State) bool { return y.Load > x.Load })
	p.Solved, *step = slices.Insert(p.Solved, at, x), through([]*fem.State{x}, x.Load)
	if p.Corrections > before+1 {
		return x, nil, nil
	}
	return x, append(stencil, x), nil
}

func (p *Interpolation) distance(u, v []float64) float64 {
	copy(p.du, u)
	dense.Axpy(-1, v, p.du)
	return p.norm(p.du)
}

// stencil returns the states through which to predict between two: those, and the nearest others.
func (p *Interpolation) stencil(below, above *fem.State) []*fem.State {
	centre, gap := (below.Load+above.Load)/2, leastGap*(above.Load-below.Load)
	nearest := slices.SortedStableFunc(slices.Values(p.Solved), func(a, b *fem.State) int {
		return cmp.Compare(math.Abs(a.Load-centre), math.Abs(b.Load-centre))
	})
	stencil := []*fem.State{below, above}
	for _, x := range nearest {
		if len(stencil) < stencilStates && !slices.ContainsFunc(stencil, func(y *fem.State) bool { return math.Abs(x.Load-y.Load) < gap }) {
			stencil = append(stencil, x)
		}
	}
	return stencil
}

func interpolate(steps []Blend, stencil []*fem.State) {
	for k := range steps {
		steps[k] = through(stencil, steps[k].Load)
	}
}

// through returns the value at a load factor of the polynomial through some states.
func through(states []*fem.State, load float64) Blend {
	c := curve{states, make([]float64, len(states))}
	for i, x := range states {
		c.at[i] = x.Load
	}
	return Blend{load, states, c.weights(load)}
}
