package pipeline

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// With no Poisson effect a strip is a beam, whose every figure has a closed form.
func TestACantileverIsJudgedAndSizedAsBeamTheorySays(t *testing.T) {
	const length, width, thickness, modulus, density, force, push = 100, 20, 2, 2e5, 8e-9, 5, 50
	r := runOK(t, shapes.Plate(length/25.4, width/25.4, 10, 2), `units = "mm"
		mesh_units = "in"
		thickness = "2 mm"
		material = {youngs_modulus = "200 GPa", poisson_ratio = 0, density = "8 g/cm3", yield_strength = 300}
		require = {displacement = 1, frequency = 200, buckling_factor = 2}
		sizing.thickness = "least"
		support = [{on = {x = "min"}, fix = "clamped"}]
		load = [{type = "line", on = {x = "max"}, total = [-50, 0, -5]}]`)
	rigidity := modulus * width * thickness * thickness * thickness / 12
	frequency := 1.875104 * 1.875104 / (2 * math.Pi * length * length) * math.Sqrt(rigidity/(density*width*thickness))
	want := map[string]float64{
		result.Displacement: force * length * length * length / (3 * rigidity), result.Frequency: frequency,
		result.BucklingFactor: math.Pi * math.Pi * rigidity / (4 * length * length * push),
		result.SafetyFactor:   300 / (6.0*force*length/(width*thickness*thickness) + float64(push)/(width*thickness)),
	}
	for _, q := range r.Requirements {
		if !(math.Abs(*q.Value/want[q.Name]-1) <= 0.01) {
			t.Errorf("%s is %g, want %g", q.Name, *q.Value, want[q.Name])
		}
	}
	least := thickness * 200 / frequency
	if s := r.Sizing; r.Verdict != result.Fail || len(r.Requirements) != len(want) || s.Governing != result.Frequency || !(s.Thickness >= least && s.Thickness <= 1.02*least) ||
		!(math.Abs(s.Mass/(density*length*width*s.Thickness)-1) <= 1e-6) {
		t.Errorf("%s; got %+v, want a thickness of %g", r.Verdict, s, least)
	}
}

func TestALoadOnASupportDoesNotPass(t *testing.T) {
	const (
		sheet = "thickness = 2\nsupport = [{on = {x = 'min'}, fix = 'clamped'}, {on = {x = 'max'}, fix = ['z']}, {on = {area = [[0, 0, -1], [20, 20, 1]]}, fix = 'pinned'}]\n"
		solid = "analysis = {model = 'solid', tolerance = 0.5}\nsupport = [{on = {x = 'min'}, fix = 'clamped'}]\n"
		other = "{type = 'gravity', vector = [0, 0, -9810]}"
	)
	for _, c := range []struct {
		job, load string
		lost      bool
	}{
		{sheet, "type = 'line', on.edge_near = [100, 10, 0], total = [0, 0, -9]", true},
		{sheet, "type = 'line', on.x = 'max', total = [9, 0, -9]", false},
		{sheet, "type = 'point', on.point = [10, 10, 0], vector = [0, 0, -9]", true},
		{sheet, "type = 'pressure', on.box = [[10, 0, -1], [40, 20, 1]], value = 0.01", false},
		{solid, "type = 'pressure', on.face_near = [0, 5, 5], value = 1", true},
		{solid, "type = 'pressure', on.face_near = [10, 5, 5], value = 1", false},
	} {
		m := shapes.Plate(100, 20, 10, 2)
		if c.job == solid {
			m = shapes.Blocks([]r3.Box{{Max: r3.Vec{X: 10, Y: 10, Z: 10}}})
		}
		r := Run(t.Context(), m, job(t, c.job+"load = [{"+c.load+"}, "+other+"]"), nil)
		if r.Error != nil || mentions(r.Warnings, "Load 1 lies wholly on") != c.lost || c.lost == (r.Verdict == result.Pass) {
			t.Errorf("%s: %s, %v, %s", c.load, r.Verdict, r.Error, r.VerdictReason)
		}
	}
	const cases = "case = [{name = 'a', load = [" + other + "]}, {name = 'b', load = [{type = 'line', on.x = 'min', total = [0, 0, -9]}]}]"
	r := Run(t.Context(), shapes.Plate(100, 20, 10, 2), job(t, sheet+cases), nil)
	if !mentions(r.Warnings, `Load 1 of case "b" lies wholly on`) || r.Record.Selections[len(r.Record.Selections)-1].Item != `load 1 of case "b"` {
		t.Errorf("the load of a case is not checked, or not kept for the next revision: %q", r.Warnings)
	}
}
