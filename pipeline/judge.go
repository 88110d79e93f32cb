package pipeline

import (
	"fmt"

	"github.com/tcbshell/tcbshell/pipeline/result"
)

// noticeableMisfit is the fit error, over the thickness, from which users are told of it. A surface that is δ off
// its true place carries a membrane stress σ with a false bending stress of up to 6σδ/t.
const noticeableMisfit = 0.1

// idealisedMisfit is how closely an idealised mid-surface lies in the middle of its wall, over the thickness. A spline
// that is within this of it is as near to the part as the mid-surface is.
const idealisedMisfit = 0.25

// misfit returns the largest fit error of a patch, over its thickness.
func (r *run) misfit() (worst float64) {
	for _, p := range r.model.Patches {
		worst = max(worst, p.Misfit()/r.shape.sections[p.Label].Thickness)
	}
	return worst
}

// fitSummary returns the fit with the tolerance that is in force. A job that sets none asks no more of an idealised
// mid-surface than idealisedMisfit.
func (r *run) fitSummary() *result.Fit {
	fit := r.model.Summary()
	if wall := r.shape.wall; fit.MaxError > fit.Tolerance && r.Job.Fit.Tolerance == 0 && wall != nil && wall.Idealised {
		fit.Tolerance = max(fit.Tolerance, fit.MaxError*idealisedMisfit/r.misfit())
	}
	return fit
}

// judgeFit holds the fit error against the tolerance, and against the wall's thickness.
func (r *run) judgeFit() {
	r.Fit = r.fitSummary()
	fit := r.Fit
	switch {
	case fit.MaxError > fit.Tolerance:
		r.Status = result.Unconverged
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"The smooth surface misses the mesh by up to %.2g of the part's size, more than the tolerance of %.2g. "+
				"The mesh is too rough or too coarse to be followed more closely: export it more finely, or raise fit.tolerance.",
			fit.MaxError, fit.Tolerance))
	case r.model.Eased():
		r.Notes = append(r.Notes, fmt.Sprintf(
			"The mesh is rough, so the fit's tolerance was eased to %.2g of the part's size: the surface follows the shape, not the roughness.",
			fit.Tolerance))
	}
	if r.Analysis == nil {
		return
	}
	if worst := r.misfit(); worst > noticeableMisfit {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"In places the smooth surface lies %.2g wall thicknesses from the mesh. The results are those of the smooth surface; "+
				"if the detail that it leaves out is real, bending stresses there differ. The fit error layer shows where.", worst))
	}
}
