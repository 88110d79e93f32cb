package path

import (
	"context"
	"errors"
	"math"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
)

// ErrDiverged reports that iteration found no equilibrium near its guess.
var ErrDiverged = errors.New("the iteration did not converge")

const (
	// slowRate is the ratio of one correction to the last above which a new tangent pays for itself.
	slowRate = 0.3
	// One state is given at most this many corrections and new tangents. A shorter step is cheaper than more.
	mostCorrections, mostTangents = 30, 7
)

// plane confines corrections to Dot(normal, Δu) + load·Δλ = 0. A nil normal holds the load factor.
type plane struct {
	normal []float64
	load   float64
}

// criterion says when an iteration ends. Its sizes are those of displacements.
type criterion struct {
	relative float64 // a correction this small beside the displacement is the last
	absolute float64 // but only if it is also this small
	lost     float64 // a correction this large is hopeless
}

// corrector is Newton's method, keeping each tangent for as long as it serves.
type corrector struct {
	System
	du, rate []float64

	negative int     // eigenvalues of the tangent
	load     float64 // at which it was formed
	drift    float64 // how far corrections have moved the state since the tangent was formed

	Corrections, Tangents int // made so far
}

func newCorrector(system System, unknowns int) corrector {
	return corrector{System: system, du: make([]float64, unknowns), rate: make([]float64, unknowns)}
}

func (c *corrector) norm(u []float64) float64 { return math.Sqrt(c.Dot(u, u)) }

func (c *corrector) linearise(x *fem.State) (err error) {
	c.Tangents++
	c.drift, c.load = 0, x.Load
	if c.negative, err = c.Linearise(x, 0); err != nil {
		return errors.Join(ErrDiverged, err)
	}
	return nil
}

// correct brings x to equilibrium within the plane.
func (c *corrector) correct(ctx context.Context, x *fem.State, within plane, g criterion) error {
	last, firstTangent, rateOf := math.Inf(1), c.Tangents, -1
	for range mostCorrections {
		if err := ctx.Err(); err != nil {
			return err
		}
		c.Corrections++
		c.Correction(x, c.du)
		dLoad := 0.0
		if within.normal != nil {
			if rateOf != c.Tangents {
				c.LoadRate(x, c.rate)
				rateOf = c.Tangents
			}
			dLoad = -c.Dot(within.normal, c.du) / (c.Dot(within.normal, c.rate) + within.load)
			dense.Axpy(dLoad, c.rate, c.du)
		}
		c.Advance(x, c.du, dLoad)
		size, whole := c.norm(c.du), c.norm(x.U)
		c.drift += size
		switch {
		case !(size <= g.lost):
			return ErrDiverged
		case size <= min(g.relative*whole, g.absolute) && math.Abs(dLoad) <= g.relative*math.Abs(x.Load):
			return nil
		case size <= slowRate*last:
			last = size
		case c.Tangents-firstTangent == mostTangents:
			return ErrDiverged
		default:
			if err := c.linearise(x); err != nil {
				return err
			}
			// What the first tangent left undone is no measure of the second, which may be much the better.
			if last = size; c.Tangents == firstTangent+1 {
				last = math.Inf(1)
			}
		}
	}
	return ErrDiverged
}

// Equilibrate brings a good guess x to equilibrium, to within tolerance of its displacement. It holds the load
// factor or, for a state near a limit point, the size of the displacement. It reports whether the state is stable.
func Equilibrate(ctx context.Context, system System, x *fem.State, holdLoad bool, tolerance float64) (stable bool, err error) {
	c := newCorrector(system, len(x.U))
	var within plane
	if !holdLoad {
		within.normal = x.Clone().U
	}
	if err := c.linearise(x); err != nil {
		return false, err
	}
	err = c.correct(ctx, x, within, criterion{tolerance, math.Inf(1), c.norm(x.U)})
	return c.negative == 0, err
}
