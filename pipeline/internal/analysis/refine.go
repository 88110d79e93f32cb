package analysis

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/adapt"
	"github.com/tcbshell/tcbshell/pipeline/internal/analysis/stress"
	"github.com/tcbshell/tcbshell/pipeline/internal/fit"
)

const (
	// A level has at most mostGrowth times the cells of the last, or smallModel unknowns if that is more. One
	// that is only for the stresses has at most stressGrowth times as many.
	mostGrowth, smallModel, stressGrowth = 3.0, 3000, 1.5
	// leastGrowth is the room below the cap on unknowns without which another level would show nothing.
	leastGrowth = 1.2
	// uniformShrink doubles the cells.
	uniformShrink = 1 / math.Sqrt2
	// finestShrink is the factor from which on a cell counts as being as small as it may get.
	finestShrink = 0.7
)

// The knots stay at least this far apart, over the mesh's size.
const (
	// anySpacing keeps the matrix's conditioning within reach of double precision.
	anySpacing = 2e-5
	// pinSpacing is for point forces, unless half the thickness is less. A force in the shell's plane moves its
	// point without bound as the knots close up; this spreads it over about the width of the wall.
	pinSpacing = 2e-3
)

// The powers of the knot spacing with which the error's energy falls in a cell that holds a singular place.
const pinOrder, cornerOrder = 2.0, 1.2

// refine returns the model for the next level.
func (r *run) refine(ctx context.Context, lv *level) (*fit.Model, error) {
	room := math.Inf(1)
	if r.job.Limits.Unknowns > 0 {
		room = float64(r.job.Limits.Unknowns) / float64(lv.Unknowns())
	}
	if room < leastGrowth {
		return nil, fit.ErrTooLarge
	}
	shrink := r.shrink(lv, room)
	if slices.Min(shrink) == 1 {
		return nil, errFinest
	}
	model, err := lv.Model.Refine(ctx, byPatch(lv, shrink))
	if errors.Is(err, fit.ErrTooLarge) {
		// Grading adds knots that the plan did not count.
		adapt.Temper(shrink, 0.5)
		model, err = lv.Model.Refine(ctx, byPatch(lv, shrink))
	}
	if err == nil && model.Unknowns() <= lv.Unknowns() {
		return nil, errFinest
	}
	return model, err
}

func byPatch(lv *level, values []float64) [][]float64 {
	lists := make([][]float64, len(lv.Model.Patches))
	for p, patch := range lv.Model.Patches {
		lists[p] = values[lv.CellOf(p, 0):][:len(patch.Cells)]
	}
	return lists
}

// shrink returns the factor for the knot spacing in each cell. The cells may multiply by at most room.
func (r *run) shrink(lv *level, room float64) []float64 {
	settings := &r.job.Analysis
	// With no error to go by, any finer knots will do to confirm the answer.
	const negligible = 1e-3 // of the tolerance
	if settings.Refinement == "uniform" || !r.Converged && lv.indicator < negligible*min(settings.Tolerance, lv.estimate+settings.Tolerance) {
		return slices.Repeat([]float64{max(uniformShrink, 1/math.Sqrt(room))}, len(lv.Cells))
	}
	plan := adapt.Plan{
		Reduction: adapt.Reduction(lv.estimate, settings.Tolerance),
		Growth:    max(mostGrowth, smallModel/float64(lv.Unknowns())),
		Eta1:      settings.Eta1, Eta2: settings.Eta2,
	}
	if r.Converged {
		plan.Reduction, plan.Growth = 1, max(stressGrowth, smallModel/float64(lv.Unknowns()))
	}
	plan.Growth = min(plan.Growth, room)
	cells := make([]adapt.Cell, len(lv.Cells))
	for c, e := range lv.errors {
		cells[c] = adapt.Cell{Error: e.Error, Peak: e.Peak, Order: r.order(lv, c), Least: r.leastShrink(lv, c), Most: 1}
	}
	if r.chasesStress() {
		r.boundForStress(lv, cells)
	}
	return adapt.Shrink(cells, plan)
}

// order returns the power of the knot spacing with which a cell's error falls. Where all is smooth the moments,
// which are second derivatives, have an error of the order p − 1, and the energy twice that.
func (r *run) order(lv *level, c int) float64 {
	order := 2 * float64(lv.Model.Patches[lv.Cells[c].Patch].Degree-1)
	for _, p := range r.suspects {
		switch {
		case !p.Certain || !stress.Touches(&lv.Cells[c], p.At, lv.Cells[c].Size/4):
		case p.Pin():
			order = min(order, pinOrder)
		default:
			order = min(order, cornerOrder)
		}
	}
	return order
}

// leastShrink returns the factor below which a cell would be too small to mean anything.
func (r *run) leastShrink(lv *level, c int) float64 {
	cell, thickness := &lv.Cells[c], lv.Section(c).Thickness
	floor := anySpacing * lv.Case.Size
	for _, p := range r.suspects {
		spacing := 0.0
		if r.job.Analysis.Type == configs.Nonlinear && p.Certain {
			// On knots closer than the thickness, the unbounded strain would crush the elastic wall there.
			spacing = min(thickness, p.Radius/2)
		} else if p.Pin() {
			spacing = min(thickness/2, pinSpacing*lv.Case.Size)
		}
		if spacing > floor && stress.Touches(cell, p.At, 2*spacing) {
			floor = spacing
		}
	}
	return floor / cell.Size
}
