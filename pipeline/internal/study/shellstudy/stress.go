package shellstudy

import (
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/adapt"
)

const (
	// Stress converges as the square root of displacement does. Its tolerance is this times the root of the
	// job's: 3.5 % by default, and 1.1 % for 0.001.
	stressOfRoot = 0.35
	// A probe's stress is judged against this share of the peak if its own is less, as it may be zero.
	probeShare = 0.2
	// stressAim is the part of the tolerance at which a refinement aims. Probes get more care, as that is cheap.
	stressAim, probeAim = 0.6, 0.3
	// The peak's estimate is the worst over many cells, and so the more cautious. With more than
	// cheapLevel unknowns over all load cases, it may be peakSlack times the tolerance.
	cheapLevel, peakSlack = 8000, 2
	// A stress on an edge or a joint that changes by this share of the peak was not resolved, and its error falls only
	// as the spacing. The recovery has data on one side there. The figure is from a bracket clamped by its bolt holes.
	unresolved = 0.05
	// stressShrink is the strongest factor that is asked for the sake of stress.
	stressShrink = 0.25
)

func (r *study) stressTolerance() float64 { return stressOfRoot * math.Sqrt(r.job.Analysis.Tolerance) }

// stressOrder is the power of the knot spacing with which the error of a moment falls.
func (r *study) stressOrder() float64 { return float64(r.job.Fit.Degree - 1) }

// refinesForStress reports whether stresses are among the answers that the knots must serve.
func (r *study) refinesForStress() bool {
	return r.job.Analysis.Type == configs.Linear || r.job.Analysis.Type == configs.Nonlinear || r.decidesStress
}

// wantsStress reports whether another level should be spent on the stresses.
func (r *study) wantsStress(lv *level) bool {
	if !r.refinesForStress() || r.job.Analysis.Refinement == "uniform" || lv.peaks == nil || lv.final().Load < 1 || lv.isUnstressed() {
		return false
	}
	tolerance, slack := r.stressTolerance(), 1.0
	if lv.Unknowns()*len(r.cases) > cheapLevel {
		slack = peakSlack
	}
	return lv.reducible > slack*tolerance || slices.ContainsFunc(lv.probeErrors, func(e float64) bool { return e > tolerance })
}

// isUnstressed reports whether the peak is negligible beside what the shell's heat could give, even at its most.
func (lv *level) isUnstressed() bool { return lv.peak.Value*(1+lv.peakError) <= lv.negligibleStress() }

func (lv *level) worstStress() float64 {
	return slices.Max(append([]float64{lv.peakError}, lv.probeErrors...))
}

// estimateStress finds the final state's singular places and its peak away from them, and estimates the error of
// the stress there and at the probes. Before evaluates the last level at this one's sample points.
func (r *study) estimateStress(lv, last *level, before *space.Sampler) {
	x := lv.final()
	if x == nil || !lv.isStrained(x.State, x.recovered) {
		return
	}
	sampled, usage := recovery.MeasureAt(lv.Structure, lv.samples, x.recovered.Field, x.recovered.Heat)
	lv.findPeaks(sampled)
	if place, ok := r.diverges(lv); ok && lv.peak.Value > lv.negligibleStress() {
		r.candidates = append(slices.Clip(r.candidates), place)
		lv.neighbourhoods = recovery.NewNeighbourhoods(lv.Structure, r.candidates)
		lv.findPeaks(sampled)
	}
	r.findStressErrors(lv, last, before, sampled)
	lv.addDents()
	bound := lv.boundNotches() // on the stress anywhere
	atCorners := 0.0
	for c, p := range lv.peaks {
		switch {
		case !p.Found:
		case lv.atResolvedCorner(c):
			atCorners = max(atCorners, p.Value+lv.stressErrors[c])
		default:
			bound = max(bound, p.Value+lv.stressErrors[c])
		}
	}
	if lv.probeErrors = make([]float64, len(r.probes)); lv.peak.Value > 0 {
		lv.reducible = max(bound/lv.peak.Value-1, lv.findPlyPeaks(usage))
		lv.peakError = max(lv.reducible, atCorners/lv.peak.Value-1, lv.ripple())
	}
	for k, scale := range lv.probeScales() {
		lv.probeErrors[k] = lv.stressErrors[lv.probes.Cells[k]] / scale
	}
}

