package knots

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// Refinement inserts circumcentres, as in section 5 of the TCB paper (see package tcb). The test for encroachment is
// that of Ruppert, "A Delaunay refinement algorithm for quality 2-dimensional mesh generation", Journal of
// Algorithms 18, 1995. We insert many knots in each pass, and follow a graded sizing field.

// ErrTooMany means that refining would pass the limit on knots.
var ErrTooMany = errors.New("too many knots")

const (
	grading       = 0.7  // how fast the wanted spacing may grow with distance
	oversize      = 1.25 // a triangle this much larger than wanted is split, so that on average they come out right
	tolerable     = 1.6  // the most that an isolated triangle may stay too large
	sliverTip     = 0.75 // a triangle is at least this large beside the shorter side at a corner, unless it is a sliver
	refiningSteps = 2    // Lloyd steps for new knots
	maxPasses     = 40
)

// Refine returns the set with knots added until the spacing in each triangle is about shrink times what it is,
// and the targets are met. The old knots keep their places and numbers. Each pass inserts the circumcentres of
// the triangles that are too large, projects those near the boundary onto it, and relaxes the new knots.
func (s *Set) Refine(shrink []float64, targets []TargetSize, limit int) (*Set, error) {
	if len(targets) == 0 && slices.Min(shrink) >= 1 {
		return s, nil
	}
	r := refiner{draft: s.edit(), spacing: s.sizingField(shrink), targets: NewTargets(targets, s.Period)}
	var excess []float64
	for pass := range maxPasses {
		first := len(r.Points)
		excess = append(excess, make([]float64, len(r.Triangles)-len(excess))...)
		par.For(len(excess), func(t int) {
			if pass > 0 && !r.Changed[t] && !isOversize(excess[t]) {
				return
			}
			triangle := r.Triangle(t)
			excess[t] = triangle.Size() / r.targets.In(triangle, min(r.meanSpacing(t), triangle.Size()))
			// A mild request would otherwise be met by doing nothing.
			if pass == 0 && shrink[t] < 1 {
				excess[t] = max(excess[t], oversize)
			}
		})
		// A few triangles just over their size are not worth more knots.
		if pass > 0 && slices.Max(excess) < tolerable && floats.Count(isOversize, excess) < len(excess)/50 {
			break
		}
		if r.insert(excess); len(r.Points) == first {
			break
		}
		if len(r.Points) > limit {
			return nil, ErrTooMany
		}
		if err := r.relax(first, refiningSteps); err != nil {
			return nil, err
		}
		for len(r.spacing) < len(r.Points) { // knots that separate corners have no target size
			r.spacing = append(r.spacing, math.Inf(1))
		}
	}
	return r.done(), nil
}

func isOversize(excess float64) bool { return excess >= oversize }

// sizingField returns the spacing asked for at each knot, lowered until it grows no faster than the grading.
func (s *Set) sizingField(shrink []float64) []float64 {
	spacing := slices.Repeat([]float64{math.Inf(1)}, len(s.Points))
	var queue []int
	lower := func(v int, h float64) {
		if h < spacing[v] {
			spacing[v], queue = h, append(queue, v)
		}
	}
	for t, corners := range s.Triangles {
		if shrink[t] < 1 {
			triangle := s.Triangle(t)
			for k, v := range corners {
				// The tip of a sliver is far from the short side that makes it small.
				reach := min(planar.Distance(triangle[k], triangle[(k+1)%3]), planar.Distance(triangle[k], triangle[(k+2)%3]))
				lower(v, shrink[t]*max(triangle.Size(), sliverTip*reach))
			}
		}
	}
	around := s.Around()
	for ; len(queue) > 0; queue = queue[1:] {
		v := queue[0]
		for _, t := range around[v] {
			for _, w := range s.Triangles[t] {
				lower(w, spacing[v]+grading*planar.Distance(s.Points[v], planar.Near(s.Points[w], s.Points[v], s.Period)))
			}
		}
	}
	return spacing
}

// refiner is a set that is being refined.
type refiner struct {
	*draft
	spacing []float64 // wanted at each knot
	targets *Targets
	split   map[int]int // the new knot that follows an old one on the boundary
}

func (r *refiner) meanSpacing(t int) float64 {
	v := r.Triangles[t]
	return (r.spacing[v[0]] + r.spacing[v[1]] + r.spacing[v[2]]) / 3
}

// insert adds a knot for each oversize triangle, the worst first, unless an earlier one falls in its circle.
func (r *refiner) insert(excess []float64) {
	order, _ := floats.Find(nil, isOversize, excess, -1) // asking for all cannot fail
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(excess[b], excess[a]) })
	clear(r.Changed)
	r.split = map[int]int{}
	for _, t := range order {
		if !r.Changed[t] {
			r.insertFor(t)
		}
	}
	for l, loop := range r.loops {
		r.loops[l] = nil
		for _, v := range loop {
			r.loops[l] = append(r.loops[l], v)
			if w, ok := r.split[v]; ok {
				r.loops[l] = append(r.loops[l], w)
			}
		}
	}
}

func (r *refiner) insertFor(t int) {
	p := r.Triangle(t).Circumcentre()
	container := -1
	var store [16]int
	for _, c := range r.cavity(store[:0], t, p) {
		triangle := r.TriangleNear(c, p)
		if triangle.Contains(p) {
			container = c
		}
		for i, across := range r.Across[c] {
			if a, b := triangle[i], triangle[(i+1)%3]; across < 0 && encroaches(p, a, b) {
				r.splitSide(c, i, planar.Lerp(a, b, min(0.6, max(0.4, planar.Foot(a, b, p)))))
				return
			}
		}
	}
	if container < 0 { // the centre lies round a corner of the polygon
		container, p = t, r.Triangle(t).Centroid()
	}
	r.spacing = append(r.spacing, r.meanSpacing(container))
	r.add(container, p)
}

// encroaches reports whether p is so near the boundary edge ab, or beyond it, that its Voronoi cell would meet it.
func encroaches(p, a, b r2.Vec) bool {
	foot := planar.Foot(a, b, p)
	return r2.Dot(r2.Sub(a, p), r2.Sub(b, p)) < 0 || planar.Area(a, b, p) <= 0 && foot > 0 && foot < 1
}

// splitSide adds p on the boundary edge that leaves corner i of triangle t, unless this pass has changed that triangle.
func (r *refiner) splitSide(t, i int, p r2.Vec) {
	if r.Changed[t] {
		return
	}
	a, b := r.Triangles[t][i], r.Triangles[t][(i+1)%3]
	r.split[a] = len(r.Points)
	r.SplitSide(t, i, p)
	r.corner, r.spacing = append(r.corner, false), append(r.spacing, (r.spacing[a]+r.spacing[b])/2)
}

// cavity fills an empty list with the Delaunay cavity of p: t and the triangles connected to it whose circumcircles
// contain p.
func (r *refiner) cavity(cavity []int, t int, p r2.Vec) []int {
	cavity = append(cavity, t)
	for i := 0; i < len(cavity); i++ {
		for _, across := range r.Across[cavity[i]] {
			if c := int(across); c >= 0 && !slices.Contains(cavity, c) {
				if v := r.TriangleNear(c, p); planar.InCircle(v[0], v[1], v[2], p) {
					cavity = append(cavity, c)
				}
			}
		}
	}
	return cavity
}
