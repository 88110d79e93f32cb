package pipeline

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

func job(t testing.TB, text string) *configs.Job {
	t.Helper()
	layer, err := configs.ParseLayer("job.toml", []byte(text))
	if err != nil {
		t.Fatal(err)
	}
	resolved, err := configs.Resolve(layer)
	if err != nil {
		t.Fatal(err)
	}
	return resolved
}

func runOK(t testing.TB, m *mesh.Mesh, text string) *result.Result {
	t.Helper()
	r := Run(context.Background(), m, job(t, text), nil)
	if r.Status != result.OK {
		t.Fatalf("status %s: %v %v", r.Status, r.Error, r.Warnings)
	}
	return r
}

func mentions(texts []string, word string) bool {
	return slices.ContainsFunc(texts, func(s string) bool { return strings.Contains(s, word) })
}

func TestAnswerDoesNotDependOnUnitsPlaceOrNumbering(t *testing.T) {
	panel := shapes.Panel(200, 120, 20, 150, 24, 14)
	turn := r3.NewRotation(1.1, r3.Vec{X: 1, Y: 2, Z: 3})
	// deflection returns the probe's displacement and stress in the panel's own axes and units.
	deflection := func(m *mesh.Mesh, scale float64, rotation r3.Rotation, shift r3.Vec) (r3.Vec, float64) {
		place := func(x r3.Vec) r3.Vec { return r3.Add(shift, r3.Scale(scale, rotation.Rotate(x))) }
		at, load := place(r3.Vec{Y: 20}), rotation.Rotate(r3.Vec{X: 2e-3, Z: -1e-3})
		probe := runOK(t, shapes.Transform(m, place), fmt.Sprintf(`thickness = %g
			analysis.tolerance = 0.005
			support = [{on = {edges = "outer"}, fix = "pinned"}]
			load = [{type = "area", vector = [%v, %v, %v]}]
			probe = [{name = "A", at = [%f, %f, %f]}]`, 2*scale, load.X, load.Y, load.Z, at.X, at.Y, at.Z)).Analysis.Probes["A"]
		u, back := probe.Displacement, rotation
		back.Real = -back.Real
		return r3.Scale(1/scale, back.Rotate(r3.Vec{X: u[0], Y: u[1], Z: u[2]})), probe.VonMises
	}
	still := r3.Rotation{Real: 1}
	want, wantStress := deflection(panel, 1, still, r3.Vec{})
	for name, c := range map[string]struct {
		mesh      *mesh.Mesh
		scale     float64
		rotation  r3.Rotation
		shift     r3.Vec
		tolerance float64
	}{
		"larger":     {panel, 1e3, still, r3.Vec{}, 1e-6},
		"smaller":    {panel, 1e-3, still, r3.Vec{}, 1e-6},
		"far away":   {panel, 1, still, r3.Vec{X: 3e7, Y: -1e7, Z: 2e6}, 1e-6},
		"rotated":    {panel, 1, turn, r3.Vec{}, 5e-3},
		"renumbered": {shapes.Renumber(panel, 1), 1, still, r3.Vec{}, 5e-3},
	} {
		got, stress := deflection(c.mesh, c.scale, c.rotation, c.shift)
		miss := r3.Norm(r3.Sub(got, want)) / r3.Norm(want)
		t.Logf("%s: displacement differs by %.1e, stress by %.1e", name, miss, stress/wantStress-1)
		if !(miss <= c.tolerance && math.Abs(stress/wantStress-1) <= 10*c.tolerance) {
			t.Errorf("%s: displacement %v and stress %g, want %v and %g", name, got, stress, want, wantStress)
		}
	}
}

