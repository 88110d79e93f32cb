package solidstudy

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
)

const mostLevels = 14

// A job that sets no tolerance gets levels of at most this size. One that sets it may use all that its limits allow.
const budgetBytes, budgetFlops = 2600 << 20, 1.2e12

var (
	errLevels = fmt.Errorf("%d levels of cells have been tried", mostLevels)
	errMemory = errors.New("more memory would be needed than limits.memory allows")
	errBudget = errors.New("the solid model has spent its budget of about 2.6 GB; a job that sets analysis.tolerance may go on to its limits")
	errFinest = errors.New("the cells are as small as they can usefully be")
)

// cost is what solving a level takes.
type cost struct {
	unknowns     int
	bytes, flops float64
}

func (r *campaign) costOf(lv *discretisation) cost {
	const blockBytes, leafBytes, polygonBytes = 9 * 8, 14_000, 600
	matrices := 1.3 // The Gram and the mass matrix have blocks of one.
	switch r.job.Analysis.Type {
	case configs.Modal:
		if matrices++; r.job.Analysis.Prestress {
			matrices += 2
		}
	case configs.Buckling:
		matrices += 3
	}
	d := lv.dofs
	bytes := float64(d.Symbolic.Bytes(3)+d.Symbolic.Bytes(1)) + matrices*blockBytes*float64(d.Pattern.Len())
	return cost{d.Unknowns(), bytes + float64(leafBytes*len(lv.Leaves)+polygonBytes*len(r.tree.Triangles)), d.Symbolic.Flops(3)}
}

// room returns how many times as many cells as a level of the given cost the limits allow, and the limit that binds.
func (r *campaign) room(c cost) (room float64, binding error) {
	// The factor and the work grow as these powers of the cells.
	const bytesPower, flopsPower = 1.3, 1.8
	room = math.Inf(1)
	within := func(limit, used, power float64, reason error) {
		if allowed := math.Pow(limit/used, 1/power); limit > 0 && allowed < room {
			room, binding = allowed, reason
		}
	}
	within(float64(r.job.Limits.Unknowns), float64(c.unknowns), 1, findings.ErrUnknowns)
	within(float64(r.job.Limits.Memory), c.bytes, bytesPower, errMemory)
	if r.job.Analysis.DefaultTolerance {
		within(budgetBytes, c.bytes, bytesPower, errBudget)
		within(budgetFlops, c.flops, flopsPower, errBudget)
	}
	return room, binding
}

// firstDiscretisation returns that of the first level, or refuses a job whose limits do not allow even that.
func (r *campaign) firstDiscretisation() (*discretisation, error) {
	lv, err := r.newDiscretisation(r.firstRefinement())
	if err != nil {
		return nil, err
	}
	if room, binding := r.room(lv.cost); room < 1 && !errors.Is(binding, errBudget) {
		return nil, fault.New("too_large", "the solid model needs %d unknowns and about %d MB to begin with, and %v", lv.cost.unknowns, int(lv.cost.bytes)>>20, binding).
			Remedy("Raise that limit.")
	}
	return lv, nil
}

const (
	// A level has between these times the cells of the last. Less would show nothing, and more would be spent blindly.
	leastGrowth, mostGrowth = 1.25, 4.0
	// A model of fewer cells than this costs next to nothing, and may grow to it at once.
	smallModel = 1500
	// aim is the part of the tolerance at which a refinement aims, so that one is usually enough.
	aim = 0.75
	// gain is about the part of a cell's error that refining it takes away.
	gain = 0.55
)

// nextDiscretisation refines the cells for the levels that are open, as far as the limits allow. The last level took the given time.
func (r *campaign) nextDiscretisation(ctx context.Context, open []*level, took time.Duration) (*discretisation, error) {
	const reserve = 4 // A level takes longer than the last, and the results are still to be written after it.
	if deadline, ok := ctx.Deadline(); ok && time.Until(deadline) < reserve*took {
		return nil, context.DeadlineExceeded
	}
	if r.levels >= mostLevels {
		return nil, errLevels
	}
	lv, excess := open[0], worstExcess(open)
	room, binding := r.room(lv.cost)
	growth := min(0.95*room, max(mostGrowth, smallModel/float64(lv.LeafCells())))
	if lv.compared && excess > 0 { // The error falls about as the cells grow.
		growth = min(growth, max(excess/aim, leastGrowth, smallModel/float64(lv.LeafCells())))
	}
	for growth > (1+leastGrowth)/2 {
		stop := r.clock("refine")
		refinement := r.refine(open, growth)
		if stop(); refinement.LeafCells() == lv.LeafCells() {
			return nil, errFinest
		}
		next, err := r.newDiscretisation(refinement)
		if err != nil {
			return nil, err
		}
		if room, binding = r.room(next.cost); room >= 1 {
			return next, nil
		}
		growth = 0.95 * room * min(growth, float64(refinement.LeafCells())/float64(lv.LeafCells()))
	}
	return nil, binding
}

