package shellstudy

import (
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/adapt"
)

// boundForStress lowers the cells' factors as far as the stress at the probes and at the peak needs.
func (r *study) boundForStress(lv *level, cells []adapt.Cell) {
	if lv.peaks == nil {
		return
	}
	// A function spans several cells, so closer knots in one cell alone would gain little.
	allow := func(c int, room float64) {
		if lv.stressErrors[c] <= room {
			return
		}
		cell := &lv.Cells[c]
		spacing := cell.Size * max(math.Pow(room/lv.stressErrors[c], 1/r.stressOrder()), stressShrink)
		for _, k := range lv.Around(c) {
			cells[k].Most = min(cells[k].Most, max(spacing/lv.Cells[k].Size, stressShrink))
		}
	}
	tolerance, peak := r.aim.stress, max(lv.peak.Value, lv.negligibleStress())
	if lv.met {
		tolerance /= 2 // this level is for the stresses alone, and should be the last
	}
	sure := peak
	if lv.met { // The highest of many noisy values is too high, and would hide the others until it had been mended.
		sure = max(lv.leastPeak(), lv.negligibleStress())
	}
	for c, p := range lv.peaks {
		if p.Found {
			allow(c, stressAim*tolerance*peak+max(sure-p.Value, 0))
		}
	}
	for c, p := range lv.plies.peaks {
		if most := lv.plies.highest.Value; p.Found && lv.plies.errors[c] > 0 {
			allow(c, (stressAim*tolerance*most+most-p.Value)*lv.stressErrors[c]/lv.plies.errors[c])
		}
	}
	for k, scale := range lv.probeScales() {
		allow(int(lv.probes.Cells[k]), probeAim*tolerance*scale)
	}
}

// leastPeak returns what the peak is at least, given each cell's error, unless that is far below it.
func (lv *level) leastPeak() float64 {
	const far = 0.9
	least := far * lv.peak.Value
	for c, p := range lv.peaks {
		least = max(least, p.Value-lv.stressErrors[c])
	}
	return least
}

// stressFoci returns the points towards which the knots are graded for the sake of stress.
func (r *study) stressFoci(lv *level) []fit.Focus {
	if lv.peaks == nil || !r.refinesForStress() {
		return nil
	}
	foci := r.cornerFoci(lv)
	for k, scale := range lv.probeScales() {
		foci = r.addEdgeFocus(foci, lv, r.probes[k], probeAim*r.aim.stress*scale)
	}
	if !lv.peak.Found || lv.isUnstressed() {
		return foci
	}
	return r.addEdgeFocus(foci, lv, lv.peak.Site, stressAim*r.aim.stress*lv.peak.Value)
}

// addEdgeFocus adds a focus at a site on an edge, if its stress is so far from the error allowed that it needs closer knots
// than boundForStress may ask for. The error there falls only as the spacing, and grading takes few knots and saves a level.
func (r *study) addEdgeFocus(foci []fit.Focus, lv *level, site spline.Site, allowed float64) []fit.Focus {
	const leastShrink = 0.1
	c, _ := lv.Locate(site)
	cell := &lv.Cells[c]
	if shrink := allowed / lv.stressErrors[c]; shrink < stressShrink && lv.isTrimmed(c) && !lv.atResolvedCorner(c) {
		return append(foci, fit.Focus{Site: site, Size: max(shrink, leastShrink, r.leastShrink(lv, c)) * cell.Size})
	}
	return foci
}

// cornerFoci grades the knots towards each corner that may be singular and may hold the peak. Stress changes on every
// scale there, so cutting its cells would take a level for each.
func (r *study) cornerFoci(lv *level) (foci []fit.Focus) {
	const (
		likely  = 0.9     // of the peak
		telling = 1.0 / 6 // of its radius: the knot spacing that shows whether a corner is singular
	)
	for k, p := range r.candidates {
		mayPeak := func(c int) bool {
			return lv.holds(c, &p) && lv.peaks[c].Found && lv.peaks[c].Value+lv.stressErrors[c] > likely*lv.peak.Value &&
				lv.stressErrors[c] > stressAim*r.aim.stress*lv.peak.Value
		}
		if p.Certain || !slices.ContainsFunc(lv.neighbourhoods.Cells[k], mayPeak) {
			continue
		}
		c, _ := lv.Locate(p.Site)
		if size := max(telling*p.Radius, leastFocusShrink*lv.Cells[c].Size); size < finestShrink*lv.Cells[c].Size {
			foci = append(foci, fit.Focus{Site: p.Site, Size: size})
		}
	}
	return foci
}

// atResolvedCorner reports whether cell c holds a supported corner, on knots that are closer than the wall is thick
// and that have not shown it to be singular. Its stress may creep up with further knots, but that of no real wall does.
func (lv *level) atResolvedCorner(c int) bool {
	return lv.Cells[c].Size < lv.CellWall(c).Thickness/2 &&
		slices.ContainsFunc(lv.neighbourhoods.Near[c], func(p *recovery.Place) bool { return p.Cause == recovery.HeldCorner && lv.holds(c, p) })
}

// isTrimmed reports whether an edge or a joint runs through cell c.
func (lv *level) isTrimmed(c int) bool {
	return !lv.Model.Patches[lv.Cells[c].Patch].Cells[lv.Cells[c].Index].Whole
}
