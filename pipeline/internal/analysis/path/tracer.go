package path

import (
	"context"
	"errors"
	"math"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

// The reasons for which a path ends early, other than those of its context.
var (
	ErrStalled  = errors.New("no equilibrium was found however short the step")
	ErrTooLong  = errors.New("the path wanders without reaching a higher load")
	ErrUnstable = errors.New("a path that was taken to be stable is not")
)

const (
	// memory is how many states the predictor goes through.
	memory = 4

	// A step's bend is the distance from the predicted to the converged state, over the step's length. Steps
	// are sized for a bend of wantedBend. One over sharpestBend may have jumped to another branch.
	wantedBend, sharpestBend = 0.1, 0.35
	// No step is more than mostGrowth times the last, or longer than longestStep: about half the load.
	mostGrowth, longestStep = 2.0, 0.75
	// stretch is how much longer than planned a step may be in order to land on its target.
	stretch = 1.3
	// shortestStep leaves room for a slack membrane, which is linear only under a tiny part of its load.
	shortestStep = 1e-12
	// Over the load reached: the length of step with which a loss of stability is crossed, and of one that is
	// too short to be worth trying.
	criticalStep, hopelessStep = 1e-2, 1e-6
	// mostSteps bounds the steps, good and bad, towards one target.
	mostSteps = 200

	// stepNoise is the largest last correction, over the step's length. More would spoil the predictor.
	stepNoise = 0.02
	// staleDrift is how far, over the step's length, a tangent may be from a state and still tell its stability.
	staleDrift = 0.1
	// tangentCost is about how many corrections take as long as forming and factoring a tangent.
	tangentCost = 8
)

// Options tune a Tracer.
type Options struct {
	// Tolerance is the size of the last correction to a state, over that of its displacement.
	Tolerance float64
	// StableTo promises that the path has no unstable state before it reaches this load factor. Until then a
	// tangent may serve for many steps. If one is met after all, the tracer stops with ErrUnstable.
	StableTo float64
	// Scale is the displacement that is as long as a load factor of 1. If 0, it follows the path.
	Scale float64
}

// Limit is the first maximum of the load on a path.
type Limit struct {
	Load  float64
	State *State // the nearest that was solved for
}

// Tracer follows a path by steps of a given length in displacement and load together, so that limit points
// are nothing special. It holds the load only to land on a target.
type Tracer struct {
	Options
	corrector

	Limit         *Limit  // nil until one has been passed
	Unstable      bool    // the current state is
	FirstUnstable float64 // the load factor of the first unstable state, or 0

	history     []*State // the current state last
	spare       []*State
	step        float64      // the length of the next
	moves       [][2]float64 // the size of the displacement, and the load, of each step taken
	reach, peak float64      // the largest displacement and load so far

	trusted    bool // this step lies where the path was promised to be stable
	stale      bool // the next step needs a new tangent
	age, spent int  // the steps and corrections that the tangent has served
}

// New starts a path at the unloaded state, which it takes over.
func New(system System, rest *State, opt Options) (*Tracer, error) {
	t := &Tracer{Options: opt, corrector: newCorrector(system, len(rest.U)), step: longestStep}
	if err := t.linearise(rest); err != nil {
		return nil, err
	}
	// A state just before the start, by linear theory, gives the predictor its first direction.
	const lead = shortestStep / 1e3
	before := rest.Clone()
	t.LoadRate(rest, t.rate)
	clear(t.du)
	dense.Axpy(-lead, t.rate, t.du)
	t.Advance(before, t.du, -lead)
	t.history, t.reach, t.peak = []*State{before, rest}, t.norm(before.U), lead
	t.Unstable = t.negative > 0
	return t, nil
}

// State returns the current state, which lasts until the tracer moves on.
func (t *Tracer) State() *State { return t.history[len(t.history)-1] }

// ToLoad follows the path until the load factor first rises to target.
func (t *Tracer) ToLoad(ctx context.Context, target float64) error {
	return t.ToLength(ctx, math.Inf(1), target)
}

// ToLength is ToLoad, but ends sooner if the whole path becomes about as long as length, as Length measures it.
func (t *Tracer) ToLength(ctx context.Context, length, target float64) error {
	const shortfall = 0.1 // of the way there, which is not worth a step
	near := length - shortfall*(length-t.Length(t.scale()))
	for range mostSteps {
		done := t.Length(t.scale())
		if t.State().Load >= target || done >= near {
			return nil
		}
		if t.step < max(shortestStep, hopelessStep*t.peak) {
			return ErrStalled
		}
		if err := t.try(ctx, target, length-done); err != nil {
			return err
		}
	}
	return ErrTooLong
}

// Length returns the length of the path so far, with displacements measured by scale.
func (t *Tracer) Length(scale float64) (length float64) {
	for _, m := range t.moves {
		length += math.Hypot(m[0]/scale, m[1])
	}
	return length
}

// EvenScale returns the scale at which displacement and load have gone equally far along the path so far.
func (t *Tracer) EvenScale() float64 {
	var displacement, load float64
	for _, m := range t.moves {
		displacement, load = displacement+m[0], load+math.Abs(m[1])
	}
	if displacement == 0 {
		return t.scale()
	}
	return displacement / load
}

func (t *Tracer) scale() float64 {
	switch {
	case t.Scale > 0:
		return t.Scale
	case t.reach > 0:
		return t.reach / t.peak
	}
	return 1 // nothing moves
}

// between leaves b.U − a.U in du, and returns its size and the distance between the states.
func (t *Tracer) between(a, b *State, du []float64) (displacement, distance float64) {
	copy(du, b.U)
	dense.Axpy(-1, a.U, du)
	displacement = t.norm(du)
	return displacement, math.Hypot(displacement/t.scale(), b.Load-a.Load)
}

func (t *Tracer) curve() curve {
	c := curve{t.history, make([]float64, len(t.history))}
	for i := len(c.at) - 2; i >= 0; i-- {
		_, distance := t.between(t.history[i], t.history[i+1], t.du)
		c.at[i] = c.at[i+1] - distance
	}
	return c
}

// blank returns a state to be overwritten.
func (t *Tracer) blank() *State {
	if n := len(t.spare); n > 0 {
		x := t.spare[n-1]
		t.spare = t.spare[:n-1]
		return x
	}
	return t.State().Clone()
}

// plan returns the length of the next step, and whether it ends on the target load.
// What is less than two steps away is reached by two equal ones.
func (t *Tracer) plan(c curve, target, room float64) (length float64, lands bool) {
	length, lands = c.reach(target, min(2*t.step, room*stretch))
	if !lands {
		length = room
	}
	if length > stretch*t.step {
		return min(t.step, length/2), false
	}
	return length, lands
}

// try takes one step, or shortens the next if that fails.
func (t *Tracer) try(ctx context.Context, target, room float64) error {
	c, x := t.curve(), t.blank()
	length, lands := t.plan(c, target, room)
	x.blend(c.states, c.weights(length))
	if lands {
		x.Load = target
	}
	t.trusted = max(x.Load, t.peak) <= t.StableTo
	t.stale = t.stale || !t.trusted
	fresh, before := t.stale, t.corrector
	bend, err := t.settle(ctx, x, length, target)
	t.review(fresh, &before)
	switch {
	case err != nil && !errors.Is(err, ErrDiverged):
		return err
	case err != nil && !fresh:
	case err != nil || bend > sharpestBend:
		t.step = length / 3
	case t.trusted && t.negative > 0:
		return ErrUnstable
	case t.critical(x) && length > criticalStep*t.peak:
		t.step = length / 2
	default:
		t.accept(x, length, bend)
		return nil
	}
	t.spare, t.stale = append(t.spare, x), true
	return nil
}

// settle corrects the prediction x, which is a step of the given length ahead, and returns the step's bend.
func (t *Tracer) settle(ctx context.Context, x *State, length, target float64) (bend float64, err error) {
	guess := &State{U: append([]float64(nil), x.U...), Load: x.Load}
	var within plane
	if x.Load < target {
		within = plane{make([]float64, len(x.U)), (x.Load - t.State().Load) * t.scale() * t.scale()}
		t.between(t.State(), x, within.normal)
	}
	span := length * t.scale()
	g := goal{relative: t.Tolerance, absolute: stepNoise * span, lost: 2 * span}
	if t.stale {
		err = t.linearise(x)
	}
	if err == nil {
		err = t.correct(ctx, x, within, g)
	}
	if err != nil {
		return 0, err
	}
	_, miss := t.between(guess, x, t.du)
	if x.Load > target {
		// The correction overshot the target: go back along the chord.
		share, beyond := (target-t.State().Load)/(x.Load-t.State().Load), x.Clone()
		x.blend([]*State{t.State(), beyond}, []float64{1 - share, share})
		x.Load = target
		err = t.correct(ctx, x, plane{}, g)
	}
	if err == nil && !t.trusted && t.drift > staleDrift*span && miss <= sharpestBend*length {
		err = t.linearise(x)
	}
	return miss / length, err
}

// review decides whether the next step gets a new tangent: it does once a step with the old one costs more
// than the mean of all that it has served, its own cost included.
func (t *Tracer) review(fresh bool, before *corrector) {
	cost := t.Corrections - before.Corrections
	if fresh || t.Tangents != before.Tangents {
		t.age, t.spent = 0, 0
	}
	t.age, t.spent = t.age+1, t.spent+cost
	t.stale = cost*t.age > t.spent+tangentCost
}

// critical reports whether the step to x loses stability or is the first to lower the load. Such a step is
// shortened: that finds the limit load, and keeps to a path that turns sharply instead of jumping off it.
func (t *Tracer) critical(x *State) bool {
	return t.negative > 0 && !t.Unstable || t.Limit == nil && x.Load < t.State().Load
}

func (t *Tracer) accept(x *State, length, bend float64) {
	last := t.State()
	displacement, _ := t.between(last, x, t.du)
	t.moves = append(t.moves, [2]float64{displacement, x.Load - last.Load})
	if t.history = append(t.history, x); len(t.history) > memory {
		t.spare, t.history = append(t.spare, t.history[0]), t.history[1:]
	}
	if len(t.moves) == 1 {
		t.reach = 0 // forget linear theory
	}
	t.reach, t.peak = max(t.reach, t.norm(x.U)), max(t.peak, x.Load)
	if t.Limit == nil && x.Load < last.Load {
		t.Limit = &Limit{t.curve().summit(), last.Clone()}
	}
	if t.Unstable = t.negative > 0; t.Unstable && t.FirstUnstable == 0 {
		t.FirstUnstable = x.Load
	}
	// The bend grows about as the square of the step. A step cut short by its target says nothing against longer ones.
	growth := min(math.Sqrt(wantedBend/bend), mostGrowth)
	if growth < 1 {
		t.step = length * growth
	} else {
		t.step = min(max(t.step, length*growth), longestStep)
	}
}
