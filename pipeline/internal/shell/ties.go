package shell

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/space"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
)

// A tie is a joint whose two sides need not be edges, and need not touch. The second side follows the end of an offset
// that turns with the first, as kirchhoff.Coupling has it, so a tie holds at any rotation. Its springs are as stiff as
// the material that fills the gap, and are penalty springs where there is no gap.

const (
	seamStep   = 0.5 // the longest part of a seam that gets one Gauss rule, over the knot spacing
	bondPoints = 12  // the most for each spring of a bond

	// bondShear is a bond's stiffness per area, over E/gap. The shear stress falls to nothing towards the outer skins,
	// so two thirds of the gap yield in shear: 3G/2, which is about E/2.
	bondShear = 0.5
)

var seamRule = planar.NewGauss(3)

// tier is the working state of constrainTies.
type tier struct {
	*Structure
	scratch space.Scratch
}

// anchor is where one side of a tie takes hold.
type anchor struct {
	spline.Anchor
	cell int
}

// constrainTies adds the springs of the case's ties, and joins the parts that they tie.
func (s *Structure) constrainTies() {
	s.bodies = geom.NewUnionFind(s.Model.Parts)
	if len(s.Case.Ties.Seams)+len(s.Case.Ties.Bonds) == 0 {
		return
	}
	t := &tier{Structure: s}
	for _, seam := range s.Case.Ties.Seams {
		t.addSeam(seam)
	}
	for _, bond := range s.Case.Ties.Bonds {
		t.addBond(bond)
	}
}

// body returns the number of the rigid body that a patch belongs to: the first of the parts that are tied to its own.
func (s *Structure) body(patch int) int { return s.bodies.Find(s.Model.Patches[patch].Part) }

// anchors returns both sides of a link at the point x of the mesh.
func (t *tier) anchors(x r3.Vec, link *tie.Link) (ends [2]anchor) {
	for k, end := range t.Model.Anchors(x, link) {
		ends[k].Anchor = end
		ends[k].cell, ends[k].UV = t.Locate(end.Site)
	}
	return ends
}

// project moves anchors from the facets to the surface.
func (t *tier) project(ends [2]anchor) [2]anchor {
	for k, end := range ends {
		ends[k].cell, ends[k].UV = t.Locate(t.Model.Foot(end.Anchor))
	}
	return ends
}

// finer returns the cell with the closer knots. That side can follow the other, so it sets the spacing of the springs.
func (t *tier) finer(ends [2]anchor) int {
	if t.Cells[ends[1].cell].Size < t.Cells[ends[0].cell].Size {
		return ends[1].cell
	}
	return ends[0].cell
}

// tangent returns the step in the parameters that moves a unit length from an anchor, as nearly as can be in a direction.
func (t *tier) tangent(end anchor, along r3.Vec) r2.Vec {
	const through = 0.1 // With less of it in the surface, the direction points through the sheet, and any tangent will do.
	t.scratch.LoadAt(t.Space, end.cell, []r2.Vec{end.UV})
	p := kirchhoff.NewPoint(t.scratch.Gather(t.Control).At(0), 1)
	if along = geom.Reject(along, p.N); geom.Norm(along) < through {
		along = p.A[0]
	}
	du, dv := p.Direction(geom.Unit(along))
	return r2.Vec{X: du, Y: dv}
}

// spacingAlong returns the closer knot spacing of two anchors in a direction. A bend's cells are far longer than wide.
func (t *tier) spacingAlong(ends [2]anchor, along r3.Vec) float64 {
	spacing := math.Inf(1)
	for _, end := range ends {
		cell, d := &t.Cells[end.cell], t.tangent(end, along)
		corners := t.Model.Patches[end.Patch].Element(cell.Index).Triangle
		a, b := r2.Dot(r2.Sub(corners[1], corners[0]), d), r2.Dot(r2.Sub(corners[2], corners[0]), d)
		spacing = min(spacing, max(cell.Size, (max(0, a, b)-min(0, a, b))/r2.Norm2(d)))
	}
	return spacing
}

// addPoint adds the interface point between two anchors, of a curve that runs in the given direction.
func (t *tier) addPoint(ends [2]anchor, along r3.Vec) {
	var sides [2]side
	for k, end := range ends {
		sides[k] = t.sideAt(&t.scratch, end.cell, end.UV, t.tangent(end, along))
	}
	t.constraints.points = append(t.constraints.points, joined(&sides[0], &sides[1]))
	t.bodies.Union(t.Model.Patches[ends[0].Patch].Part, t.Model.Patches[ends[1].Patch].Part)
}

// addSpring adds a spring of the given stiffnesses, or of those of a joint where they are less.
func (t *tier) addSpring(h mortar, wall *Wall, stiffness, rotational float64) {
	t.constraints.add(h, wall, &loadcase.Support{Axes: unitVectors[:], Rotation: rotational > 0}, tied)
	spring := &t.constraints.springs[len(t.constraints.springs)-1]
	spring.stiffness, spring.rotational = min(spring.stiffness, stiffness), min(spring.rotational, rotational)
}

