package shellstudy

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/adapt"
)

const (
	// The indicator is the error's share of the energy, which is also the error of the displacement that the loads
	// work on. The estimate is never less, so two levels that agree by chance do not end the refinement. With no level
	// to compare with, the estimate is singleLevelFactor times it.
	singleLevelFactor = 2.0
	// The errors of two levels are taken to be in the ratio of their indicators, times ratioMargin. On the benchmarks
	// the true ratio is at most about twice that of the indicators.
	ratioMargin = 1.5
	// Modes on knots whose indicator is above roughIndicator are other modes than the true ones. Their eigenvalues can
	// be close by chance, so the next level's estimate is that of a single level too.
	roughIndicator = 0.05
	// mostLocked is the largest change that is put down to locking.
	mostLocked = 0.7
	// An indicator that is mostly noise does not fall. But a level has gained something all the same: its error is
	// taken to fall at least inversely as the unknowns, down to broadRatio. At best it falls as their square.
	broadRatio = 0.55
	// At many singular places the indicator falls further than the error. One level leaves at least cornersRatio of
	// that, as it did on a tray with a grille of 260 corners.
	cornersRatio = 0.075
)

// estimate sets the level's error estimate. Before evaluates the last level at this one's sample points.
func (r *study) estimate(lv, last *level, before *space.Sampler) {
	own := lv.ownError()
	if last == nil {
		lv.estimate = singleLevelFactor * own
		return
	}
	if own < stalledShare*r.job.Analysis.Tolerance {
		lv.stalled = last.stalled + 1
	}
	if lv.change, lv.compared = r.method.change(lv, last, before); !lv.compared || len(lv.values) > 0 && last.indicator > roughIndicator {
		own *= singleLevelFactor
	}
	ratio := lv.errorRatio(last)
	if len(r.candidates) > manyPlaces {
		ratio = max(ratio, cornersRatio)
	}
	lv.estimate = max(adapt.Remaining(lv.change, ratio, last.estimate), own, lv.rounding)
}

// ownError is what the level shows of its error by itself.
func (lv *level) ownError() float64 { return max(lv.indicator, lv.displacementError) }

// errorRatio returns what the level's error is thought to be of the last's.
func (lv *level) errorRatio(last *level) float64 {
	ratio := 1.0
	if last.indicator > 0 {
		// On knots so coarse that the shell locks, the indicator shows only a part of the error.
		locked := math.Sqrt(1 - min(lv.change, mostLocked))
		ratio = locked * max(ratioMargin*lv.indicator/last.indicator, lv.ownError()/last.ownError())
	}
	return min(ratio, max(float64(last.Unknowns())/float64(lv.Unknowns()), broadRatio))
}

// displacementChange returns the largest difference between two levels' states, over the largest displacement.
func displacementChange(lv, last *level, before *space.Sampler) (change float64, alike bool) {
	alike = len(lv.states) == len(last.states)
	for _, x := range lv.states {
		k := slices.IndexFunc(last.states, func(y state) bool { return x.critical == y.critical && (x.critical || x.Load == y.Load) })
		switch {
		case k < 0:
			alike = false
		case x.critical:
			change = max(change, math.Abs(x.Load-last.states[k].Load)/max(x.Load, last.states[k].Load))
		case x.still:
		case x.recovered.Energy > lv.PenaltyEnergy(x.State) || lv.Case.Moves():
			change = max(change, lv.difference(lv.samples.Vectors(x.U), before.Vectors(last.states[k].U)))
		}
	}
	return change, alike
}

// outlierShare is the share of samples or cells that the estimate leaves out, the worst first. Where the knots are
// closer than the mesh's vertices the fit wavers between them, in other spots on each level, and a thin shell
// under pressure answers with a dimple. No number of knots ends that.
const outlierShare = 0.01

// percentile returns the largest of the values once the outliers are left out.
func percentile(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[len(sorted)-1-int(outlierShare*float64(len(sorted)))]
}

// difference returns how far apart two displacements of the samples are, over the largest of u.
// A probe, a corner, a singular place and the largest displacement itself never count as outliers.
func (lv *level) difference(u, v []r3.Vec) float64 {
	gaps := make([]float64, len(u))
	for i := range u {
		gaps[i] = math.Sqrt(r3.Norm2(r3.Sub(u[i], v[i])))
	}
	gap := max(percentile(gaps), math.Abs(longest(u)-longest(v)))
	for _, g := range gaps[lv.firstKeySample:] {
		gap = max(gap, g)
	}
	if gap == 0 {
		return 0
	}
	return gap / max(longest(u), gap)
}

func longest(u []r3.Vec) float64 {
	largest := 0.0
	for _, v := range u {
		largest = max(largest, r3.Norm2(v))
	}
	return math.Sqrt(largest)
}

// valueChange returns the largest relative difference between two levels' eigenvalues.
func valueChange(lv, last *level) (change float64, alike bool) {
	for k, v := range lv.values[:min(len(lv.values), len(last.values))] {
		change = max(change, math.Abs(v-last.values[k])/v)
	}
	return change, len(lv.values) == len(last.values)
}
