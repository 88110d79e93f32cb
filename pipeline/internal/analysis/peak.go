package analysis

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/adapt"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/stress"
	"github.com/tcbshell/tcbshell/pipeline/internal/fit"
)

const (
	// Stress converges as the square root of displacement does. Its tolerance is this times the root of the
	// job's: 3.5 % by default, and 1.1 % for 0.001.
	stressOfRoot = 0.35
	// The recovered stress in a cell is uncertain by this much of the ripple that was taken out of it.
	rippleShare = 1.0
	// A probe's stress is judged against this share of the peak if its own is less, as it may be zero.
	probeShare = 0.2
	// stressAim is the part of the tolerance at which a refinement aims.
	stressAim = 0.7
	// stressShrink is the strongest factor that is asked for the sake of stress.
	stressShrink = 0.35
)

func (r *run) stressTolerance() float64 { return stressOfRoot * math.Sqrt(r.job.Analysis.Tolerance) }

// chasesStress reports whether stresses are among the answers that the knots must serve.
func (r *run) chasesStress() bool {
	return r.job.Analysis.Type == configs.Linear || r.job.Analysis.Type == configs.Nonlinear
}

// wantsStress reports whether another level should be spent on the stresses.
func (r *run) wantsStress(lv *level) bool {
	return r.chasesStress() && r.job.Analysis.Refinement != "uniform" && lv.worstStress() > r.stressTolerance()
}

func (lv *level) worstStress() float64 {
	return slices.Max(append([]float64{lv.peakError}, lv.probeErrors...))
}

// judgeStress finds the final state's singular places and its peak away from them, and estimates the error of
// the stress there and at the probes.
func (r *run) judgeStress(lv, last *level) {
	x := lv.final()
	if x == nil || !lv.strains(x.State, x.survey) {
		return
	}
	lv.singular = x.survey.Singular(lv.Structure, r.suspects)
	lv.peaks = x.survey.Peaks(lv.Structure, lv.singular)
	if !slices.ContainsFunc(lv.peaks, func(p stress.Peak) bool { return p.Point >= 0 }) {
		lv.singular, lv.peaks = nil, x.survey.Peaks(lv.Structure, nil) // they cover the whole part
	}
	bound := 0.0 // on the stress anywhere
	for c, p := range lv.peaks {
		if p.Point >= 0 {
			bound = max(bound, p.VonMises+rippleShare*x.survey.Cells[c].Ripple)
			if p.VonMises >= lv.peak.VonMises {
				lv.peak = p
			}
		}
	}
	errors := r.stressErrors(lv, last, append(slices.Clone(r.probes), lv.peakSite()))
	lv.probeErrors, lv.peakError = errors[:len(r.probes)], max(errors[len(r.probes)], bound/lv.peak.VonMises-1)
	for k, at := range lv.probes.Places {
		if stress.Within(lv.singular, at) {
			lv.probeErrors[k] = 0
		}
	}
}

func (lv *level) peakSite() fit.Site {
	c := sort.Search(len(lv.Cells), func(c int) bool { return lv.Cells[c].End > lv.peak.Point })
	return lv.Site(c, lv.peak.Point-lv.Cells[c].First)
}

// stressErrors estimates the relative error of the stress at each site.
func (r *run) stressErrors(lv, last *level, sites []fit.Site) []float64 {
	sample := func(lv *level) (values, ripples []float64) {
		survey, sampler := lv.final().survey, space.NewSampler(lv.Space, sites)
		for _, c := range sampler.Cells {
			ripples = append(ripples, survey.Cells[c].Ripple)
		}
		return stress.VonMisesAt(lv.Structure, sampler, survey.Field), ripples
	}
	values, ripples := sample(lv)
	errors := make([]float64, len(sites))
	if last != nil && last.final() != nil {
		before, wider := sample(last)
		for k := range errors {
			errors[k] = adapt.Remaining(math.Abs(values[k]-before[k]), wider[k], ripples[k])
		}
	}
	for k := range errors {
		errors[k] = max(errors[k], rippleShare*ripples[k]) / max(values[k], probeShare*lv.peak.VonMises)
	}
	return errors
}

// boundForStress lowers the cells' factors as far as the stress at the probes and at the peak needs.
func (r *run) boundForStress(lv *level, cells []adapt.Cell) {
	if lv.peaks == nil {
		return
	}
	survey, tolerance, peak := lv.final().survey, r.stressTolerance(), lv.peak.VonMises
	allow := func(c int, room float64) {
		if doubt := rippleShare * survey.Cells[c].Ripple; doubt > room {
			order := float64(lv.Model.Patches[lv.Cells[c].Patch].Degree - 1)
			cells[c].Most = min(cells[c].Most, max(math.Pow(room/doubt, 1/order), stressShrink))
		}
	}
	around := func(at r3.Vec, size, value, estimate float64) {
		for c := range lv.Cells {
			if stress.Touches(&lv.Cells[c], at, size) {
				allow(c, stressAim*tolerance*max(value, probeShare*peak))
				if lv.compared && estimate > tolerance {
					cells[c].Most = min(cells[c].Most, uniformShrink)
				}
			}
		}
	}
	for c, p := range lv.peaks {
		if p.Point >= 0 {
			allow(c, stressAim*(tolerance*peak+peak-p.VonMises))
		}
		if p == lv.peak {
			around(lv.Places[p.Point], lv.Cells[c].Size/2, peak, lv.peakError)
		}
	}
	for k, value := range stress.VonMisesAt(lv.Structure, lv.probes, survey.Field) {
		if at := lv.probes.Places[k]; !stress.Within(lv.singular, at) {
			around(at, lv.Cells[lv.probes.Cells[k]].Size/2, value, lv.probeErrors[k])
		}
	}
}
