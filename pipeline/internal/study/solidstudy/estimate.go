package solidstudy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

// The energy of a leaf's error is taken as a weighted sum of its indicators. The shear of a wall that locks fills its
// thickness, whereas a false normal traction, as at a locked fold, acts over the cell's width.
//
// The weights were fitted to frequencies, on coarse levels, of parts from public CAD repositories. In nine tenths of
// 155 such figures the true error was about 0.6 to 1.5 times the sum. docs/solid.md describes the parts.
const interiorWeight, thinShearWeight, wideShearWeight, normalWeight, bridgedWeight = 1.8, 0.14, 0.015, 0.06, 0.45

// doubtShare is how far the error that is left may be from its estimate, as a share of that. On the same parts it was
// at most 0.53. The first cells can be so coarse that their indicator falls by more than their error does, so a level
// that is compared with those has firstDoubtShare.
const doubtShare, firstDoubtShare = 0.6, 0.8

// displacementShare is the usual error of the largest displacement over that which its indicator gives. It was fitted to
// a dozen made solids and enclosures under load, against runs with up to 230,000 unknowns.
const displacementShare = 0.85

// answer is a figure that the cells must serve: an eigenvalue, or the displacement as one field's energy shows it.
type answer struct {
	leaves    []float64 // the error indicator of each
	indicator float64   // their sum, which is about the relative error
	remaining float64   // the relative error that is thought to be left, and that extrapolation takes off
	doubt     float64   // the error after that
}

// newAnswer combines a field's error indicators, with the factor that turns an energy into a relative error of the answer.
func (r *campaign) newAnswer(field *volume.Recovered, weight float64) answer {
	a := answer{leaves: make([]float64, len(field.Leaves))}
	for k, e := range field.Leaves {
		shear := thinShearWeight*min(e.Width, r.tree.Wall) + wideShearWeight*e.Width
		a.leaves[k] = weight * (interiorWeight*e.Interior + shear*e.Shear + normalWeight*e.Width*e.Normal + bridgedWeight*e.Bridged)
		a.indicator += a.leaves[k]
	}
	return a
}

func (lv *level) indicator() (worst float64) {
	for _, a := range lv.answers {
		worst = max(worst, a.indicator)
	}
	return worst
}

// extrapolate sets the error that is left, from the answer's relative change since a level with the given indicator,
// which may be the first.
// The error is close to proportional to the indicator, with a slope of 1. Two levels measure that slope too, about as
// well as it is known beforehand, and the geometric mean of the two is taken. A change that the fall of the indicator
// does not explain shows an error that the indicator misses.
func (a *answer) extrapolate(change, before float64, first bool) {
	const leastGain, leastSlope, mostSlope = 0.1, 0.5, 3
	slope, gain := 1.0, before-a.indicator
	if gain > leastGain*before {
		slope = math.Sqrt(min(max(change/gain, leastSlope), mostSlope))
	}
	a.remaining = slope * a.indicator
	if a.doubt = max(doubtShare*a.remaining, (change-mostSlope*max(gain, 0))/2); first {
		a.doubt = max(a.doubt, firstDoubtShare*max(a.remaining, a.indicator))
	}
}

// assess sets the level's error estimate, and extrapolates its displacements. The last level is nil at first.
func (lv *level) assess(last *level) {
	// A level that has gained less than this, as one for the stresses does, shows too little of the error that is left.
	const leastGain = 0.25
	if lv.base = last; last != nil && last.compared && lv.indicator() > (1-leastGain)*last.indicator() {
		lv.base = last.base
	}
	lv.compared = last != nil && last.static == lv.static && len(last.answers) == len(lv.answers)
	for k := range lv.answers {
		a := &lv.answers[k]
		switch {
		case !lv.compared:
			a.remaining, a.doubt = a.indicator, a.indicator
		case k >= lv.static:
			a.extrapolate(lv.base.values[k-lv.static]/lv.values[k-lv.static]-1, lv.base.answers[k].indicator, !lv.base.compared)
		case lv.static == 1:
			a.remaining, a.doubt = a.indicator, doubtShare*a.indicator
			lv.state.stress.compare(last, 0)
		case k == 0:
			lv.extrapolateDisplacement(last)
		}
		lv.estimate = max(lv.estimate, a.doubt)
	}
	if lv.base != nil {
		lv.base.base = nil // Older levels can be freed.
	}
}

// extrapolateDisplacement does for the displacement what extrapolate does for an eigenvalue. The field goes on in the
// direction in which it changed since the base level, which is Richardson extrapolation.
func (lv *level) extrapolateDisplacement(last *level) {
	// Beyond this multiple the last change is too small, or too local, to show the shape of what is left.
	const mostStep = 1.5
	now, own, dual := lv.state.stress, &lv.answers[0], &lv.answers[1]
	base, changes := lv.base, lv.changesSince(lv.base)
	change := longest(changes) / longest(now.displacements)
	if base == last {
		now.compare(last, change)
	} else {
		now.compare(last, longest(lv.changesSince(last))/longest(now.displacements))
	}
	both := answer{indicator: max(own.indicator, dual.indicator)}
	both.extrapolate(change, max(base.answers[0].indicator, base.answers[1].indicator), !base.compared)
	both.remaining *= displacementShare
	own.remaining, dual.remaining = both.remaining*own.indicator/both.indicator, both.remaining*dual.indicator/both.indicator
	step := min(both.remaining/max(change, math.SmallestNonzeroFloat64), mostStep)
	own.doubt = both.doubt + both.remaining - step*change
	for i := range changes {
		now.displacements[i] = geom.AddScaled(now.displacements[i], step, changes[i])
	}
	for k := range now.probes {
		p := &now.probes[k]
		p.displacement = geom.Lerp(base.Displacements(base.state.U, []volume.Site{p.site})[0], p.displacement, 1+step)
	}
}

// changesSince returns how the displacement at each sample has changed since a coarser level.
func (lv *level) changesSince(coarser *level) []r3.Vec {
	changes := slices.Clone(lv.samples().read(coarser).Displacements)
	for i, u := range lv.state.stress.displacements {
		changes[i] = r3.Sub(u, changes[i])
	}
	return changes
}
