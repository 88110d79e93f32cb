package shellstudy

import (
	"context"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/adapt"
)

const (
	// A level has at most mostGrowth times the cells of the last, or smallModel unknowns if that is more. One
	// that is only for the stresses has at most stressGrowth times as many.
	mostGrowth, smallModel, stressGrowth = 4.0, 6000, 1.5
	// leastGrowth is the room below the cap on unknowns without which another level would show nothing.
	leastGrowth = 1.2
	// displacementAim is the part of the tolerance that the error of displacement within one cell should have.
	displacementAim = 0.3
	// A model of under tinyModel unknowns costs nothing to refine, so its error is cut to tinyReduction at least.
	tinyModel, tinyReduction = 1000, 0.1
	// A shell that softens under load magnifies its error, which a level by itself does not show.
	softening = 0.6
	// uniformShrink doubles the cells.
	uniformShrink = 1 / math.Sqrt2
	// finestShrink is the factor from which on a cell counts as being as small as it may get.
	finestShrink = 0.7
)

// The knots stay at least this far apart, over the mesh's size.
const (
	// leastSpacing keeps the matrix's conditioning within reach of double precision.
	leastSpacing = 2e-5
	// pointForceSpacing is for point forces, unless half the thickness is less. A force in the shell's plane moves its
	// point without bound as the knots close up; this spreads it over about the width of the wall.
	pointForceSpacing = 2e-3
)

const (
	// The error's energy at a point force, and at the worst corner, falls as the spacing there to these powers.
	pointForceOrder, cornerOrder = 2.0, 1.1
	// At a re-entrant corner the projection follows the solution's error, and the indicator shows only part of it.
	cornerFactor = 8
	// The spacing at a singular place falls by at most this factor from one level to the next.
	leastFocusShrink = 0.02
	// focusAim is the part of the tolerance that one singular place may take, however dear knots are elsewhere.
	focusAim = 0.05
	// With more than manyPlaces singular places, grading takes most of the knots, and is made steeper.
	manyPlaces = 8
)

// refine returns the model for the next level, which serves each of the open load cases.
func (c *campaign) refine(ctx context.Context, levels []*level, open []int) (*fit.Model, error) {
	lv := levels[open[0]]
	room, err := c.room(lv)
	if err != nil {
		return nil, err
	}
	shrink, most, coarse := slices.Repeat([]float64{1}, len(lv.Cells)), min(room, mostGrowth), lv.fitted
	var foci []fit.Focus
	for _, k := range open {
		r := c.cases[k]
		own, ownFoci := r.shrink(levels[k], room)
		for cell, factor := range own {
			shrink[cell] = min(shrink[cell], factor)
		}
		foci, most = slices.Concat(foci, ownFoci, r.notchFoci(levels[k])), max(most, 1+growth(own))
		if surface := r.surfaceToRefine(levels[k]); surface != lv.fitted {
			coarse = surface
		}
	}
	if slices.Min(shrink) == 1 && foci == nil {
		return nil, errFinest
	}
	if added := growth(shrink); 1+added > most {
		adapt.Relax(shrink, (most-1)/added)
	}
	model, err := coarse.Refine(ctx, byPatch(lv, shrink), foci...)
	if err != nil && ctx.Err() == nil {
		// Grading adds knots that the plan did not count, and close knots can fold the fit at a rough place.
		fallback.Fired(ctx, "shellstudy.milder-refinement", err.Error())
		adapt.Relax(shrink, 0.5)
		model, err = coarse.Refine(ctx, byPatch(lv, shrink), foci...)
	}
	if err == nil && model.Unknowns() <= lv.Unknowns() {
		return nil, errFinest
	}
	return model, err
}

// growth returns how many cells the factors add, over the number that there are.
func growth(shrink []float64) (added float64) {
	for _, s := range shrink {
		added += 1/(s*s) - 1
	}
	return added / float64(len(shrink))
}

