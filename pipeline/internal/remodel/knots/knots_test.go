package knots

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

var square = planar.Domain{Loops: []planar.Loop{{Points: []r2.Vec{{}, {X: 1}, {X: 1, Y: 1}, {Y: 1}}}}}

func place(t *testing.T, domain planar.Domain, spacing float64) *Set {
	t.Helper()
	s, err := Place(domain, spacing)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// sizes returns the least, the typical and the largest size of the triangles.
func sizes(s *Set) (least, typical, largest float64) {
	all := make([]float64, len(s.Triangles))
	for t := range all {
		all[t] = s.Triangle(t).Size()
	}
	slices.Sort(all)
	return all[0], all[len(all)/2], all[len(all)-1]
}

func TestPlacedKnotsAreEven(t *testing.T) {
	for _, spacing := range []float64{0.2, 0.07} {
		if least, typical, largest := sizes(place(t, square, spacing)); !(least >= spacing/2) || !(math.Abs(typical/spacing-1) <= 0.1) || !(largest <= 1.4*spacing) {
			t.Errorf("spacing %g gave sizes %g, %g, %g", spacing, least, typical, largest)
		}
	}
}

func TestShortTubeWithAlignedRims(t *testing.T) {
	for period := 2.0; period < 6; period += 0.0371 {
		band := planar.Domain{Period: period, Loops: []planar.Loop{{Points: []r2.Vec{{}}, Wrap: 1}, {Points: []r2.Vec{{Y: 1 / period}}, Wrap: -1}}}
		s, area := place(t, band, period/9), 0.0
		for i := range s.Triangles {
			area += s.Triangle(i).Area()
		}
		if !(math.Abs(area-1) <= 1e-12) {
			t.Errorf("period %g: the triangles cover %g", period, area)
		}
	}
}

func TestNoInnerEdgeJoinsTwoCorners(t *testing.T) {
	s := place(t, square, 5)
	for i, v := range s.Triangles {
		for k, across := range s.Across[i] {
			if across >= 0 && s.Corner[v[k]] && s.Corner[v[(k+1)%3]] {
				t.Errorf("corners %d and %d are joined", v[k], v[(k+1)%3])
			}
		}
	}
}

func TestRefiningKeepsOldKnotsAndReachesTheSpacing(t *testing.T) {
	coarse := place(t, square, 0.2)
	for _, shrink := range []float64{0.6, 0.25} {
		all := slices.Repeat([]float64{shrink}, len(coarse.Triangles))
		fine, err := coarse.Refine(all, nil, math.MaxInt)
		if err != nil {
			t.Fatal(err)
		}
		if _, typical, _ := sizes(fine); !(math.Abs(typical/(0.2*shrink)-1) <= 0.25) || !slices.Equal(fine.Points[:len(coarse.Points)], coarse.Points) {
			t.Errorf("shrinking by %g gave a spacing of %g, or moved old knots", shrink, typical)
		}
		if _, err := coarse.Refine(all, nil, len(fine.Points)-1); !errors.Is(err, ErrTooMany) {
			t.Errorf("passing the limit gave %v", err)
		}
	}
}

// The knots are inserted and moved in place, and must end with the mesh that triangulating them afresh gives.
func TestRefinedKnotsHaveTheirDelaunayMesh(t *testing.T) {
	ell := planar.Domain{Loops: []planar.Loop{{Points: []r2.Vec{{}, {X: 1}, {X: 1, Y: 0.4}, {X: 0.3, Y: 0.45}, {X: 0.35, Y: 1}, {Y: 1}}}}}
	band := planar.Domain{Period: 2, Loops: []planar.Loop{{Points: []r2.Vec{{}}, Wrap: 1}, {Points: []r2.Vec{{Y: 0.5}}, Wrap: -1}}}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, domain := range []planar.Domain{square, ell, band} {
		s := place(t, domain, 0.2)
		for range 3 {
			shrink := geom.Map(s.Triangles, func([3]int) float64 { return min(1, 0.4+4*rng.Float64()) })
			var err error
			if s, err = s.Refine(shrink, []TargetSize{{At: r2.Vec{X: 0.3 * rng.Float64()}, Spacing: 1e-3}}, math.MaxInt); err != nil {
				t.Fatal(err)
			}
			if want, err := planar.NewMesh(s.Points, s.Loops, s.Period); err != nil || !slices.Equal(s.Triangles, want.Triangles) || !slices.Equal(s.Across, want.Across) {
				t.Fatalf("the mesh of %d knots is not their Delaunay mesh (%v)", len(s.Points), err)
			}
		}
	}
}
