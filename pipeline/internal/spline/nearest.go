package spline

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/domain"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline/trim"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
)

// facetIndex finds the nearest triangle of the patches' meshes.
type facetIndex struct {
	*geom.TriangleIndex
	first []int // of each patch: the number of its first triangle in the index
}

func newFacetIndex(meshes []*domain.Mesh) facetIndex {
	var points []r3.Vec
	var triangles [][3]int
	first := make([]int, len(meshes))
	for i, m := range meshes {
		first[i] = len(triangles)
		for _, t := range m.Triangles {
			triangles = append(triangles, [3]int{len(points) + t[0], len(points) + t[1], len(points) + t[2]})
		}
		points = append(points, m.Points...)
	}
	return facetIndex{geom.NewTriangleIndex(points, triangles), first}
}

// Nearest returns the point of the surface that is nearest to x. The search starts at the nearest point of the mesh.
// A point on a joint goes to the first of its patches, so that rounding does not choose among them.
func (m *Model) Nearest(x r3.Vec) Site {
	const rounding = 1e-12 // over the diagonal: distances that differ by less are equal
	index := m.facets()
	reach := index.Nearest(x).Distance*(1+rounding) + rounding*m.diagonal
	candidates := index.Overlapping(geom.Inflate(geom.Bounds(x), reach), nil)
	slices.Sort(candidates)
	for _, t := range candidates {
		i := sort.SearchInts(index.first, int(t)+1) - 1
		p, facet := m.Patches[i], int(t)-index.first[i]
		c := p.Mesh.Triangle(facet)
		w := geom.NearestWeights(x, c[0], c[1], c[2])
		if geom.Distance(x, geom.AddScaled(geom.AddScaled(r3.Scale(w[0], c[0]), w[1], c[1]), w[2], c[2])) <= reach {
			return Site{i, p.footPoint(x, p.Mesh.Facet(p.UV, facet).At(w[1], w[2]), facet)}
		}
	}
	return Site{UV: m.Patches[0].UV[0]} // x is not finite
}

// descend minimises a distance by a backtracking line search along each step that look proposes. From far off a curved
// surface, the full Gauss-Newton step overshoots. Size is that of the region in which the search is local.
func descend(at r2.Vec, size float64, look func(r2.Vec) (distance float64, step r2.Vec)) (_ r2.Vec, distance float64) {
	const (
		steps, halvings = 12, 8
		settled         = 1e-7 // of the size: no distance could tell a shorter step from none
	)
	distance, step := look(at)
	for range steps {
		improved := false
		for try := 0; try < halvings && !improved && r2.Norm2(step) > settled*settled*size*size; try++ {
			to := r2.Add(at, step)
			d, next := look(to)
			// A step that would have to be half undone has overshot, even if it has gained a little.
			if improved = d < distance && r2.Dot(next, step) > -r2.Norm2(step)/2; improved {
				at, distance, step = to, d, next
			} else {
				step = r2.Scale(0.5, step)
			}
		}
		if !improved {
			break
		}
	}
	return at, distance
}

// footPoint projects x onto the patch, starting from a point in the given facet. If the projection leaves the trim
// curves, it returns the nearest point of their segments at that facet.
func (p *Patch) footPoint(x r3.Vec, start r2.Vec, facet int) r2.Vec {
	longest := p.Mesh.Facet(p.UV, facet).Size()
	uv, _ := descend(start, longest, func(uv r2.Vec) (float64, r2.Vec) {
		jet := p.At(uv)
		step := jet.GaussNewtonStep(x)
		return geom.Distance(jet[tcb.Value], x), r2.Scale(longest/max(longest, r2.Norm(step)), step)
	})
	if p.region.Contains(uv) {
		return planar.Wrap(uv, p.Knots.Period)
	}
	best, least := start, math.Inf(1)
	for l, loop := range p.Mesh.Loops {
		corners := p.Mesh.Triangles[facet][:]
		for segment, v := range loop {
			if !slices.Contains(corners, v) && !slices.Contains(corners, loop[(segment+1)%len(loop)]) {
				continue
			}
			if at, distance := p.footOnSegment(x, p.Curves[l], segment); distance < least {
				best, least = at, distance
			}
		}
	}
	return planar.Wrap(best, p.Knots.Period)
}

// footOnSegment returns the parameters of the nearest point to x on one segment of a curve, and its distance.
func (p *Patch) footOnSegment(x r3.Vec, c *trim.Curve, segment int) (r2.Vec, float64) {
	from, to := c.Parameter(segment, 1e-12), c.Parameter(segment, 1-1e-12)
	s, distance := descend(r2.Vec{X: (from + to) / 2}, to-from, func(s r2.Vec) (float64, r2.Vec) {
		uv, derivative := c.At(s.X)
		jet := p.At(uv)
		tangent, miss := jet.Along(derivative), r3.Sub(x, jet[tcb.Value])
		return r3.Norm(miss), r2.Vec{X: min(to, max(from, s.X+r3.Dot(miss, tangent)/r3.Norm2(tangent))) - s.X}
	})
	return c.Point(s.X), distance
}