// addSeam ties a curve, by means under hat functions as at a joint.
func (t *tier) addSeam(seam tie.Seam) {
	starts := []float64{0}
	for _, segment := range seam {
		starts = append(starts, starts[len(starts)-1]+geom.Distance(segment.From, segment.To))
	}
	line, first := spline.Line{Length: starts[len(seam)], Closed: seam.Closed()}, len(t.constraints.points)
	at := func(s float64) (ends [2]anchor, segment *tie.Segment, spacing float64) {
		k, _ := slices.BinarySearch(starts[1:len(seam)], s)
		segment = &seam[k]
		ends = t.project(t.anchors(geom.Lerp(segment.From, segment.To, (s-starts[k])/(starts[k+1]-starts[k])), &segment.Link))
		return ends, segment, t.spacingAlong(ends, segment.Along())
	}
	var walls []*Wall
	var gaps []kirchhoff.Gap // at each point, the lengths over which the tie stretches and bends
	// Points that were further apart than the knots would act as point forces, so the knots are checked at both ends too.
	var cover func(from, to, atFrom, atTo float64)
	cover = func(from, to, atFrom, atTo float64) {
		middle := (from + to) / 2
		if _, _, spacing := at(middle); to-from > seamStep*min(atFrom, spacing, atTo, line.Length) {
			cover(from, middle, atFrom, spacing)
			cover(middle, to, spacing, atTo)
			return
		}
		for q, fraction := range seamRule.Points {
			s := from + fraction*(to-from)
			ends, segment, spacing := at(s)
			t.addPoint(ends, segment.Along())
			line.Points = append(line.Points, spline.LinePoint{S: s, Weight: seamRule.Weights[q] * (to - from), Spacing: spacing})
			walls, gaps = append(walls, t.CellWall(ends[0].cell)), append(gaps, kirchhoff.Gap{geom.Norm(segment.Gap), segment.Span})
		}
	}
	start, _, atStart := at(0)
	end, _, atEnd := at(line.Length)
	if cover(0, line.Length, atStart, atEnd); !line.Closed {
		t.TieEnds = append(t.TieEnds, start[0].Site, start[1].Site, end[0].Site, end[1].Site)
	}
	// A real joint spreads its forces over a thickness. Closer springs would let them gather at the seam's ends without bound.
	for _, h := range mortars(&line, func(i int) float64 { return max(line.Points[i].Spacing, seam[0].Thickness) }, first, 1) {
		var mean kirchhoff.Gap
		for k, i := range h.points {
			addGap(&mean, h.weights[k], gaps[i-first])
		}
		wall := walls[h.points[0]-first]
		t.addSpring(h, wall, wall.Membrane*h.length/mean[0], wall.Bending*h.length/mean[1])
	}
}

// bondPoint is a quadrature point of a bond.
type bondPoint struct {
	ends [2]anchor
	link *tie.Link
	area float64
}

// addBond ties an area, by the mean over each cell. Those are also divided among the quadrants of the bond, so that one
// that lies within a single cell holds against every rigid motion.
func (t *tier) addBond(bond tie.Bond) {
	var centre r3.Vec
	total := 0.0
	for _, facet := range bond {
		total += facet.Corners.Area()
		centre = geom.Lerp(centre, facet.Corners.Centroid(), facet.Corners.Area()/total)
	}
	u := geom.Unit(r3.Sub(bond[0].Corners[1], bond[0].Corners[0]))
	v := r3.Cross(bond[0].Normals[0], u)
	number := map[[3]int]int{}
	var groups [][]bondPoint
	for k := range bond {
		link := &bond[k].Link
		var ends [2]anchor
		tie.Bisect(bond[k].Corners, func(piece r3.Triangle) float64 {
			ends = t.anchors(piece.Centroid(), link)
			return min(t.Cells[t.finer(ends)].Size, math.Sqrt(total)) / 2
		}, func(piece r3.Triangle) {
			arm := r3.Sub(piece.Centroid(), centre)
			key := [3]int{t.finer(ends), int(math.Copysign(1, r3.Dot(arm, u))), int(math.Copysign(1, r3.Dot(arm, v)))}
			if _, ok := number[key]; !ok {
				number[key], groups = len(groups), append(groups, nil)
			}
			groups[number[key]] = append(groups[number[key]], bondPoint{ends, link, piece.Area()})
		})
	}
	for _, group := range groups {
		h, gap := mortar{spacing: t.Cells[t.finer(group[0].ends)].Size}, 0.0
		for chunk := range slices.Chunk(group, 1+(len(group)-1)/bondPoints) {
			area, p := 0.0, chunk[len(chunk)/2]
			for _, q := range chunk {
				area += q.area
			}
			h.points, h.weights, gap = append(h.points, len(t.constraints.points)), append(h.weights, area), gap+area*geom.Norm(p.link.Gap)
			along, _ := geom.Perpendiculars(p.link.Normals[0])
			t.addPoint(t.project(p.ends), along)
		}
		area, wall := floats.Sum(h.weights), t.CellWall(group[0].ends[0].cell)
		floats.Scale(1/area, h.weights)
		t.addSpring(h, wall, bondShear*wall.Membrane/wall.Thickness*area*area/gap, 0)
	}
}
