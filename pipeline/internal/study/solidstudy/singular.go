package solidstudy

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume"
	"github.com/tcbshell/tcbshell/pipeline/internal/volume/grid"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// sharpAngle is the turn of the surface above which a concave edge is a corner. A fillet turns by less at each facet.
const sharpAngle = 38 * geom.Degree

// singularSet is the edges and points at which the stress of elasticity has no bound (M. L. Williams, Stress
// singularities resulting from various boundary conditions in angular corners of plates in extension, Journal of
// Applied Mechanics 19, 1952). The peak leaves out what lies within their radii.
type singularSet struct {
	segments []singularSegment
	index    *geom.BVH
}

type singularSegment struct {
	ends   [2]r3.Vec
	radius float64
	cause  string
}

// singularRadius does not depend on the cells, so the peak outside it converges.
func (r *campaign) singularRadius() float64 {
	const ofWall, ofSize = 0.75, 0.03
	return min(ofWall*r.tree.Wall, ofSize*r.Size)
}

// newSingularSet returns the places that are singular in every load case.
func (r *campaign) newSingularSet(clamps []grid.Edge) *singularSet {
	segments, radius, vertices := r.singularSpots(r.heldSpots()), r.singularRadius(), r.solid.Mesh.Vertices
	add := func(cause string, a, b r3.Vec, radius float64) {
		segments = append(segments, singularSegment{[2]r3.Vec{a, b}, radius, cause})
	}
	for _, e := range r.tree.Reentrant {
		if e.Angle > sharpAngle {
			add("sharp inner edge", vertices[e.Vertices[0]], vertices[e.Vertices[1]], radius)
		}
	}
	for _, contact := range r.part.Contacts {
		for k, x := range contact.Points {
			add("edge of a bond", x, contact.Points[(k+1)%len(contact.Points)], radius)
		}
	}
	segments = append(segments, r.singularBorders(r.regions, "border of a region")...)
	for _, e := range clamps {
		add("edge of a support", vertices[e.Vertices[0]], vertices[e.Vertices[1]], radius)
	}
	for _, support := range r.supports {
		if support.Box != nil && support.holdsFaces() {
			for _, side := range r.clippedSides(slices.Concat(support.Triangles, support.Back), support.Box) {
				add("edge of a support", side[0], side[1], radius)
			}
		}
	}
	return new(singularSet).with(segments)
}

// singularLoads returns the places that the load case's own loads make singular.
func (r *study) singularLoads() []singularSegment {
	var heated []zone
	for _, l := range r.acting {
		if l.Type == configs.TemperatureLoad {
			heated = append(heated, r.heated[l.heated])
		}
	}
	return append(r.singularSpots(r.loadedSpots(r.acting)), r.singularBorders(heated, "border of a heated part")...)
}

func (r *campaign) singularBorders(zones []zone, cause string) []singularSegment {
	return geom.Map(r.zoneBorders(zones), func(side [2]r3.Vec) singularSegment { return singularSegment{side, r.singularRadius(), cause} })
}

func (r *campaign) singularSpots(spots []spot) []singularSegment {
	return geom.Map(spots, func(p spot) singularSegment {
		return singularSegment{[2]r3.Vec{p.centre, p.centre}, p.radius + r.singularRadius(), "point load or support"}
	})
}

// with returns the set with more segments, which is the same set if there are none.
func (s *singularSet) with(more []singularSegment) *singularSet {
	if len(more) == 0 {
		return s
	}
	s = &singularSet{segments: slices.Concat(s.segments, more)}
	boxes := make([]r3.Box, len(s.segments))
	for k, segment := range s.segments {
		boxes[k] = geom.Inflate(geom.Bounds(segment.ends[:]...), segment.radius)
	}
	s.index = geom.NewBVH(boxes)
	return s
}

// clippedSides returns the sides of some triangles once they are clipped to a box.
func (r *campaign) clippedSides(triangles []int, box *[2]r3.Vec) (sides [][2]r3.Vec) {
	for _, t := range triangles {
		polygon := volume.ClipToBox(r.solid.Mesh.Positions(r.solid.Mesh.Triangles[t][:]), box)
		for k, x := range polygon {
			sides = append(sides, [2]r3.Vec{x, polygon[(k+1)%len(polygon)]})
		}
	}
	return sides
}

// covering returns the nearest segment within whose radius a point lies, or nil.
func (s *singularSet) covering(x r3.Vec) *singularSegment {
	if len(s.segments) == 0 {
		return nil
	}
	bound := func(b *r3.Box) float64 {
		if geom.BoxDistance2(b, x) > 0 {
			return 1
		}
		return 0
	}
	k, _ := s.index.Minimise(1, bound, func(k int, _ float64) float64 {
		segment := &s.segments[k]
		return geom.SegmentDistance(x, segment.ends[0], segment.ends[1]) / segment.radius
	})
	if k < 0 {
		return nil
	}
	return &s.segments[k]
}

// nearest returns the point of the set that is nearest to x, and its radius. That is 0 if none is within reach.
func (s *singularSet) nearest(x r3.Vec, reach float64) (at r3.Vec, radius float64) {
	if len(s.segments) == 0 {
		return at, 0
	}
	k, _ := s.index.Nearest(x, reach*reach, func(k int) float64 { return r3.Norm2(r3.Sub(x, s.segments[k].nearest(x))) })
	if k < 0 {
		return at, 0
	}
	return s.segments[k].nearest(x), s.segments[k].radius
}

func (s *singularSegment) nearest(x r3.Vec) r3.Vec {
	return geom.Lerp(s.ends[0], s.ends[1], geom.SegmentParameter(x, s.ends[0], s.ends[1]))
}

// singularities lists the places on the singular set at which the stress is highest, with the mean stress along the
// surface from each, over its radius. It also returns the material at each.
func (s *stressSurvey) singularities() (list []result.Singularity, materials []int) {
	const most, apart = 8, 6 // places, and radii between them
	var covered []int
	places := s.places
	for i, segment := range s.covered {
		if segment != nil {
			covered = append(covered, i)
		}
	}
	if covered == nil {
		return nil, nil
	}
	slices.SortStableFunc(covered, func(i, j int) int { return cmp.Compare(s.vonMises[j], s.vonMises[i]) })
	index := geom.NewPointIndex(places, geom.Iota(len(places)))
	for _, i := range covered {
		// A place whose stress is well below the peak even here shows no divergence worth naming.
		if len(list) == most || s.vonMises[i] < s.peak/2 {
			break
		}
		segment := s.covered[i]
		at := segment.nearest(places[i])
		if slices.ContainsFunc(list, func(p result.Singularity) bool { return geom.Distance(xyz.Vec(p.At), at) < apart*segment.radius }) {
			continue
		}
		// The highest stress at each distance, averaged over the distance, bounds the mean along the worst line.
		var highest [4]float64
		for _, j := range index.NearSegment(at, at, segment.radius) {
			ring := min(int(float64(len(highest))*geom.Distance(places[j], at)/segment.radius), len(highest)-1)
			highest[ring] = max(highest[ring], s.vonMises[j])
		}
		mean, inner := 0.0, s.vonMises[i]
		for _, v := range highest {
			inner = cmp.Or(v, inner) // A ring with no sample takes the value within it.
			mean += inner / float64(len(highest))
		}
		list = append(list, result.Singularity{Cause: segment.cause, At: xyz.Array(at), Radius: segment.radius, VonMises: mean, AveragedOver: segment.radius})
		materials = append(materials, s.Sites[i].Material())
	}
	return list, materials
}
