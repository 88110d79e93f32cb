package knots

import (
	"math"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// TargetSize is the knot spacing wanted at one point. It grows with the distance from there.
type TargetSize struct {
	At      r2.Vec
	Spacing float64
	Steep   bool // it grows by steepGrading
}

// These say how fast the spacing grows with the distance from a target. A triangle gets that of its nearest point, so
// the knots come out more gently graded. The steep one suits a disturbance that fades as that of a hole does.
const targetGrading, steepGrading = 1.2, 1.8

// Targets finds the spacing that some targets ask for at any place.
type Targets struct {
	list   []TargetSize
	finest float64
	tree   *geom.BVH
}

// NewTargets indexes the targets, in a plane that repeats with the period unless that is 0.
func NewTargets(list []TargetSize, period float64) *Targets {
	t := &Targets{finest: math.Inf(1)}
	for _, target := range list {
		t.finest = min(t.finest, target.Spacing)
		target.At = planar.Wrap(target.At, period)
		if t.list = append(t.list, target); period != 0 {
			before, after := target, target
			before.At.X, after.At.X = target.At.X-period, target.At.X+period
			t.list = append(t.list, before, after)
		}
	}
	t.tree = geom.NewBVH(geom.Map(t.list, func(s TargetSize) r3.Box { return geom.Bounds(r3.Vec{X: s.At.X, Y: s.At.Y}) }))
	return t
}

// In returns the least spacing that is wanted in a triangle, or limit if that is less. The triangle may be one point.
func (t *Targets) In(triangle planar.Triangle, limit float64) float64 {
	centre, radius := triangle.Centroid(), 0.0
	for _, corner := range triangle {
		radius = max(radius, planar.Distance(corner, centre))
	}
	_, least := t.tree.Minimise(limit, func(b *r3.Box) float64 {
		return t.finest + targetGrading*(math.Sqrt(geom.BoxDistance2(b, r3.Vec{X: centre.X, Y: centre.Y}))-radius)
	}, func(i int, _ float64) float64 {
		nearest := centre
		if radius > 0 {
			nearest = triangle.Nearest(t.list[i].At)
		}
		if t.list[i].Steep {
			return t.list[i].Spacing + steepGrading*planar.Distance(t.list[i].At, nearest)
		}
		return t.list[i].Spacing + targetGrading*planar.Distance(t.list[i].At, nearest)
	})
	return least
}
