package study_test

import (
	"math"
	"reflect"
	"runtime"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

func solidBar(length, width, height float64) *mesh.Mesh {
	return shapes.Blocks([]r3.Box{{Max: r3.Vec{X: length, Y: width, Z: height}}})
}

// onSolid is a material with no Poisson effect, for which beam theory is exact but for shear.
const onSolid = "material = { youngs_modulus = 200000, poisson_ratio = 0, density = 8e-9, expansion = 1e-5 }\nanalysis.model = 'solid'\n"

// The bar is 100 × 10 × 4.
const barBending, barShear = 200000 * 10 * 4 * 4 * 4 / 12.0, 100000 * 10 * 4 * 5 / 6.0

func TestASolidBarBendsAsBeamTheorySays(t *testing.T) {
	const cube = 100 * 100 * 100
	for name, c := range map[string]struct {
		job  string
		want float64
	}{
		"a force at the tip":  {clampedRoot + "load = [{ type = 'line', on = { x = 'max' }, total = [0, 0, 10] }]", 10 * (cube/(3*barBending) + 100/barShear)},
		"a force beyond it":   {clampedRoot + "load = [{ type = 'force', on = { x = 'max' }, total = [0, 0, 10], at = [150, 5, 2] }]", 10 * (cube/(3*barBending) + 50*100*100/(2*barBending) + 100/barShear)},
		"a moment at the tip": {clampedRoot + "load = [{ type = 'moment', on = { x = 'max' }, vector = [0, -10, 0] }]", 100 * 100 * 100 / (2 * barBending)},
		"a liquid on top": {clampedRoot + "load = [{ type = 'hydrostatic', density = 1e-9, vector = [0, 0, -1e4], level = [0, 0, 1004], side = 'front' }]",
			-0.1 * (100*cube/(8*barBending) + 100*100/(2*barShear))},
		"a pin and a spring": {"support = [{ on = { x = 'min' }, fix = 'pinned' }, { on = { x = 'max' }, stiffness = [0, 0, 5] }]\nload = [{ type = 'area', total = [0, 0, 2] }]", 1.0 / 5},
	} {
		a := solve(t, solidBar(100, 10, 4), onSolid+probe(100, 5, 2)+c.job).Analysis
		near(t, name, a.Probes["A"].Displacement[2], c.want, 0.01)
		nearVec(t, name+": the reaction", a.ReactionForce, result.Vec{-a.AppliedForce[0], -a.AppliedForce[1], -a.AppliedForce[2]}, max(1e-6, 1e-6/r3.Norm(vec(a.AppliedForce))))
		if a.Model != result.SolidModel || !(a.StressUncertainty < 0.1) {
			t.Errorf("%s: the model is %q, and its stress is uncertain by %g", name, a.Model, a.StressUncertainty)
		}
	}
}

func TestASolidColumnBucklesAtEulersLoad(t *testing.T) {
	a := solve(t, solidBar(100, 10, 4), onSolid+clampedRoot+"analysis.type = 'buckling'\nanalysis.modes = 1\nload = [{ type = 'line', on = { x = 'max' }, total = [-1, 0, 0] }]").Analysis
	near(t, "buckling factor", a.BucklingFactors[0], math.Pi*math.Pi*barBending/(4*100*100), 0.01)
}

func TestASolidsFrequenciesDoNotDependOnHowItIsTurned(t *testing.T) {
	angle := shapes.Blocks([]r3.Box{{Max: r3.Vec{X: 40, Y: 20, Z: 2}}, {Max: r3.Vec{X: 2, Y: 20, Z: 25}}})
	turn := r3.NewRotation(1.1, r3.Vec{X: 1, Y: -2, Z: 0.7})
	const job = onSolid + "analysis.type = 'modal'\nanalysis.modes = 2"
	want := solve(t, angle, job).Analysis
	got := solve(t, shapes.Transform(angle, func(p r3.Vec) r3.Vec { return r3.Add(turn.Rotate(p), r3.Vec{X: 300}) }), job).Analysis
	for k := range want.Frequencies {
		near(t, "frequency", got.Frequencies[k], want.Frequencies[k], want.Uncertainty)
	}
}

// With more than one thread the solid is solved beside the shell.
func TestBothModelsGiveTheSameNumbersOnAnyNumberOfThreads(t *testing.T) {
	angle := shapes.Blocks([]r3.Box{{Max: r3.Vec{X: 40, Y: 20, Z: 2}}, {Max: r3.Vec{X: 2, Y: 20, Z: 25}}})
	var results [2]*result.Result
	for k, threads := range []int{1, 3} {
		old := runtime.GOMAXPROCS(threads)
		results[k] = solve(t, angle, "material = 'steel'\nanalysis = { type = 'modal', modes = 2, model = 'both' }")
		runtime.GOMAXPROCS(old)
	}
	a, b := results[0], results[1]
	if a.OtherModel == nil || !reflect.DeepEqual(a.Analysis, b.Analysis) || !reflect.DeepEqual(a.OtherModel, b.OtherModel) {
		t.Errorf("the results differ: %+v and %+v", a.Analysis, b.Analysis)
	}
}

func TestALooseBodyIsNamedAndDoesNotStopTheRest(t *testing.T) {
	nut := shapes.Blocks([]r3.Box{{Min: r3.Vec{X: 50, Y: 2, Z: 10}, Max: r3.Vec{X: 55, Y: 7, Z: 15}}})
	r := solve(t, shapes.Merge(solidBar(100, 10, 4), nut), onSolid+clampedRoot+"load = [{ type = 'gravity', vector = [0, 0, -1e4] }]")
	near(t, "weight carried", r.Analysis.ReactionForce[2], 4000*8e-9*1e4, 1e-6)
	if wantSays(t, r.Warnings, "body 2 at"); len(r.Surface.Loose) != 1 {
		t.Errorf("%d loose bodies are drawn", len(r.Surface.Loose))
	}
}

func TestTheSolidRefusesWhatNeedsAShellByName(t *testing.T) {
	for job, want := range map[string]string{
		"analysis.type = 'nonlinear'\nload = [{ type = 'gravity', vector = [0, 0, -1e4] }]": "nonlinear",
		"load = [{ type = 'temperature', difference = 1 }]":                                 "difference of temperature",
	} {
		wantRefusal(t, attempt(t, solidBar(10, 10, 10), onSolid+clampedRoot+job), "not_on_solid", want)
	}
}

func TestTheSolidTakesSupportsAndLoadsAtPoints(t *testing.T) {
	const job = `support = [{ on.point = [10, 5, 2], fix = 'pinned' }, { on.point = [90, 5, 2], fix = ['y', 'z'] }]
load = [{ type = 'point', on.point = [50, 5, 2], vector = [0, 0, 10] }]`
	a := solve(t, solidBar(100, 10, 4), onSolid+probe(30, 5, 2)+job).Analysis
	near(t, "deflection", a.Probes["A"].Displacement[2], 10*(11*80*80*80/(768*barBending)+10/barShear), 0.015)
	near(t, "reaction", a.Reactions[1].Force[2], -5, 1e-6)
}

func TestARegionGivesTheSolidItsMaterial(t *testing.T) {
	const job = `region = [{ on.box = [[50, -1, -1], [101, 11, 5]], material = { youngs_modulus = 50000, poisson_ratio = 0, density = 2e-9 } }]
load = [{ type = 'line', on.x = 'max', total = [0, 0, 10] }]`
	a := solve(t, solidBar(100, 10, 4), onSolid+probe(100, 5, 2)+clampedRoot+job).Analysis
	near(t, "deflection", a.Probes["A"].Displacement[2], 10*((1e6+3*50*50*50)/(3*barBending)+250/barShear), a.Uncertainty)
	near(t, "mass", a.Mass, 2000*(8e-9+2e-9), 1e-4)
}

func TestStackedBarsBendAsOneOnlyIfTheyAreBonded(t *testing.T) {
	stack := shapes.Merge(solidBar(100, 10, 2), shapes.Blocks([]r3.Box{{Min: r3.Vec{Y: 0.001, Z: 2}, Max: r3.Vec{X: 100, Y: 9.999, Z: 4}}}))
	for bond, bending := range map[string]float64{"true": barBending, "false": barBending / 4} {
		a := solve(t, stack, onSolid+clampedRoot+"load = [{ type = 'gravity', vector = [0, 0, 1e4] }]\ngeometry.bond = "+bond).Analysis
		near(t, "deflection with bond = "+bond, a.MaxDisplacement, 40*8e-9*1e4*1e8/(8*bending), 0.01)
	}
}