func TestBareMeshRunsOnStatedAssumptions(t *testing.T) {
	const radius = 250
	r := runOK(t, shapes.Disk(radius, 12), "")
	for _, word := range []string{"millimetres", "steel", "1/500", "pinned", "own weight"} {
		if !mentions(r.Assumptions, word) {
			t.Errorf("no assumption mentions %q: %q", word, r.Assumptions)
		}
	}
	steel, thickness := r.Job.Material, r.Job.Thickness
	load, nu := steel.Density*thickness*9806.65, steel.PoissonRatio
	want := (5 + nu) / (1 + nu) * load * math.Pow(radius, 4) / 64 / (steel.YoungsModulus * thickness * thickness * thickness / 12 / (1 - nu*nu))
	if got := r.Analysis.MaxDisplacement; thickness != 1 || !(math.Abs(got/want-1) <= 2e-3) {
		t.Errorf("thickness %g and deflection %g, want 1 and %g", thickness, got, want)
	}
}

func TestClosedMeshIsASolidBodyUnlessItHasAThickness(t *testing.T) {
	sphere := shapes.Sphere(100, 32, 16)
	if r := Run(context.Background(), sphere, job(t, "analysis.model = 'shell'"), nil); r.Status != result.Failed || r.Error.Code != "solid_body" {
		t.Errorf("status %s, error %v", r.Status, r.Error)
	}
	if outline, err := Survey(context.Background(), sphere); err != nil || outline.Kind != solidBody {
		t.Errorf("the survey finds a %s, with the error %v", outline.Kind, err)
	}
	r := runOK(t, sphere, "thickness = 2\nanalysis.modes = 2")
	// The lowest mode of a thin sphere, with two waves: Ω² = (7 + 3ν − √((7 + 3ν)² − 16(1 − ν²)))/2.
	steel := r.Job.Material
	b, flex := 7+3*steel.PoissonRatio, 1-steel.PoissonRatio*steel.PoissonRatio
	want := math.Sqrt((b-math.Sqrt(b*b-16*flex))/2*steel.YoungsModulus/steel.Density/flex) / 100 / (2 * math.Pi)
	if r.Geometry.Kind != closedSurface || !mentions(r.Assumptions, "hollow shell") || r.Analysis.Type != "modal" || !(math.Abs(r.Analysis.Frequencies[0]/want-1) <= 0.01) {
		t.Errorf("a %s with %s frequencies %v, want %g", r.Geometry.Kind, r.Analysis.Type, r.Analysis.Frequencies, want)
	}
}

func TestThinSolidIsMeasuredUnlessTheJobSaysOtherwise(t *testing.T) {
	plate := shapes.Blocks([]r3.Box{{Max: r3.Vec{X: 100, Y: 20, Z: 2}}})
	const cantilever = `material = {youngs_modulus = 2e5, poisson_ratio = 0}
		support = [{on = {x = "min"}, fix = "clamped"}]
		load = [{type = "line", on = {x = "max"}, total = [0, 0, 1]}]
		`
	// tip is the deflection for given thicknesses of the inner and outer halves.
	tip := func(inner, outer float64) float64 {
		return 12 / 2e5 / 20 * 1e6 / 3 * (7.0/8/(inner*inner*inner) + 1.0/8/(outer*outer*outer))
	}
	for extra, want := range map[string]float64{
		"":              tip(2, 2),
		"thickness = 3": tip(3, 3),
		"region = [{on = {box = [[50, -1, -1], [101, 21, 3]]}, thickness = 1}]": tip(2, 1),
	} {
		r := runOK(t, plate, cantilever+extra)
		if got := r.Analysis.MaxDisplacement; r.Geometry.Kind != thinSolid || !(math.Abs(got/want-1) <= 2e-3) {
			t.Errorf("%q: a %s that deflects %g, want %g", extra, r.Geometry.Kind, got, want)
		}
		if warned := mentions(r.Warnings, "wall measures"); warned != (extra == "thickness = 3") {
			t.Errorf("%q: warnings %q", extra, r.Warnings)
		}
	}
}