// worstExcess returns the largest error over its aim, or 0 if the levels are open only for their stresses.
func worstExcess(open []*level) (excess float64) {
	for _, lv := range open {
		if !lv.met {
			excess = max(excess, lv.estimate/lv.of.aim, math.SmallestNonzeroFloat64)
		}
	}
	return excess
}

// canRefine reports whether a cell is still large enough for refining it to mean something.
func (r *campaign) canRefine(c *volume.Cell) bool {
	const finest = 1.0 / 24 // of the wall
	return c.Spacing() > finest*min(r.tree.Wall, r.Size/10)
}

// refine returns the next level's cells, at most about growth times as many. It marks by Dörfler's rule (W. Dörfler,
// A convergent adaptive algorithm for Poisson's equation, SIAM Journal on Numerical Analysis 33, 1996): the cells with
// the largest indicators, until they hold a share of the sum that should meet the tolerance.
func (r *campaign) refine(open []*level, growth float64) *volume.Refinement {
	next, leaves := open[0].Clone(), float64(open[0].LeafCells())
	for k, lv := range open {
		if x := lv.state; x != nil && x.strained && r.refinesForStress() {
			r.refineForStress(next, lv, leaves*(1+(growth-1)/2*float64(k+1)/float64(len(open))))
		}
	}
	excess := worstExcess(open)
	if excess == 0 {
		return next
	}
	cells, total := r.rankCells(open)
	const leastShare, mostShare = 0.4, 0.9
	wanted := total * min(max((1-aim/excess)/gain, leastShare), mostShare)
	if r.job.Analysis.Refinement == "uniform" || total == 0 {
		wanted, growth = math.Inf(1), math.Inf(1)
	}
	last := math.Inf(1)
	for _, c := range cells {
		// Cells that are alike by symmetry are refined together, so that rounding does not choose between them.
		const alike = 1 - 1e-3
		if grown := float64(next.LeafCells()) / leaves; (wanted <= 0 && grown >= leastGrowth || grown >= growth) && !(c.indicator > alike*last) {
			break
		}
		next.Refine(c.Cell)
		wanted, last = wanted-c.indicator, c.indicator
	}
	return next
}

// refineForStress refines where a level's stress is in doubt, up to the given number of leaves.
func (r *campaign) refineForStress(next *volume.Refinement, lv *level, mostLeaves float64) {
	// A singular place spoils the stress for about reach cells round it. Its cells must be that many to its radius.
	const reach, mostShrink = 2.5, 4
	for _, doubt := range lv.state.stress.doubtfulSites(aim * lv.of.stressAim) {
		cell, x := doubt.Cell(), lv.Place(doubt.Site)
		if float64(next.LeafCells()) >= mostLeaves || !r.canRefine(cell) {
			continue
		}
		if at, radius := lv.of.singular.nearest(x, reach*cell.Spacing()); radius > 0 {
			next.RefineWhile(lv.Locate(at).Cell(), func(c *volume.Cell) bool {
				nearest, found := lv.of.singular.nearest(r.tree.Centre(c), c.Spacing())
				return found > 0 && c.Spacing() > radius/reach && r.tree.Distance(c, at) < radius && r.tree.Distance(c, nearest) < c.Spacing()/100
			})
		}
		// The error of stress falls as the square of the spacing.
		spacing := cell.Spacing() / min(math.Sqrt(doubt.excess), mostShrink)
		next.RefineWhile(cell, func(c *volume.Cell) bool {
			return c == cell || c.Spacing() > spacing && r.tree.Distance(c, x) < c.Spacing()/100
		})
	}
}

type rankedCell struct {
	*volume.Cell
	indicator float64
}

// rankCells returns the cells that may be refined, that with the largest indicator first, and the sum of those.
// Each answer counts in proportion to the square of its error, so that one that is good enough hardly does.
func (r *campaign) rankCells(open []*level) (cells []rankedCell, total float64) {
	lv := open[0]
	var answers []answer
	for _, other := range open {
		if !other.met {
			answers = append(answers, other.answers...)
		}
	}
	for k := range lv.Leaves {
		c := lv.Leaves[k].Cell()
		if !r.canRefine(c) {
			continue
		}
		if len(cells) == 0 || cells[len(cells)-1].Cell != c {
			cells = append(cells, rankedCell{Cell: c})
		}
		for _, a := range answers {
			share := a.leaves[k] / a.indicator * a.remaining * a.remaining
			cells[len(cells)-1].indicator, total = cells[len(cells)-1].indicator+share, total+share
		}
	}
	slices.SortStableFunc(cells, func(a, b rankedCell) int { return cmp.Compare(b.indicator, a.indicator) })
	return cells, total
}