// room returns how many times as large as this level the caps let the next be.
func (c *campaign) room(lv *level) (float64, error) {
	// The factor grows faster than the unknowns, and those can come out more than planned.
	const memoryPower = 0.8
	room, limits := math.Inf(1), &c.job.Limits
	if limits.Unknowns > 0 {
		if room = float64(limits.Unknowns) / float64(lv.Unknowns()); room < leastGrowth {
			return 0, fit.ErrTooLarge
		}
	}
	if limits.Memory > 0 {
		if room = min(room, math.Pow(float64(limits.Memory)/float64(lv.bytes), memoryPower)); room < leastGrowth {
			return 0, errMemory
		}
	}
	return room, nil
}

// surfaceToRefine returns the level's model, frozen if it is time to stop fitting to the mesh.
//
// Once the surface passes through the vertices, each further fit only differs at random between them. A thin
// shell that carries its load as a membrane feels that, by about four times the difference over its thickness,
// and its levels would never agree however well the knots resolved it.
func (r *study) surfaceToRefine(lv *level) *fit.Model {
	const (
		membraneLike = 10   // times the indicator, by which such a shell's errors of displacement show
		flat         = 0.01 // radians over the part's size: no shape to be unsure of
	)
	tolerance := r.goal
	if r.frozen || r.Converged || !lv.compared || lv.displacementError > tolerance || lv.displacementError <= membraneLike*lv.indicator {
		return lv.fitted
	}
	fitted := lv.fitted.Summary()
	tooThin := func(w shell.Layup) bool { return dentOfAnswer*fitted.RMSError*lv.Case.Size > tolerance*w.Thickness }
	curved := func(p kirchhoff.Point) bool { return p.Curvature()*lv.Case.Size > flat }
	if fitted.MaxError > fitted.Tolerance/2 || slices.ContainsFunc(lv.Layups, tooThin) || !slices.ContainsFunc(lv.Points, curved) {
		return lv.fitted
	}
	r.frozen = true
	r.Note("The surface was last fitted to the mesh at %d unknowns. This shell is sensitive "+
		"to its shape between the vertices, and a finer mesh could change the displacements by about the tolerance.", lv.Unknowns())
	return lv.fitted.Frozen()
}

func byPatch(lv *level, values []float64) [][]float64 {
	lists := make([][]float64, len(lv.Model.Patches))
	for p, patch := range lv.Model.Patches {
		lists[p] = values[lv.CellOf(p, 0):][:len(patch.Cells)]
	}
	return lists
}

// shrink returns the factor for the knot spacing in each cell, and the points to grade it towards.
// The cells may multiply by at most room.
func (r *study) shrink(lv *level, room float64) ([]float64, []fit.Focus) {
	settings := &r.job.Analysis
	// With no error to go by, any finer knots will do to confirm the answer.
	const negligible = 1e-3 // of the tolerance
	// An estimate far above the level's own error rests on a change that the indicator does not explain, as at a pinned
	// curved edge. Only a broad level can replace it, so the last one before giving up is uniform.
	lastChance := lv.stalled >= mostStalledLevels-1
	if settings.Refinement == "uniform" || !lv.met && (lv.indicator < negligible*r.aim.answer || lastChance) {
		return slices.Repeat([]float64{max(uniformShrink, 1/math.Sqrt(room))}, len(lv.Cells)), nil
	}
	plan := adapt.Plan{
		// The moments, which are second derivatives, have an error of the order p − 1, and the energy twice that.
		Order:     2 * r.stressOrder(),
		Reduction: adapt.Reduction(lv.estimate, r.aim.answer, lv.compared),
		Growth:    max(mostGrowth, smallModel/float64(lv.Unknowns())),
		Eta1:      settings.Eta1, Eta2: settings.Eta2,
	}
	if !lv.compared && r.job.Analysis.Type == configs.Nonlinear {
		plan.Reduction *= softening
	}
	if lv.Unknowns() < tinyModel {
		plan.Reduction = min(plan.Reduction, tinyReduction)
	}
	if lv.met {
		plan.Reduction, plan.Growth = 1, max(stressGrowth, smallModel/float64(lv.Unknowns()))
	}
	plan.Growth = min(plan.Growth, room)
	allowed := displacementAim * r.aim.answer
	if !lv.met && lv.displacementError > lv.indicator { // the estimate falls only if the level's own error does
		allowed = min(allowed, plan.Reduction*lv.displacementError)
	}
	cells := make([]adapt.Cell, len(lv.Cells))
	for c, e := range lv.errors {
		cells[c] = adapt.Cell{Error: e.Error, Peak: e.Peak, Least: r.leastShrink(lv, c), Most: 1}
		if lv.displacementErrors[c] > allowed {
			cells[c].Most = math.Pow(allowed/lv.displacementErrors[c], 1/float64(r.job.Fit.Degree+1))
		}
	}
	if r.refinesForStress() {
		r.boundForStress(lv, cells)
	}
	shrink, multiplier := adapt.Shrink(cells, plan)
	return shrink, append(r.foci(lv, multiplier), r.stressFoci(lv)...)
}

