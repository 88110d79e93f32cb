package pipeline

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const heldAndLoaded = `units = "mm"
	thickness = 2
	support = [{on = {x = "min"}, fix = "clamped"}]
	load = [{type = "line", on = {x = "max"}, total = [0, 0, -10]}]
`

// powerLaws stands for a part. At a thickness of 2 it has a safety factor of 2, moves by 1, rings at 100 Hz and
// buckles at 4 times the load, each ± 2 %.
func powerLaws(powers [4]float64) analyser {
	return func(_ context.Context, j *configs.Job) (*result.Result, error) {
		grown := func(k int) float64 { return math.Pow(j.Thickness/2, powers[k]) }
		a := &result.Analysis{Type: string(j.Analysis.Type), Model: result.ShellModel, Uncertainty: 0.02, Mass: j.Thickness}
		if j.Analysis.Type == configs.Modal {
			a.Frequencies = []float64{100 * grown(2)}
		} else if a.Static = (&result.Static{MaxDisplacement: 1 / grown(1), StressUncertainty: 0.02}); j.Material.YieldStrength > 0 {
			a.SafetyFactor = new(2 * grown(0))
		}
		if j.Analysis.Type == configs.Buckling {
			a.BucklingFactors = []float64{4 * grown(3)}
		}
		return &result.Result{
			Status: result.OK, Units: j.Units, Job: j, Analysis: a, Mesh: shapes.Plate(200, 100, 1, 1), Geometry: &result.Geometry{Thickness: []float64{j.Thickness}},
		}, nil
	}
}

var bending = powerLaws([4]float64{2, 3, 1, 3})

// assessed judges the result that an analyser gives for a job, after a change to it.
func assessed(t *testing.T, text string, analyse analyser, change func(*result.Result)) *result.Result {
	t.Helper()
	j := job(t, text)
	r, _ := analyse(t.Context(), j)
	if change != nil {
		change(r)
	}
	if err := assess(t.Context(), r, r.Mesh, j, analyse); err != nil {
		t.Fatal(err)
	}
	return r
}

func TestTheVerdictAllowsForTheWholeUncertainty(t *testing.T) {
	for require, want := range map[string]result.Verdict{
		"": result.Pass, "safety_factor = 1.96": result.Pass, "safety_factor = 1.97": result.Undecided, "safety_factor = 2.04": result.Undecided,
		"safety_factor = 2.05": result.Fail, "displacement = 1.021": result.Pass, "displacement = 1.019": result.Undecided, "displacement = 0.979": result.Fail,
		"frequency = 97.9": result.Pass, "frequency = 98.1": result.Undecided, "frequency = 102.1": result.Fail, "buckling_factor = 3": result.Pass,
		"buckling_factor = 5, safety_factor = 2, displacement = 9": result.Fail,
	} {
		r := assessed(t, heldAndLoaded+"require = {"+require+"}", bending, nil)
		if r.Verdict != want || r.Requirements[0].Verdict != want || !strings.HasPrefix(r.VerdictReason, r.Requirements[0].Reason) {
			t.Errorf("%s: %s, want %s: %s", require, r.Verdict, want, r.VerdictReason)
		}
	}
	r := assessed(t, heldAndLoaded+"require = {frequency = 80, displacement = 4}", bending, nil)
	if q := r.Requirements; len(q) != 3 || *q[0].Margin != 0.25 || q[1].Stated || *q[2].Margin != 3 || len(r.Analysis.Frequencies) != 1 {
		t.Errorf("got %+v", q)
	}
}

func TestNothingPassesThatWasNotShownTo(t *testing.T) {
	singular := func(factor *float64) func(*result.Result) {
		return func(r *result.Result) {
			r.Analysis.Singularities, r.Analysis.SingularSafetyFactor = []result.Singularity{{Cause: "corner"}}, factor
		}
	}
	steps := func(limit *float64, steps ...result.Step) func(*result.Result) {
		return func(r *result.Result) { r.Analysis.Steps, r.Analysis.LimitLoadFactor = steps, limit }
	}
	const nonlinear, glass = heldAndLoaded + "analysis.type = 'nonlinear'", heldAndLoaded + "material = 'glass'\n"
	for name, c := range map[string]struct {
		job    string
		change func(*result.Result)
		want   result.Verdict
	}{
		"assumed loads":         {"thickness = 2\nrequire.safety_factor = 1", nil, result.Unjudged},
		"no limit":              {glass, nil, result.Unjudged},
		"a limit unchecked":     {glass + "require = {safety_factor = 1, displacement = 9}", nil, result.Undecided},
		"a region unchecked":    {heldAndLoaded + "require.safety_factor = 1\nregion = [{on.group = 'a', material = 'glass'}]", nil, result.Undecided},
		"yield is not excused":  {heldAndLoaded + "require.displacement = 9", func(r *result.Result) { *r.Analysis.SafetyFactor = 0.5 }, result.Fail},
		"a mild singular point": {heldAndLoaded, singular(new(1.5)), result.Pass},
		"a singular peak":       {heldAndLoaded, singular(new(0.9)), result.Undecided},
		"an unmeasured one":     {heldAndLoaded, singular(nil), result.Undecided},
		"a missed tolerance":    {heldAndLoaded + "require.safety_factor = 1.95", func(r *result.Result) { r.Status = result.Unconverged }, result.Undecided},
		"the whole path":        {nonlinear, steps(nil, result.Step{LoadFactor: 1}), result.Pass},
		"half the path":         {nonlinear, steps(nil, result.Step{LoadFactor: 0.5}), result.Undecided},
		"a limit point":         {nonlinear, steps(new(0.7), result.Step{LoadFactor: 1}), result.Fail},
		"a bifurcation":         {nonlinear, steps(nil, result.Step{LoadFactor: 1, Unstable: true}), result.Fail},
		"a density in kg/m³":    {heldAndLoaded + "material = {preset = 'steel', density = 7850}", nil, result.Undecided},
		"a mesh in metres":      {heldAndLoaded, func(r *result.Result) { r.Mesh = shapes.Plate(0.2, 0.1, 1, 1) }, result.Undecided},
		"a thickness is assumed": {strings.Replace(heldAndLoaded, "thickness = 2", "", 1), func(r *result.Result) {
			r.Job = new(*r.Job)
			r.Job.Thickness, r.Geometry.Thickness = 2, []float64{2}
			r.Analysis.SafetyFactor = new(2.0)
		}, result.Undecided},
		"the worst case": {heldAndLoaded, func(r *result.Result) {
			r.Cases = map[string]*result.Analysis{"calm": r.Analysis, "storm": {Static: &result.Static{SafetyFactor: new(0.8)}}}
		}, result.Fail},
	} {
		if r := assessed(t, c.job, bending, c.change); r.Verdict != c.want || r.VerdictReason == "" {
			t.Errorf("%s: %s, want %s: %s", name, r.Verdict, c.want, r.VerdictReason)
		}
	}
	broken := func(ctx context.Context, j *configs.Job) (*result.Result, error) {
		if j.Analysis.Type == configs.Modal {
			return nil, errors.New("no memory")
		}
		return bending(ctx, j)
	}
	if r := assessed(t, heldAndLoaded+"require.frequency = 1", broken, nil); r.Verdict != result.Undecided || !mentions(r.Warnings, "no memory") {
		t.Errorf("%s: %q", r.Verdict, r.Warnings)
	}
}

