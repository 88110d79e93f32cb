package shellstudy

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// level is the solution of one load case on one set of knots.
type level struct {
	*discretisation
	perfect        *discretisation // that of all cases; the level's own is another only if it has an imperfection
	loading        *shell.Loading
	neighbourhoods *recovery.Neighbourhoods
	notches        []notch // that the knots pass over
	answerOnly     bool    // no error is to be estimated, so solving may leave out what only serves that

	// A method's solve sets these.
	states       []state               // under load, the last under the most
	indicators   []errorIndicator      // of each field that the knots must serve
	fields       []*recovery.Recovered // the stresses on which the answer rests: of the last state and its dual, or of each mode
	values       []float64             // frequencies or buckling factors
	modes        [][]float64           // their shapes
	effective    []result.Vec          // the effective masses of modes of vibration
	proved       bool                  // that none was skipped, where that was checked
	nonlinearity float64               // the share by which the change of shape would alter a linear answer
	rounding     float64               // the error that floating point or iteration has left, relative

	errors             []recovery.CellError // the indicators' relative errors, combined
	indicator          float64              // their sum
	displacementErrors []float64            // the error of displacement within each cell, over the largest displacement
	displacementError  float64              // their 99th percentile, or that at a probe if it is more
	compared           bool                 // with an earlier level
	change             float64              // since then
	stalled            int                  // how many levels in a row, to this one, have had next to no error of their own
	estimate           float64
	met                bool        // the estimate is within the aim
	theory             *theoryPart // nil until it is asked for

	singular     recovery.Singular
	peaks        []recovery.Peak // of each cell, in the final state
	stressErrors []float64       // how uncertain the stress is in each
	dents        []float64       // the part of that which comes from the misfit; may be nil
	peak         recovery.Peak
	peakError    float64
	reducible    float64 // as much of that as closer knots should mend
	probeErrors  []float64
	plies        plyPeaks
}

// state is a loaded equilibrium.
type state struct {
	*fem.State
	recovered *recovery.Recovered
	// critical marks a limit point, or the end of a path that stopped. Its load factor is an answer, not a given.
	critical bool
	// still marks a heated shell that its supports keep where it is. Its displacement is only their give.
	still bool
}

// errorIndicator is the stress error of one field, with the factor that turns its energy into a relative error of the answer.
type errorIndicator struct {
	cells  []recovery.CellError
	weight float64
}

// final returns the state under the most load, or nil.
func (lv *level) final() *state {
	if len(lv.states) == 0 {
		return nil
	}
	return &lv.states[len(lv.states)-1]
}

// addState adds a state, whose error guides the knots unless it strains nothing.
func (lv *level) addState(x *fem.State, critical bool) *recovery.Recovered {
	recovered := recovery.NewRecovered(lv.Structure, lv.loading, x)
	still := lv.loading.FreeStrain > 0 && longest(lv.samples.Vectors(x.U)) < lv.negligibleDisplacement(x)
	lv.states = append(lv.states, state{x, recovered, critical, still})
	if lv.isStrained(x, recovered) {
		lv.indicators = append(lv.indicators, errorIndicator{recovered.Cells, 1 / recovered.Energy})
		lv.fields = []*recovery.Recovered{recovered}
	}
	return recovered
}

func (lv *level) negligibleDisplacement(x *fem.State) float64 {
	return findings.NegligibleHeat * x.Load * lv.loading.FreeStrain * lv.Case.Size
}

// negligibleStress returns the stress that the knots need not resolve in the final state.
func (lv *level) negligibleStress() float64 {
	return findings.NegligibleHeat * lv.final().Load * lv.loading.RestrainedStress
}

// isStrained reports whether a state has stresses that are more than noise. It has none if the supports move the
// part as a whole, or if the loads bear straight on them. A heated shell counts as strained even if it is free.
func (lv *level) isStrained(x *fem.State, recovered *recovery.Recovered) bool {
	// The energy of bending the part by this share of its displacement is noise.
	const share = 1e-4
	softest := math.Inf(1)
	for _, wall := range lv.Layups {
		softest = min(softest, wall.Bending)
	}
	noise := softest * share * share * lv.Dot(x.U, x.U) * lv.Area / math.Pow(lv.Case.Size, 4)
	return lv.loading.RestrainedEnergy > 0 || recovered.Own > max(noise, lv.PenaltyEnergy(x))
}

// addMode guides the knots by a mode, whose answer is the given power of its eigenvalue. Energy is the mode's
// own if a load changes that, and otherwise 0.
func (lv *level) addMode(u []float64, power, energy float64) {
	if lv.answerOnly {
		return
	}
	recovered := recovery.NewRecovered(lv.Structure, nil, lv.Strained(u))
	recovered.Energy = cmp.Or(energy, recovered.Energy)
	lv.fields = append(lv.fields, recovered)
	lv.modes, lv.indicators = append(lv.modes, u), append(lv.indicators, errorIndicator{recovered.Cells, power / recovered.Energy})
}

// combineIndicators combines the indicators: their errors are summed cell by cell, and scaled to the total of the worst indicator.
// Cells that may not be cut further do not count. At a force in the shell's plane they would never improve.
func (r *study) combineIndicators(lv *level) {
	lv.errors = make([]recovery.CellError, len(lv.Cells))
	totals := make([]float64, len(lv.indicators))
	for c := range lv.Cells {
		if r.leastShrink(lv, c) >= finestShrink {
			continue
		}
		errorFactor := lv.errorFactor(c)
		for k, g := range lv.indicators {
			lv.errors[c].Error += errorFactor * g.weight * g.cells[c].Error
			lv.errors[c].Peak += errorFactor * g.weight * g.cells[c].Peak
			totals[k] += errorFactor * g.weight * g.cells[c].Error
		}
	}
	if sum := floats.Sum(totals); sum > 0 {
		lv.indicator = floats.Max(totals)
		for c := range lv.errors {
			lv.errors[c].Error *= lv.indicator / sum
		}
	}
	lv.indicator += lv.weighNotches()
	lv.indicators = nil
	r.findDisplacementErrors(lv)
}

// findDisplacementErrors judges the displacement cell by cell. Energy is a poor guide to that in a shell that carries its
// load as a membrane, where a short wave that is large beside the displacement costs next to none.
func (r *study) findDisplacementErrors(lv *level) {
	x := lv.final()
	if lv.displacementErrors = make([]float64, len(lv.Cells)); len(lv.values) > 0 || x.still || !lv.isStrained(x.State, x.recovered) {
		return
	}
	largest := longest(lv.samples.Vectors(x.U))
	for c, e := range x.recovered.Cells {
		if r.leastShrink(lv, c) < finestShrink {
			lv.displacementErrors[c] = e.Displacement / largest
		}
	}
	lv.displacementError = percentile(lv.displacementErrors)
	for _, c := range lv.probes.Cells {
		lv.displacementError = max(lv.displacementError, lv.displacementErrors[c])
	}
}
