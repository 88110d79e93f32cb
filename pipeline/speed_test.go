package pipeline

import (
	"context"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel"
	"github.com/tcbshell/tcbshell/pipeline/internal/study"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/shellstudy"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// BenchmarkTriangles runs the default job on one dome, meshed ever more finely.
func BenchmarkTriangles(b *testing.B) {
	for _, n := range []int{71, 224, 707} {
		b.Run(fmt.Sprint(2*n*n), func(b *testing.B) {
			dome := shapes.Grid(n, n, func(u, v float64) r3.Vec {
				return r3.Vec{X: 1000 * u, Y: 800 * v, Z: 150 * math.Sin(0.3+2.5*u) * math.Sin(0.5+2*v)}
			})
			b.ReportAllocs()
			for b.Loop() {
				runOK(b, dome, "")
			}
		})
	}
}

// BenchmarkUnknowns analyses a barrel roof on one set of even knots: placing them, fitting, solving, estimating
// the error and evaluating the fields.
func BenchmarkUnknowns(b *testing.B) {
	for _, unknowns := range []int{20_000, 200_000, 1_000_000} {
		b.Run(fmt.Sprint(unknowns), func(b *testing.B) {
			ctx, roof := context.Background(), job(b, `thickness = 0.25
				support = [{on = {y = "min"}, fix = ["x", "z"]}, {on = {y = "max"}, fix = ["x", "z"]}]
				load = [{type = "area", vector = [0, 0, -1e-3]}]`)
			coarse, err := remodel.Remodel(ctx, shapes.Roof(25, 50, 0.7, 48, 48), remodel.Options{Fit: roof.Fit})
			if err != nil {
				b.Fatal(err)
			}
			const unknownsPerCell = 5.65 // measured, so that the count comes out as asked
			area, shrink := coarse.Mesh.Area(), []float64{}
			for _, cell := range coarse.Patches[0].Cells {
				shrink = append(shrink, math.Sqrt(area*unknownsPerCell/float64(unknowns)*4/math.Sqrt(3))/cell.Size)
			}
			for b.Loop() {
				model, err := coarse.Refine(ctx, [][]float64{shrink})
				if err != nil {
					b.Fatal(err)
				}
				roof.Limits.Unknowns = model.Unknowns() // no further level
				loads, err := study.Resolve(model.Mesh, roof)
				if err != nil {
					b.Fatal(err)
				}
				outcome, err := shellstudy.Run(ctx, model, []shellstudy.Section{{Thickness: roof.Thickness, Material: roof.Material}}, loads, roof, nil)
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(float64(outcome.Analysis.DOFs), "unknowns")
				b.Log(outcome.Analysis.MaxDisplacement, outcome.Seconds)
			}
		})
	}
}

// BenchmarkParts analyses two made solids at the default tolerances.
func BenchmarkParts(b *testing.B) {
	box := func(x0, y0, z0, x1, y1, z1 float64) r3.Box { return r3.NewBox(x0, y0, z0, x1, y1, z1) }
	tray := shapes.Blocks([]r3.Box{
		box(0, 0, 0, 90, 60, 2), box(0, 0, 0, 2, 60, 20), box(88, 0, 0, 90, 60, 20), box(0, 0, 0, 90, 2, 20), box(0, 58, 0, 90, 60, 20),
		box(30, 0, 0, 31.5, 60, 10), box(60, 0, 0, 61.5, 60, 10), box(12, 26, 0, 20, 34, 14),
	}, box(14.5, 28.5, 2, 17.5, 31.5, 15))
	for _, part := range []struct {
		name, job string
		mesh      *mesh.Mesh
	}{
		{"bracket-shell", "analysis.model = 'shell'\nsupport = [{ on.hole_diameter = 6.6, fix = 'clamped' }]\nload = [{ type = 'gravity', vector = [0, 0, -1e5] }]", shapes.Bracket(20)},
		{"tray-solid-modal", "analysis = { type = 'modal', modes = 3, model = 'solid' }", tray},
		{"tray-solid-linear", "analysis.model = 'solid'\nsupport = [{ on.z = 'max', fix = 'clamped' }]\nload = [{ type = 'gravity', vector = [0, 0, -1e5] }]", tray},
	} {
		b.Run(part.name, func(b *testing.B) {
			for b.Loop() {
				b.ReportMetric(float64(runOK(b, part.mesh, part.job).Analysis.DOFs), "unknowns")
			}
		})
	}
}