func TestSizingFindsTheLeastThicknessInAFewTrials(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var powers [4]float64
		for k := range powers {
			powers[k] = 1 + 2*random.Float64()
		}
		around := func(x float64) float64 { return x * math.Exp(3*random.Float64()-2) }
		q := configs.Require{SafetyFactor: around(2), Displacement: 1 / around(1), Frequency: around(100), BucklingFactor: around(4)}
		want := 0.0
		for k, usage := range []float64{1.02 * q.SafetyFactor / 2, 1.02 / q.Displacement, q.Frequency / 98, q.BucklingFactor / 3.92} {
			want = max(want, 2*math.Pow(usage, 1/powers[k]))
		}
		s := assessed(t, heldAndLoaded+"sizing.thickness = 'least'", powerLaws(powers), func(r *result.Result) { r.Job.Require = q }).Sizing
		if !(s.Thickness >= want && s.Thickness <= want*(1+thicknessTolerance)) || s.Mass != s.Thickness || len(s.Trials) > 5 {
			t.Fatalf("powers %v: got %+v, want %g", powers, s, want)
		}
	}
}

func TestSizingChoosesAGaugeOrSaysThatNonePasses(t *testing.T) {
	const limit = heldAndLoaded + "require.displacement = 0.5\nsizing.thickness = " // which takes 2.54
	for gauges, want := range map[string]float64{"[1, 1.5, 2.5, 3, 4]": 3, "[5, 6]": 5, "[1, 2]": 0, "[2.6]": 2.6} {
		if s := assessed(t, limit+gauges, bending, nil).Sizing; s.Thickness != want || s.Reason == "" {
			t.Errorf("%s: got %+v", gauges, s)
		}
	}
	if r := assessed(t, limit+"'least'", powerLaws([4]float64{}), nil); r.Sizing.Thickness != 0 || len(r.Warnings) > 0 {
		t.Errorf("where thickness does not help: %+v, %q", r.Sizing, r.Warnings)
	}
	softer := func(r *result.Result) { r.Analysis.Model, r.Analysis.MaxDisplacement = result.SolidModel, 1.5 }
	if s := assessed(t, limit+"'least'", bending, softer).Sizing; !(math.Abs(s.Thickness/(2*math.Cbrt(3*1.02))-1) <= thicknessTolerance) {
		t.Errorf("where the solid is softer than the shell: %+v", s)
	}
}

func TestAMeshInOtherUnitsIsSuspected(t *testing.T) {
	slab := func(scale float64) *mesh.Mesh {
		return shapes.Blocks([]r3.Box{{Max: r3.Scale(scale, r3.Vec{X: 120, Y: 60, Z: 2})}})
	}
	for name, c := range map[string]struct {
		mesh      *mesh.Mesh
		job, want string
	}{
		"right":               {slab(1), "", ""},
		"metres":              {slab(1e-3), "", "metres"},
		"inches":              {slab(1 / 25.4), "", "inches"},
		"stated":              {slab(1e-3), "mesh_units = 'mm'", ""},
		"in a job in metres":  {slab(1), "units = 'm'", "millimetres"},
		"in a job in inches":  {slab(1), "units = 'in'", "millimetres"},
		"right in inches":     {slab(1 / 25.4), "units = 'in'", ""},
		"a sheet in metres":   {shapes.Plate(0.3, 0.2, 1, 1), "thickness = 2", "metres"},
		"a model of size one": {shapes.Plate(1, 1, 1, 1), "thickness = 0.01", ""},
	} {
		got := suspectUnits(c.mesh, job(t, c.job))
		if (got == "") != (c.want == "") || got != "" && !strings.Contains(got, "is in "+c.want) {
			t.Errorf("%s: %q", name, got)
		}
	}
}
