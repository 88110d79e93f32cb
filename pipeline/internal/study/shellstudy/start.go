package shellstudy

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// firstKnots refines the model where the job is known to need it before anything is solved.
func (c *campaign) firstKnots(ctx context.Context, model *fit.Model) (*fit.Model, error) {
	foci := slices.Concat(c.engagedNotchFoci(model), c.hingedTurnFoci(model), c.pointLoadFoci(model))
	if len(foci) == 0 {
		return model, nil
	}
	fine, err := model.Refine(ctx, geom.Map(model.Patches, func(p *spline.Patch) []float64 { return slices.Repeat([]float64{1}, len(p.Cells)) }), foci...)
	if err != nil && ctx.Err() == nil {
		fallback.Fired(ctx, "shellstudy.leave-notches", err.Error())
		return model, nil
	}
	return fine, err
}

// engagedNotchFoci returns the foci of the notches that the stress around them cannot speak for: those on joints, and
// those at a support, a load or a probe. Uniform refinement never asks later, and so gets all. So does a laminate, at
// whose holes the stress has no closed form.
func (c *campaign) engagedNotchFoci(model *fit.Model) (foci []fit.Focus) {
	const reach = 3 // radii, within which a notch is at a support, a load or a probe
	notches := model.Notches()
	if len(notches) == 0 {
		return nil
	}
	engaged := c.engagedPlaces()
	laminated := slices.ContainsFunc(c.layups, func(l shell.Layup) bool { return l.Laminated() })
	for _, n := range notches {
		at := r3.Add(model.Origin, model.Patches[n.Patch].At(n.Focus.UV)[tcb.Value])
		if !n.Free || laminated || c.job.Analysis.Refinement == "uniform" || engaged.Nearest(at).Distance < reach*n.Radius {
			n.Focus.Steep = false // a force that enters there fades only as the distance
			foci = append(foci, n.Focus)
		}
	}
	return foci
}

// engagedPlaces returns the lines and the points at which supports, loads and probes act.
func (c *campaign) engagedPlaces() *geom.TriangleIndex {
	var points []r3.Vec
	var segments [][3]int
	add := func(spans []mesh.Span, at ...r3.Vec) {
		for _, s := range spans {
			a, b, n := c.everything.Mesh.Vertices[s.A], c.everything.Mesh.Vertices[s.B], len(points)
			points, segments = append(points, geom.Lerp(a, b, s.From), geom.Lerp(a, b, s.To)), append(segments, [3]int{n, n + 1, n + 1})
		}
		for _, x := range at {
			points, segments = append(points, x), append(segments, [3]int{len(points), len(points), len(points)})
		}
	}
	for _, s := range c.everything.Supports {
		add(s.Spans, s.Points...)
	}
	for _, l := range c.everything.Loads {
		add(l.Spans, l.Points...)
	}
	for _, m := range c.everything.Carried {
		add(m.Spans, m.Points...)
	}
	for _, p := range c.everything.Probes {
		add(nil, p.At)
	}
	return geom.NewTriangleIndex(points, segments)
}

// A turn counts from leastTurn radians on, and is cut into stretches of mostTurn.
const leastTurn, mostTurn = 0.3, 1.5

// hingedTurnFoci returns foci that resolve the tight turns of hinged edges.
//
// An edge that is held in two directions holds both slopes, so a turn of a hinged edge acts as a short clamp. The
// supports hold only means over a knot spacing, and wider knots therefore miss that without any error to show for it.
// Rounded corners of 150° and 210° made a plate 11 % stiffer once they were resolved.
func (c *campaign) hingedTurnFoci(model *fit.Model) (foci []fit.Focus) {
	const wanted, enough = 0.8, 1.25 // knot spacings, over the radius
	for _, curve := range c.everything.Curves {
		if slices.ContainsFunc(curve.Supports, func(k int) bool { return c.everything.Supports[k].Rotation }) {
			continue
		}
		for _, line := range model.Along(curve.Spans) {
			patch := model.Patches[line.Patch]
			for _, t := range tightTurns(line.Points) {
				// A real wall evens out what is tighter than its thickness.
				if radius := max(t.radius, c.layups[patch.Label].Thickness); patch.Cells[t.middle.Cell].Size > enough*radius {
					foci = append(foci, fit.Focus{Site: spline.Site{Patch: line.Patch, UV: t.middle.UV}, Size: wanted * radius, Steep: true})
				}
			}
		}
	}
	return foci
}

// turn is a stretch of a line that is tighter than the knots are close.
type turn struct {
	middle spline.LinePoint
	radius float64
}

func tightTurns(points []spline.LinePoint) (turns []turn) {
	first, sum := 0, 0.0
	for i := 1; i < len(points); i++ {
		angle := math.Abs(planar.Angle(points[i-1].Tangent, points[i].Tangent))
		tight := angle*points[i].Spacing > points[i].S-points[i-1].S
		if tight {
			sum += angle
		}
		if tight && sum < mostTurn && i < len(points)-1 {
			continue
		}
		if sum >= leastTurn {
			turns = append(turns, turn{points[(first+i)/2], (points[i].S - points[first].S) / sum})
		}
		first, sum = i, 0
	}
	return turns
}

// pointLoadFoci returns a first grading towards the point loads, which every later level would ask for.
func (c *campaign) pointLoadFoci(model *fit.Model) (foci []fit.Focus) {
	const shrink = 0.25
	if c.job.Analysis.Refinement == "uniform" {
		return nil
	}
	for _, l := range c.everything.Loads {
		for _, x := range l.Points {
			site := model.Nearest(r3.Sub(x, model.Origin))
			patch := model.Patches[site.Patch]
			cell, _ := patch.Locate(site.UV)
			if size := max(shrink*patch.Cells[cell].Size, c.layups[patch.Label].Thickness); size < patch.Cells[cell].Size/2 {
				foci = append(foci, fit.Focus{Site: site, Size: size})
			}
		}
	}
	return foci
}
