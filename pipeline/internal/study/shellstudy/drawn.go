package shellstudy

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"

	"github.com/rs/zerolog"
	"gonum.org/v1/gonum/floats"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// A shell that stands for a part drawn as a solid is judged against that solid. A surface mesh asks for the answer of
// shell theory itself, so nothing here applies to it.

// These shares of a first-order correction stay in the ±. They are calibrated on the parts that docs/shapes.md names.
const (
	edgeResidue     = 0.25
	shearResidue    = 0.5
	standOffResidue = 0.5
)

const (
	// Shear is corrected for only in a plate, where the terms that stiffen are under this share of it. Elsewhere it gathers
	// at folds and in tight bends, which real walls do not follow.
	plateShare = 0.05
	// localStress is how much further off than the part's stiffness the stress beside a simplified feature may be.
	localStress = 0.05
)

// leastDrawnSpacing returns the closest useful knot spacing in cell c. A mid-surface with ties is true to the part only
// down to about a thickness. Closer knots would resolve its ragged ends, and soften without limit a tip that a tie holds.
func (lv *level) leastDrawnSpacing(c int) float64 {
	const share = 0.25 // of the thickness
	if lv.Case.Drawn == nil || len(lv.Case.Ties.Seams)+len(lv.Case.Ties.Bonds) == 0 {
		return 0
	}
	return share * lv.CellWall(c).Thickness
}

// correctFrequencies applies to the frequencies of a solid part what the shell is known to leave out, by Rayleigh's
// principle: the boundary layers at edges, which carry no twist; rotary inertia; the inertia of masses that stand off the
// wall; and in a plate, shear. The theory's part of the ± is then what the corrections leave.
func (r *study) correctFrequencies(ctx context.Context, lv *level) {
	if r.loads.Drawn == nil || r.job.Analysis.Type != configs.Modal || r.job.Analysis.Prestress {
		return
	}
	defer r.Clock("uncertainty")()
	theory, values, most := r.theory(ctx, lv), slices.Clone(lv.values), 0.0
	theory.answer = 0
	for k, inertia := range lv.StandOffInertia(lv.modes) {
		n := lv.fields[k].Neglected(lv.Structure, lv.borders)
		// Taken in small steps, each of which acts on what the last has left, the loss of stiffness is an exponential.
		ratio := math.Exp(-n.Edges) / (1 + recovery.Rotary(lv.Structure, lv.modes[k]) + max(inertia, -0.5))
		softer, stiffer := theoryMargin*n.Shear, theoryMargin*(n.Joints+n.Bends)
		if stiffer < plateShare*softer {
			ratio, softer = ratio/(1+n.Shear), shearResidue*n.Shear
		}
		open := edgeResidue*n.Edges + max(softer, min(stiffer, mostStiffening)/(1-min(stiffer, mostStiffening)))
		if answer := math.Sqrt(1+open) - 1; answer > theory.answer {
			theory.answer, theory.cause = answer, largestTerm(n)
		}
		values[k], most = values[k]*math.Sqrt(ratio), max(most, math.Abs(math.Sqrt(ratio)-1))
	}
	order := geom.Iota(len(values))
	slices.SortStableFunc(order, func(j, k int) int { return cmp.Compare(values[j], values[k]) })
	lv.values, lv.modes = geom.Gather(values, order), geom.Gather(lv.modes, order)
	lv.effective, lv.fields = geom.Gather(lv.effective, order), geom.Gather(lv.fields, order)
	if most > r.job.Analysis.Tolerance/2 {
		r.Note("The frequencies are corrected by up to %s for what a thin shell leaves out of a solid wall, such as the give of twisted edges. "+
			"Those listed for each level of knots are not.", findings.Percent(most))
	}
}

// addIdealisation states the part of the ± that comes of what the mid-surface simplifies: the share of the strain energy
// that lies in those places.
func (r *study) addIdealisation(ctx context.Context, lv *level) {
	drawn := r.loads.Drawn
	if drawn == nil || len(drawn.Doubts) == 0 && drawn.EvenDoubt < leastKnots {
		return
	}
	defer r.Clock("uncertainty")()
	cells, share := lv.cellsOfDoubts(), 0.0
	for _, field := range lv.fields {
		var stiffer, softer float64
		for k, near := range cells {
			var energy, area float64
			for _, c := range near {
				energy, area = energy+field.Cells[c].Energy, area+lv.Cells[c].Area
			}
			density := energy / (area * field.Energy)
			stiffer, softer = stiffer+density*drawn.Doubts[k].Stiffer, softer+density*drawn.Doubts[k].Softer
		}
		zerolog.Ctx(ctx).Info().Float64("stiffer", stiffer).Float64("softer", softer).Msg("energy in doubt")
		share = max(share, stiffer, softer) // They offset each other, so the larger bounds their sum.
	}
	share = theoryMargin*share + drawn.EvenDoubt
	answer := min(share, 1)
	if r.job.Analysis.Type == configs.Modal {
		answer = math.Sqrt(1+share+standOffResidue*floats.Norm(lv.StandOffInertia(lv.modes), math.Inf(1))) - 1
	}
	r.AddUncertainty(result.FromIdealisation, answer, share+localStress)
}

// cellsOfDoubts returns the cell that each doubt lies in or beside. A sliver, whose own strain may be wild, comes with
// the cells around it.
func (lv *level) cellsOfDoubts() [][]int {
	const sliver = 0.1 // a cell's area, over the square of its knot spacing
	const stride = 4   // So rough a search does not need every point.
	if len(lv.Case.Drawn.Doubts) == 0 {
		return nil
	}
	var points []int
	for _, cell := range lv.Cells {
		for i := cell.First; i < cell.End && cell.Area > 0; i += stride {
			points = append(points, i)
		}
	}
	index, cells := geom.NewPointIndex(lv.Places, points), make([][]int, len(lv.Case.Drawn.Doubts))
	for k, doubt := range lv.Case.Drawn.Doubts {
		i := index.Nearest(lv.Local(doubt.At))
		c := sort.Search(len(lv.Cells), func(c int) bool { return lv.Cells[c].End > i })
		if cells[k] = []int{c}; lv.Cells[c].Area < sliver*lv.Cells[c].Size*lv.Cells[c].Size {
			cells[k] = lv.Around(c)
		}
	}
	return cells
}
