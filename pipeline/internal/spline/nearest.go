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

// descend minimises a distance by a backtracking line search along each step that next proposes. From far off a curved
// surface, the full Gauss-Newton step overshoots.
func descend(at r2.Vec, distance func(r2.Vec) float64, next func(r2.Vec) r2.Vec) r2.Vec {
	const steps, halvings = 12, 8
	for range steps {
		here, to := distance(at), next(at)
		least, best := here, at
		for range halvings {
			if d := distance(to); d < least {
				least, best = d, to
			} else if least < here {
				break
			}
			to = planar.Lerp(at, to, 0.5)
		}
		if best == at {
			break
		}
		at = best
	}
	return at
}

// footPoint projects x onto the patch, starting from a point in the given facet. If the projection leaves the trim
// curves, it returns the nearest point of their segments at that facet.
func (p *Patch) footPoint(x r3.Vec, start r2.Vec, facet int) r2.Vec {
	distance := func(uv r2.Vec) float64 { return r3.Norm(r3.Sub(p.At(uv)[tcb.Value], x)) }
	longest := p.Mesh.Facet(p.UV, facet).Size()
	uv := descend(start, distance, func(uv r2.Vec) r2.Vec {
		jet := p.At(uv)
		step := jet.GaussNewtonStep(x)
		return r2.Add(uv, r2.Scale(longest/max(longest, r2.Norm(step)), step))
	})
	if p.region.Contains(uv) {
		return planar.Wrap(uv, p.Knots.Period)
	}
	best, least := start, math.Inf(1)
	for l, loop := range p.Mesh.Loops {
		for k, v := range loop {
			if !slices.Contains(p.Mesh.Triangles[facet][:], v) {
				continue
			}
			for _, segment := range [2]int{(k + len(loop) - 1) % len(loop), k} {
				if at := p.footOnSegment(x, p.Curves[l], segment); distance(at) < least {
					best, least = at, distance(at)
				}
			}
		}
	}
	return planar.Wrap(best, p.Knots.Period)
}

// footOnSegment returns the parameters of the nearest point to x on one segment of a curve.
func (p *Patch) footOnSegment(x r3.Vec, c *trim.Curve, segment int) r2.Vec {
	from, to := c.Parameter(segment, 1e-12), c.Parameter(segment, 1-1e-12)
	distance := func(s r2.Vec) float64 { return r3.Norm(r3.Sub(p.At(c.Point(s.X))[tcb.Value], x)) }
	return c.Point(descend(r2.Vec{X: (from + to) / 2}, distance, func(s r2.Vec) r2.Vec {
		uv, derivative := c.At(s.X)
		jet := p.At(uv)
		tangent := jet.Along(derivative)
		return r2.Vec{X: min(to, max(from, s.X+r3.Dot(r3.Sub(x, jet[tcb.Value]), tangent)/r3.Norm2(tangent)))}
	}).X)
}