// holds reports whether cell c holds the place, or nearly.
func (lv *level) holds(c int, p *recovery.Place) bool {
	return recovery.Touches(&lv.Cells[c], p.At, lv.Cells[c].Size/4)
}

// errorFactor returns how many times its indicator a cell's error is.
func (lv *level) errorFactor(c int) float64 {
	if slices.ContainsFunc(lv.neighbourhoods.Near[c], func(p *recovery.Place) bool { return p.Certain && !p.PointForce() && lv.holds(c, p) }) {
		return cornerFactor
	}
	return 1
}

// foci returns the spacing wanted at each singular place whose error is above the Lagrange multiplier. The error there falls
// slowly, but grading towards a point takes only a few knots for each halving.
func (r *study) foci(lv *level, multiplier float64) (foci []fit.Focus) {
	allowed := min(multiplier/4, focusAim*r.aim.answer)
	for k, p := range r.candidates {
		worst := 0.0
		for _, c := range lv.neighbourhoods.Cells[k] {
			if lv.holds(c, &p) {
				worst = max(worst, lv.errors[c].Error)
			}
		}
		order := cornerOrder
		if p.PointForce() || !p.Certain {
			order = pointForceOrder
		}
		c, _ := lv.Locate(p.Site)
		if shrink := max(math.Pow(allowed/worst, 1/order), leastFocusShrink, r.leastShrink(lv, c)); worst > 0 && shrink < finestShrink {
			foci = append(foci, fit.Focus{Site: p.Site, Size: shrink * lv.Cells[c].Size, Steep: len(r.candidates) > manyPlaces})
		}
	}
	return foci
}

// leastShrink returns the factor below which a cell would be too small to mean anything.
func (r *study) leastShrink(lv *level, c int) float64 {
	cell, thickness := &lv.Cells[c], lv.CellWall(c).Thickness
	floor := max(leastSpacing*lv.Case.Size, lv.leastDrawnSpacing(c))
	for _, p := range lv.neighbourhoods.Near[c] {
		if p.Cause == recovery.PolygonCorner && recovery.Touches(cell, p.At, 2*cell.Size) {
			return 1
		}
		spacing := 0.0
		if r.job.Analysis.Type == configs.Nonlinear && p.Certain {
			// On knots closer than the thickness, the unbounded strain would crush the elastic wall there.
			spacing = min(thickness, p.Radius/2)
		} else if p.PointForce() {
			spacing = min(thickness/2, pointForceSpacing*lv.Case.Size)
		}
		if spacing > floor && recovery.Touches(cell, p.At, 2*spacing) {
			floor = spacing
		}
	}
	return floor / cell.Size
}
