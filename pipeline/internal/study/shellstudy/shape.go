package shellstudy

import (
	"context"
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/recovery"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

const (
	// A dent of depth δ changes the displacement of a membrane by up to about dentOfAnswer·δ/t, and its stress by dentOfStress·δ/t.
	dentOfAnswer, dentOfStress = 4, 6
	// Where that bound is under this share of the other sources, it is stated as it is and no second surface is solved.
	shapeBoundShare = 0.5
)

// shape returns how far the answer depends on the shape between the mesh's vertices. It solves again, on the same
// knots, on a second surface through the same vertices. Others is the size of the uncertainty from other sources.
func (r *study) shape(ctx context.Context, lv *level, others float64) part {
	if len(lv.fields) == 0 {
		return part{}
	}
	second := lv.perfect.secondSurface()
	if second.moves == nil {
		return part{}
	}
	depth := second.depth
	// A dent turns stretching into bending, so a shell that only bends feels it less.
	const leastStretching = 0.1
	stretching := leastStretching
	for _, field := range lv.fields {
		stretching = max(stretching, min(field.Stretching/field.Energy, 1))
	}
	bound := part{dentOfAnswer * depth * math.Sqrt(stretching), dentOfStress * depth}
	if r.job.Analysis.Type == configs.Modal {
		bound.answer /= 2 // a frequency is the root of a stiffness
	}
	if max(bound.answer, lv.slenderness()*depth) < shapeBoundShare*others {
		return bound
	}
	lv.Release() // to make room
	other, err := r.solveMoved(ctx, lv, second)
	if err != nil {
		fallback.Fired(ctx, "shellstudy.shape-bound", "the second surface was not solved: "+err.Error())
		return part{min(bound.answer, 1), min(bound.stress, 1)}
	}
	var measured part
	measured.answer, _ = r.method.change(other, lv, other.sampleLast(lv))
	if lv.peaks != nil {
		highest := func(l *level) float64 {
			v := l.final().recovered
			return recovery.Highest(recovery.Peaks(l.Structure, lv.singular, v.VonMises, lv.samples, v.VonMisesAt(l.Structure, lv.samples))).Value
		}
		measured.stress = math.Abs(highest(other)-highest(lv)) / max(highest(lv), lv.negligibleStress())
	}
	return measured
}

// secondSurface is another surface through the mesh's vertices, on a level's knots.
type secondSurface struct {
	moves []float64 // of the control points; nil if the mesh leaves no doubt
	depth float64   // their root mean square, over the thickness

	discretised *discretisation // once a load case has needed it
}

func (d *discretisation) secondSurface() *secondSurface {
	if d.second != nil {
		return d.second
	}
	d.second = new(secondSurface)
	if offsets := d.ArcOffsets(); offsets != nil {
		moves := d.Projector.Project(3, func(_, i int, dst []float64) {
			n := d.Points[i].N
			dst[0], dst[1], dst[2] = offsets[i]*n.X, offsets[i]*n.Y, offsets[i]*n.Z
		})
		d.second.moves, d.second.depth = moves.Values, d.meanDepth(moves)
	}
	return d.second
}

// slenderness returns the size over the thickness if the load is carried by stretching, and otherwise 0. Such a shell
// can answer a long, shallow dent by that many times its depth over the thickness, since it bends so much more easily.
func (lv *level) slenderness() (most float64) {
	const membrane = 0.9 // of the energy
	if x := lv.final(); x == nil || len(lv.values) > 0 || x.recovered.Stretching < membrane*x.recovered.Energy {
		return 0
	}
	for _, wall := range lv.Layups {
		most = max(most, lv.Case.Size/wall.Thickness)
	}
	return most
}

// addDents adds to the cells' errors of stress the false bending where the surface misses the points that it is fitted to.
// Closer knots mend that too. A rough mesh is missed on purpose.
func (lv *level) addDents() {
	const shallow = 1e-3 // of the thickness
	if lv.fitted.Eased() {
		return
	}
	depths := make([]float64, len(lv.Cells))
	for p, patch := range lv.Model.Patches {
		cell, thickness := 0, lv.Layups[p].Thickness
		for v := range patch.Mesh.Points {
			if patch.Distances[v] > shallow*thickness {
				cell, _ = patch.LocateFrom(patch.UV[v], cell)
				c := lv.CellOf(p, cell)
				miss := r3.Dot(r3.Sub(patch.Mesh.Points[v], patch.At(patch.UV[v])[tcb.Value]), lv.Points[lv.Cells[c].First].N)
				depths[c] = max(depths[c], min(math.Abs(miss), patch.Distances[v])/thickness)
			}
		}
	}
	lv.dents = make([]float64, len(lv.Cells))
	for c, depth := range depths {
		if depth > 0 && lv.Cells[c].Area > 0 {
			lv.dents[c] = dentOfStress * depth * lv.final().recovered.MembraneStress(lv.Structure, c)
			lv.stressErrors[c] += lv.dents[c]
		}
	}
}

// dentAtPeak returns the largest false bending within a thickness of the peak, over the peak. Where the surface
// rounds off a slight kink it overshoots beside it, and no knots end that.
func (lv *level) dentAtPeak() (share float64) {
	if lv.dents == nil || lv.peak.Value == 0 {
		return 0
	}
	at := space.NewSampler(lv.Space, []spline.Site{lv.peak.Site})
	home := int(at.Cells[0])
	for c, stress := range lv.dents {
		if recovery.Touches(&lv.Cells[c], at.Places[0], lv.CellWall(home).Thickness) {
			share = max(share, (stress-lv.dents[home])/lv.peak.Value) // that of its own cell is in the knots' part
		}
	}
	return share
}

// meanDepth returns the root mean square of a move of the surface, over the thickness.
func (d *discretisation) meanDepth(moves space.Field) float64 {
	squares := make([]float64, len(d.Cells))
	space.Each(d.Space, func(w *space.Scratch, c int) {
		w.Load(d.Space, c)
		values, cell := w.Evaluate(moves), &d.Cells[c]
		for i := cell.First; i < cell.End; i++ {
			thickness := d.PointWall(c, i).Thickness
			squares[c] += d.Points[i].Area * r3.Norm2(fem.Vec(values.Values, i-cell.First)) / (thickness * thickness)
		}
	})
	sum := 0.0
	for _, square := range squares {
		sum += square
	}
	return math.Sqrt(max(sum, 0) / d.Area)
}

// solveMoved solves the load case on the second surface of its level.
func (r *study) solveMoved(ctx context.Context, lv *level, second *secondSurface) (other *level, err error) {
	if err := inTime(ctx, lv.perfect.took/time.Duration(len(r.cases))); err != nil {
		return nil, err
	}
	if second.discretised == nil {
		patches := make([]*spline.Patch, len(lv.Model.Patches))
		for p, patch := range lv.Model.Patches {
			patches[p] = new(*patch)
			patches[p].Control = slices.Clone(patch.Control)
			first, _ := lv.PatchNodes(p)
			for k, x := range patch.Control {
				patches[p].Control[k] = r3.Add(x, fem.Vec(second.moves, first+k))
			}
		}
		moved := *lv.fitted
		moved.Model = lv.Model.WithPatches(patches)
		if second.discretised, err = r.discretise(&moved, nil, false); err != nil {
			return nil, err
		}
		r.placeSamples(second.discretised)
	}
	if other, err = r.newLevel(second.discretised); err != nil {
		return nil, err
	}
	other.answerOnly = true
	return other, r.method.solve(ctx, other, lv)
}
