package midsurface_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const modulus, width = 200000.0, 20.0

// cantilever runs a part that is clamped at its least x. With Poisson's ratio 0 it is a plane frame.
func cantilever(t *testing.T, m *mesh.Mesh, analysis, rest string) *result.Result {
	t.Helper()
	return run(t, m, `
support = [{ on = { x = "min" }, fix = "clamped" }]
analysis = { model = "shell", tolerance = 0.01, type = "`+analysis+`" }
`+rest)
}

func run(t *testing.T, m *mesh.Mesh, text string) *result.Result {
	t.Helper()
	layer, err := configs.ParseLayer("job.toml", []byte("material = { youngs_modulus = 200000.0, poisson_ratio = 0.0, density = 1.0 }"+text))
	if err != nil {
		t.Fatal(err)
	}
	job, err := configs.Resolve(layer)
	if err != nil {
		t.Fatal(err)
	}
	r := pipeline.Run(t.Context(), m, job, nil)
	if r.Status != result.OK {
		t.Fatal(r.Status, r.Error, r.Warnings)
	}
	return r
}

func slab(x0, z0, x1, z1 float64) r3.Box { return r3.NewBox(x0, 0, z0, x1, width, z1) }

func solid(boxes ...r3.Box) *mesh.Mesh { return shapes.Blocks(boxes) }

// A cantilever 2 thick carries a rib 1 thick at x = a, pushed along x at its top, h above the mid-surface:
// u = F·(h³/3EI₁ + h²a/EI₂ + a/EA₂), however the two are drawn.
func TestRibOnAPlateBendsAsAFrame(t *testing.T) {
	const a, h = 60.0, 40.0
	const job = `
load = [{ type = "line", on = { z = "max" }, total = [1, 0, 0] }]
probe = [{ name = "top", at = [60, 10, 40] }]
`
	rib := shapes.Grid(3, 2, func(u, v float64) r3.Vec { return r3.Vec{X: a, Y: width * u, Z: h * v} })
	for name, c := range map[string]struct {
		mesh      *mesh.Mesh
		job       string
		tolerance float64
	}{
		"one solid":  {solid(slab(0, -1, 100, 1), slab(a-0.5, 0, a+0.5, h)), job, 0.003},
		"two bodies": {shapes.Merge(solid(slab(0, -1, 100, 1)), solid(slab(a-0.5, 1, a+0.5, h))), job, 0.01},
		"surfaces that share no vertex": {shapes.Merge(shapes.Plate(100, width, 3, 1), shapes.Named(rib, "rib")),
			job + `thickness = 2
region = [{ on = { group = "rib" }, thickness = 1 }]`, 0.01},
	} {
		want := (h*h*h/3*12 + h*h*a*12/8 + a/2) / (modulus * width)
		if got := cantilever(t, c.mesh, "linear", c.job).Analysis.Probes["top"].Displacement[0]; !(math.Abs(got/want-1) <= c.tolerance) {
			t.Errorf("%s: the top moves %g, want %g", name, got, want)
		}
	}
}

// By the unit-load method, the tip of a beam that is pulled along and across sinks by ∫ M·(L − x)/EI dx, where M is
// the moment about the middle of the section at x.
func TestSteppedBeamsBendAboutTheirOwnMiddle(t *testing.T) {
	const length, pull, weight = 200.0, 50.0, 1.0
	lap := func(x float64) (back, front float64) {
		return float64(int(x / 120)), 1 + min(1, float64(int(x/80)))
	}
	taper := shapes.Transform(solid(slab(0, -1, length, 1)), func(p r3.Vec) r3.Vec { p.Z *= 1 - p.X/300; return p })
	for name, c := range map[string]struct {
		mesh      *mesh.Mesh
		section   func(x float64) (back, front float64)
		tolerance float64
	}{
		"taper":            {taper, func(x float64) (float64, float64) { return x/300 - 1, 1 - x/300 }, 0.002},
		"step on one side": {solid(slab(0, 0, length, 1), slab(0, 0, 80, 2)), func(x float64) (float64, float64) { return 0, 2 - min(1, float64(int(x/80))) }, 0.002},
		"lap joint":        {solid(slab(0, 0, 120, 1), slab(80, 1, length, 2)), lap, 0.02},
		"bonded lap joint": {shapes.Merge(solid(slab(0, 0, 120, 1)), solid(slab(80, 1, length, 2))), lap, 0.02},
	} {
		const steps = 2000
		var want, mass float64
		back, front := c.section(length - 1e-9)
		for k := range steps {
			x := length * (float64(k) + 0.5) / steps
			b, f := c.section(x)
			moment := weight*(length-x) + pull*(back+front-b-f)/2
			want += moment * (length - x) * 12 / (modulus * width * (f - b) * (f - b) * (f - b)) * length / steps
			mass += width * (f - b) * length / steps
		}
		a := cantilever(t, c.mesh, "linear", `
load = [{ type = "line", on = { x = "max" }, total = [50, 0, -1] }]
probe = [{ name = "tip", at = [200, 10, 1] }]`).Analysis
		if got := -a.Probes["tip"].Displacement[2]; !(math.Abs(got/want-1) <= c.tolerance) || !(math.Abs(a.Mass/mass-1) <= 0.005) {
			t.Errorf("%s: the tip sinks by %g, want %g; the mass is %g, want %g", name, got, want, a.Mass, mass)
		}
	}
}

// A moment M at the tip bends each strip into an arc, here of a quarter turn. The second starts half a thickness above the
// end of the first, and that offset must turn with it.
func TestTieHoldsThroughAHalfTurn(t *testing.T) {
	const length, radius = 100.0, 200 / math.Pi
	upper := shapes.Transform(shapes.Plate(length, width, 3, 1), func(p r3.Vec) r3.Vec { return r3.Add(p, r3.Vec{X: length, Z: 0.5}) })
	a := cantilever(t, shapes.Merge(shapes.Plate(length, width, 3, 1), upper), "nonlinear", `
thickness = 1
load = [{ type = "moment", on = { x = "max" }, vector = [0, -261.799388, 0] }]
probe = [{ name = "tip", at = [200, 10, 0.5] }]`).Analysis
	got := a.Probes["tip"].Displacement
	if want := (r3.Vec{X: -2*length - 0.5, Z: 2*radius - 0.5}); !(math.Hypot(got[0]-want.X, got[2]-want.Z) <= 0.1) {
		t.Errorf("the tip moves %v, want %v", got, want)
	}
}
