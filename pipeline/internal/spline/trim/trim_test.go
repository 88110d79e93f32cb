package trim

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/knots"
)

// circle returns an unevenly divided circle, clockwise if the radius is negative.
func circle(rng *rand.Rand, radius float64, n int) *Curve {
	points := make([]r2.Vec, n)
	for i := range points {
		sin, cos := math.Sincos(math.Copysign(2*math.Pi, radius) * (float64(i) + 0.7*rng.Float64()) / float64(n))
		points[i] = r2.Vec{X: radius * cos, Y: radius * sin}
	}
	return Through(points, make([]bool, n), true, 0)
}

func TestCurveThroughUnevenPointsOfACircleStaysOnIt(t *testing.T) {
	c := circle(rand.New(rand.NewPCG(1, 1)), 1, 24)
	for s := -1.0; s < 8; s += 0.01 {
		if r := r2.Norm(c.Point(s)); !(math.Abs(r-1) <= 1e-6) {
			t.Fatalf("the radius is %v at %v", r, s)
		}
	}
}

// moments returns the integrals of 1 and y² over the region, by knot triangles of the domain.
func moments(t *testing.T, domain planar.Domain, spacing float64, curves ...*Curve) (area, second float64) {
	t.Helper()
	set, err := knots.Place(domain, spacing)
	if err != nil {
		t.Fatal(err)
	}
	region := NewRegion(curves, domain.Period, func(r2.Vec) float64 { return spacing })
	var q planar.Quadrature
	for i := range set.Triangles {
		region.Integrate(&q, set.Triangle(i), RulesFor(3))
	}
	for i, w := range q.Weights {
		if !(w > 0) {
			t.Fatalf("a weight is %g", w)
		}
		area, second = area+w, second+w*q.Points[i].Y*q.Points[i].Y
	}
	return area, second
}

func box(half float64) planar.Loop {
	return planar.Loop{Points: []r2.Vec{{X: -half, Y: -half}, {X: half, Y: -half}, {X: half, Y: half}, {X: -half, Y: half}}}
}

func TestAnnulusIsIntegrated(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 30 {
		hole, spacing := 0.02+0.6*rng.Float64(), 0.08+0.5*rng.Float64()
		area, second := moments(t, planar.Domain{Loops: []planar.Loop{box(1.1)}}, spacing, circle(rng, 1, 40), circle(rng, -hole, 30))
		if a, b := math.Pi*(1-hole*hole), math.Pi*(1-math.Pow(hole, 4))/4; !(math.Abs(area/a-1) <= 5e-5) || !(math.Abs(second/b-1) <= 5e-5) {
			t.Errorf("hole %g, spacing %g: moments %g and %g, want %g and %g", hole, spacing, area, second, a, b)
		}
	}
}

func TestPolygonWithReentrantCornerIsExact(t *testing.T) {
	ell := Through([]r2.Vec{{X: -1, Y: -1}, {X: 1, Y: -1}, {X: 1}, {}, {Y: 1}, {X: -1, Y: 1}}, []bool{true, true, true, true, true, true}, true, 0)
	for _, spacing := range []float64{0.9, 0.37, 0.11} {
		if area, second := moments(t, planar.Domain{Loops: []planar.Loop{box(1.05)}}, spacing, ell); !(math.Abs(area-3) <= 1e-9) || !(math.Abs(second-1) <= 1e-9) {
			t.Errorf("spacing %g: moments %g and %g, want 3 and 1", spacing, area, second)
		}
	}
}

func TestPeriodicBandIsIntegrated(t *testing.T) {
	const n, period = 60, 3.0
	lower, upper := make([]r2.Vec, n), make([]r2.Vec, n)
	for i := range n {
		x := period * float64(i) / n
		lower[i], upper[i] = planar.Wrap(r2.Vec{X: x + 1, Y: 0.2 * math.Sin(2*math.Pi*x/period)}, period), r2.Vec{X: period - x, Y: 1}
	}
	domain := planar.Domain{Period: period, Loops: []planar.Loop{{Points: []r2.Vec{{Y: -0.3}}, Wrap: 1}, {Points: []r2.Vec{{Y: 1.1}}, Wrap: -1}}}
	area, _ := moments(t, domain, 0.25, Through(lower, make([]bool, n), true, period), Through(upper, make([]bool, n), true, period))
	if !(math.Abs(area-period) <= 1e-5) {
		t.Errorf("the area is %g, want %g", area, period)
	}
}
