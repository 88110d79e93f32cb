package study_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Inglis: an elliptical hole of half axes 2 and 1 in a wide sheet has five times the stress at its ends.
func TestAPeakOnAPlaneOfSymmetryIsNotLeftOut(t *testing.T) {
	quarter := shapes.Grid(12, 32, func(u, v float64) r3.Vec {
		sin, cos := math.Sincos(v * math.Pi / 2)
		hole, rim := r3.Vec{X: 2 * cos, Y: sin}, r3.Vec{X: 50 * min(1, 2-2*v), Y: 50 * min(1, 2*v)}
		return r3.Add(hole, r3.Scale(u*u, r3.Sub(rim, hole)))
	})
	for _, supports := range []string{
		"support = [{ on = { x = 'min' }, fix = ['x', 'rotation'] }, { on = { y = 'min' }, fix = ['y', 'rotation'] }]",
		"support = [{ on = { x = 'min' }, fix = ['x'] }, { on = { y = 'min' }, fix = ['y', 'z'] }]",
	} {
		a := solve(t, quarter, supports, wall(1, 210000, 0.3)+"load = [{ type = 'line', on = { y = 'max' }, vector = [0, 10, 0] }]").Analysis
		if near(t, "peak stress", a.MaxVonMises, 50, 0.035); len(a.Singularities) > 0 {
			t.Errorf("singularities %v", a.Singularities)
		}
	}
}

// Half of a sheet with a crack of length 2a has the stress σ·x / √(x² − a²) ahead of the tip, in both directions but for σ.
func TestACrackOnAPlaneOfSymmetryIsSingularAndItsStressIsGiven(t *testing.T) {
	r := solve(t, shapes.Plate(100, 100, 10, 10), "material.yield_strength = 40", wall(1, 210000, 0.3)+`
		support = [{ on = { x = 'min' }, fix = ['x', 'rotation'] }, { on = { box = [[20, -1, -1], [101, 0, 1]] }, fix = ['y', 'rotation'] }]
		load = [{ type = 'line', on = { y = 'max' }, vector = [0, 10, 0] }]`)
	a := r.Analysis
	if len(a.Singularities) != 1 || a.SingularSafetyFactor == nil {
		t.Fatalf("singularities %v", a.Singularities)
	}
	// With K = σ·√(π·a), the von Mises stress in the worst direction is 1.155·K / √(2π·r), and its mean twice that.
	tip := a.Singularities[0]
	near(t, "averaged stress", tip.VonMises, 2*1.155*10*math.Sqrt(20/(2*tip.AveragedOver)), 0.15)
	near(t, "its safety factor", *a.SingularSafetyFactor, 40/tip.VonMises, 1e-12)
	wantSays(t, r.Warnings, "singular")
}

// A pinned corner of 135° is singular in bending, however near the next one is.
func TestCornersThatLieCloseTogetherAreAllSingular(t *testing.T) {
	m := &mesh.Mesh{Vertices: []r3.Vec{{}}}
	for k, p := range [][2]float64{{65, 58}, {58, 65}, {-58, 65}, {-65, 58}, {-65, -58}, {-58, -65}, {58, -65}, {65, -58}} {
		m.Vertices, m.Triangles = append(m.Vertices, r3.Vec{X: p[0], Y: p[1]}), append(m.Triangles, [3]int{0, 1 + k, 1 + (k+1)%8})
	}
	a := solve(t, m, wall(4, 210000, 0.3)+pinnedEdges+pressed+probe(0, 0, 0)).Analysis
	if centre := a.Probes["A"].VonMises; !(a.MaxVonMises < 1.5*centre) || len(a.Singularities) != 8 {
		t.Errorf("the peak is %g at %v, and %g at the centre; singularities %v", a.MaxVonMises, a.MaxVonMisesAt, centre, a.Singularities)
	}
}

// A pull N through a joggle of height e bends the sheet by N·e/2 on either side.
func TestAJoggleHasTheStressOfItsOffsetWithinTheUncertainty(t *testing.T) {
	for _, step := range []float64{0.1, 1} {
		profile := [][2]float64{{0, 0}, {49, 0}, {51, step}, {100, step}}
		m := extruded(20, 3, 1, func(u float64) (x, z float64) { p := profile[int(math.Round(3*u))]; return p[0], p[1] })
		r := solve(t, m, wall(1, 210000, 0)+`load = [{ type = 'line', on = { x = 'max' }, vector = [1, 0, 0] }]
			support = [{ on = { x = 'min' }, fix = 'pinned' }, { on = { x = 'max' }, fix = ['z'] }]`)
		if a := r.Analysis; !(math.Abs((1+6*0.49*step)/a.MaxVonMises-1) <= a.StressUncertainty && math.Abs((1+6*0.49*step)/a.MaxVonMises-1) <= 0.035 && a.StressUncertainty < 0.2) {
			t.Errorf("a step of %g gives %g ± %.2g", step, a.MaxVonMises, a.StressUncertainty)
		}
	}
}

// Where a traction along an edge ends, the stress along that edge grows as the logarithm of the distance. No corner is there.
func TestAPeakThatKeepsRisingAwayFromCornersIsSingular(t *testing.T) {
	a := solve(t, shapes.Plate(100, 100, 10, 10), wall(4, 210000, 0)+`analysis.tolerance = 0.001
		support = [{ on = { y = 'min' }, fix = 'clamped' }]
		load = [{ type = 'line', on = { box = [[40, 99, -1], [60, 101, 1]] }, vector = [10, 0, 0] }]`).Analysis
	atAnEnd := func(s result.Singularity) bool {
		return strings.Contains(s.Cause, "grows") && math.Hypot(math.Abs(s.At[0]-50)-10, s.At[1]-100) < 1
	}
	if !slices.ContainsFunc(a.Singularities, atAnEnd) {
		t.Errorf("the peak is %g at %v; singularities %v; levels %v", a.MaxVonMises, a.MaxVonMisesAt, a.Singularities, a.Levels)
	}
}
