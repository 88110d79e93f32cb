package pipeline

import (
	"fmt"

	"github.com/tcbshell/tcbshell/pipeline/result"
)

// noticeableMisfit is the fit error, over the thickness, from which users are told of it. A surface that is δ off
// its true place carries a membrane stress σ with a false bending stress of up to 6σδ/t.
const noticeableMisfit = 0.1

// judgeFit holds the fit error against the tolerance, and against the wall's thickness.
func (r *run) judgeFit() {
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
	worst := 0.0
	for _, p := range r.model.Patches {
		worst = max(worst, p.Misfit()/r.shape.sections[p.Label].Thickness)
	}
	if worst > noticeableMisfit {
		r.Warnings = append(r.Warnings, fmt.Sprintf(
			"In places the smooth surface lies %.2g wall thicknesses from the mesh. The results are those of the smooth surface; "+
				"if the detail that it leaves out is real, bending stresses there differ. The fit error layer shows where.", worst))
	}
}