// ripple returns by what share the peak may be too high if many cells are as high within their errors. It is then the
// highest crest of a ripple, which is about twice the ripple's root mean square.
func (lv *level) ripple() float64 {
	const many, crest = 20, 2
	var squares, count float64
	for c, p := range lv.peaks {
		if e := lv.final().recovered.Cells[c].Stress; p.Found && p.Value+crest*e >= lv.peak.Value {
			squares, count = squares+e*e, count+1
		}
	}
	if count < many {
		return 0
	}
	return crest * math.Sqrt(squares/count) / lv.peak.Value
}

// findPeaks finds the singular places, and the peaks away from them. Sampled is the stress at the level's samples.
func (lv *level) findPeaks(sampled []float64) {
	x := lv.final()
	lv.singular = x.recovered.Singular(lv.Structure, lv.loading, x.State, lv.neighbourhoods)
	lv.peaks = recovery.Peaks(lv.Structure, lv.singular, x.recovered.VonMises, lv.samples, sampled)
	if lv.peak = recovery.Highest(lv.peaks); !lv.peak.Found || slices.Max(x.recovered.VonMises) < lv.negligibleStress() {
		lv.singular = recovery.Singular{} // they cover the whole part, or are noise
		lv.peaks = recovery.Peaks(lv.Structure, lv.singular, x.recovered.VonMises, lv.samples, sampled)
		lv.peak = recovery.Highest(lv.peaks)
	}
}

// probeScales returns the stress against which each probe's error is judged. That of a singular one is infinite.
func (lv *level) probeScales() []float64 {
	scales := lv.final().recovered.VonMisesAt(lv.Structure, lv.probes)
	for k := range scales {
		if scales[k] = max(scales[k], probeShare*lv.peak.Value, lv.negligibleStress()); lv.singular.Covers(lv.probes, k) {
			scales[k] = math.Inf(1)
		}
	}
	return scales
}

// findStressErrors sets how uncertain the von Mises stress is in each cell. That is at least the recovered stress less the raw one, which misses
// errors as wide as a few cells; those show in the change since the last level, where the knots have closed up.
func (r *study) findStressErrors(lv, last *level, before *space.Sampler, now []float64) {
	recovered := lv.final().recovered
	lv.stressErrors = make([]float64, len(lv.Cells))
	for c, e := range recovered.Cells {
		lv.stressErrors[c] = e.Stress
	}
	if last == nil || last.stressErrors == nil {
		for c := range lv.stressErrors {
			lv.stressErrors[c] *= singleLevelFactor
		}
		return
	}
	then := last.final().recovered.VonMisesAt(last.Structure, before)
	for k, c := range lv.probes.Cells {
		// Right at a corner that may be singular, the stress need not converge at any rate.
		i := len(now) - len(lv.probes.Cells) + k
		if slices.ContainsFunc(lv.neighbourhoods.Near[c], func(p *recovery.Place) bool { return lv.holds(int(c), p) }) && !lv.singular.Covers(lv.probes, k) {
			lv.stressErrors[c] = max(lv.stressErrors[c], math.Abs(now[i]-then[i]))
		}
	}
	for i, c := range lv.samples.Cells {
		if !lv.singular.Covers(lv.samples, i) {
			r.compareStress(lv, last, int(c), int(before.Cells[i]), now[i], then[i], i >= len(lv.Cells))
		}
	}
	if lv.peak.Found { // It may lie between the samples.
		at := space.NewSampler(last.Space, []spline.Site{lv.peak.Site})
		c, _ := lv.Locate(lv.peak.Site)
		r.compareStress(lv, last, c, int(at.Cells[0]), lv.peak.Value, last.final().recovered.VonMisesAt(last.Structure, at)[0], lv.isTrimmed(c))
	}
}

// compareStress raises the error of stress in cell c to what is left after its change at one place, which lay in
// the last level's cell old.
func (r *study) compareStress(lv, last *level, c, old int, now, then float64, onLine bool) {
	order := r.stressOrder()
	if onLine && math.Abs(now-then) > unresolved*lv.peak.Value {
		order = 1
	}
	ratio := math.Pow(lv.Cells[c].Size/last.Cells[old].Size, order)
	// Locking ends faster than the spacing says, and the indicator shows that.
	if own, wider := lv.final().recovered.Cells[c].Stress, last.final().recovered.Cells[old].Stress; own < ratio*wider {
		ratio = math.Sqrt(ratio * own / wider)
	}
	// As much of the change as the displacements had too has gone with their error, and not with the spacing here.
	change := max(math.Abs(now-then)-lv.change*now, 0)
	lv.stressErrors[c] = max(lv.stressErrors[c], adapt.Remaining(change, ratio, last.stressErrors[old]))
}