func TestMissedFitToleranceIsUnconverged(t *testing.T) {
	i := 0.0
	rough := shapes.Transform(shapes.Plate(100, 100, 40, 40), func(x r3.Vec) r3.Vec {
		i++
		return r3.Add(x, r3.Vec{Z: 0.02 * math.Sin(i*i)})
	})
	r := Run(context.Background(), rough, job(t, "fit.tolerance = 1e-6\nanalysis.type = \"none\""), nil)
	if r.Status != result.Unconverged || !mentions(r.Warnings, "more than the tolerance") || r.Net == nil || r.Surface == nil {
		t.Errorf("status %s, warnings %q", r.Status, r.Warnings)
	}
}

func TestRefusalsNameCauseAndRemedy(t *testing.T) {
	for text, code := range map[string]string{
		`geometry.kind = "solid"`: "not_closed",
		`limits.seconds = 1e-9`:   "time_limit",
		`limits.unknowns = 100`:   "too_many_unknowns",
	} {
		r := Run(context.Background(), shapes.Plate(1, 1, 4, 4), job(t, text), nil)
		if r.Status != result.Failed || r.Error.Code != code || r.Error.Hint == "" || r.Mesh == nil {
			t.Errorf("%s: status %s, error %+v", text, r.Status, r.Error)
		}
	}
}

func TestPanicBecomesAnInternalFault(t *testing.T) {
	broken := &mesh.Mesh{Triangles: [][3]int{{0, 1, 2}}}
	if r := Run(context.Background(), broken, job(t, ""), nil); r.Status != result.Failed || r.Error.Code != "internal" {
		t.Errorf("status %s, error %+v", r.Status, r.Error)
	}
}

func TestTrimmingBeatsThePolygonOnCurvedEdges(t *testing.T) {
	// An annular plate, simply supported outside, under pressure. The closed form at its inner edge:
	const deflection, stress = 1.97934, 19.6336
	misses := map[string]float64{}
	for _, domain := range []string{"trimmed", "polygon"} {
		r := runOK(t, shapes.Annulus(150, 500, 20, 120), fmt.Sprintf(`thickness = 5
			material = {youngs_modulus = 210000, poisson_ratio = 0.3}
			support = [{on = {edges = "outer"}, fix = "pinned"}]
			load = [{type = "pressure", value = 0.001}]
			fit.domain = %q`, domain))
		var worstDeflection, worstStress float64
		for i, x := range r.Surface.Points {
			if math.Hypot(x[0], x[1]) < 150.5 {
				worstDeflection = max(worstDeflection, math.Abs(-r.Surface.Final.Displacement[i][2]/deflection-1))
				worstStress = max(worstStress, math.Abs(r.Surface.Final.VonMises[i]/stress-1))
			}
		}
		peak := math.Abs(r.Analysis.MaxVonMises/stress - 1)
		t.Logf("| %s | %d | %.2g %% | %.2g %% | %.2g %% |", domain, r.Analysis.DOFs, 100*worstDeflection, 100*peak, 100*worstStress)
		if peak > r.Analysis.StressError {
			t.Errorf("%s: the peak stress is off by %g, but is said to be within %g", domain, peak, r.Analysis.StressError)
		}
		if misses[domain] = worstStress; !(worstDeflection <= 0.01) || mentions(r.Warnings, "polygon domain puts") != (domain == "polygon") {
			t.Errorf("%s: deflection off by %g, warnings %q", domain, worstDeflection, r.Warnings)
		}
	}
	if misses["trimmed"] > misses["polygon"] {
		t.Errorf("the stresses are off by %v", misses)
	}
}

func TestThreeFacetsThatAreReadAsAnArcAreWarnedOf(t *testing.T) {
	trough := shapes.Grid(1, 3, func(u, v float64) r3.Vec {
		return r3.Vec{X: 100 * u, Y: 100 * v, Z: []float64{4, 0, 0, 4}[int(math.Round(3*v))]}
	})
	r := runOK(t, trough, `analysis.type = "none"`)
	if !mentions(r.Warnings, "read as a smooth curve") {
		t.Errorf("%d patches, and warnings %q", r.Geometry.Patches, r.Warnings)
	}
}
