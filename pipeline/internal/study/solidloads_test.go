package study_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// covers checks a figure of the solid against beam or plate theory, which leaves out the given share of it.
func covers(t *testing.T, what string, a *result.Analysis, got, want, theory float64) {
	t.Helper()
	t.Logf("%s: %+.2f %%, stated %.2f %%", what, 100*(got/want-1), 100*a.Uncertainty)
	near(t, what, got, want, a.Uncertainty+theory)
}

func solidSheet(m *mesh.Mesh, thickness float64) *mesh.Mesh {
	return shapes.Thicken(m, m, thickness, func(r3.Vec) r3.Vec { return r3.Vec{Z: 1} })
}

func TestTheSolidsLoadCasesShareTheirCellsAndAddUp(t *testing.T) {
	r := solve(t, solidBar(100, 10, 4), onSolid+probe(100, 5, 2)+clampedRoot+`case = [
		{ name = 'up', load = [{ type = 'line', on.x = 'max', total = [0, 0, 10] }] },
		{ name = 'across', load = [{ type = 'line', on.x = 'max', total = [0, 10, 0] }] },
		{ name = 'both', combine = { up = -2, across = 0.5 } }]`)
	up, across, both := r.Cases["up"], r.Cases["across"], r.Cases["both"]
	covers(t, "up", up, up.Probes["A"].Displacement[2], 10*(1e6/(3*barBending)+100/barShear), 0)
	covers(t, "across", across, across.Probes["A"].Displacement[1], 10*(1e6/(3*barBending*6.25)+100/barShear), 0)
	nearVec(t, "the combination", both.Probes["A"].Displacement, result.Vec{0, across.Probes["A"].Displacement[1] / 2, -2 * up.Probes["A"].Displacement[2]}, 1e-4)
	if r.Analysis != both || up.DOFs != across.DOFs || len(r.Surface.Cases) != 3 || len(r.Surface.Cases[2].Loads) != 2 {
		t.Errorf("the top figures are not the worst case's, or the cases differ: %d and %d unknowns", up.DOFs, across.DOFs)
	}
}

func TestAMassOnTheSolidHasInertiaAndWeight(t *testing.T) {
	for place, arm := range map[string]float64{"": 0, ", at = [150, 5, 2]": 50} {
		job := onSolid + clampedRoot + "mass = [{ on.x = 'max', value = 0.1" + place + " }]\n"
		compliance := (1e6+3e4*arm+300*arm*arm)/(3*barBending) + 100/barShear
		a := solve(t, solidBar(100, 10, 4), job+"analysis.type = 'modal'\nanalysis.modes = 1").Analysis
		covers(t, "the frequency", a, a.Frequencies[0], 1/(2*math.Pi*math.Sqrt(0.1*compliance)), 1e-3)
		near(t, "the effective mass", a.EffectiveMasses[0][2], 0.1, 2e-3)
		a = solve(t, solidBar(100, 10, 4), job+"load = [{ type = 'gravity', vector = [0, 0, -100] }]").Analysis
		near(t, "the weight", a.ReactionForce[2], 100*a.Mass, 1e-6)
		near(t, "its moment", a.Reactions[0].Moment[1], -10*(100+arm), 1e-3)
	}
}

func TestAHeatedSolidGrowsFreelyOrIsStressed(t *testing.T) {
	const material = "material = { youngs_modulus = 200000, poisson_ratio = 0.3, expansion = 1e-5 }\nanalysis.model = 'solid'\n"
	const heat, rollers = "load = [{ type = 'temperature', change = 50 }]\n", "support = [{ on.x = 'min', fix = ['x'] }, { on.x = 'max', fix = ['x'] }]\n"
	free := solve(t, solidBar(100, 10, 4), material+heat+probe(100, 5, 2))
	covers(t, "the growth", free.Analysis, free.Analysis.Probes["A"].Displacement[0], 50*50e-5, 1e-6)
	wantSays(t, free.Notes, "free to follow")
	a := solve(t, solidBar(100, 10, 4), material+heat+rollers+probe(50, 5, 2)).Analysis
	covers(t, "the stress", a, a.Probes["A"].Components.Middle[0], -100, 1e-3)
	a = solve(t, solidBar(100, 10, 4), material+rollers+probe(20, 5, 2)+"load = [{ type = 'temperature', change = 50, on.box = [[60, -1, -1], [101, 11, 5]] }]").Analysis
	covers(t, "the stress of a heated part", a, a.Probes["A"].Components.Middle[0], -40, 1e-3)
}

// Two equal layers whose free strains differ by ε bend to the curvature 1.5·ε / t (Timoshenko's bimetal strip).
func TestASolidBimetalCurls(t *testing.T) {
	a := solve(t, solidBar(100, 10, 4), onSolid+probe(100, 5, 2)+`support = [{ on.x = 'min', fix = ['x', 'rotation'] }, { on.point = [0, 5, 2], fix = ['y', 'z'] }]
		region = [{ on.box = [[-1, -1, -1], [101, 11, 2]], material.expansion = 2e-5 }]
		analysis.tolerance = 0.04
		load = [{ type = 'temperature', change = 50 }]`).Analysis
	covers(t, "the tip", a, a.Probes["A"].Displacement[2], 1.5*50e-5/4*100*100/2, 0)
}

func TestAHeatedSolidBarBuckles(t *testing.T) {
	a := solve(t, solidBar(200, 10, 4), onSolid+`analysis.type = 'buckling'
		analysis.modes = 1
		support = [{ on.x = 'min', fix = 'clamped' }, { on.x = 'max', fix = 'clamped' }]
		load = [{ type = 'temperature', change = 1 }]`).Analysis
	euler := 4 * math.Pi * math.Pi * barBending / (200 * 200)
	covers(t, "the factor", a, a.BucklingFactors[0], euler/(1+euler/barShear)/(200000*40*1e-5), 2e-3)
}

func TestALoadedSolidVibratesAboutItsStressOrHasBuckled(t *testing.T) {
	job := onSolid + `analysis.type = 'modal'
		analysis.modes = 1
		analysis.prestress = true
		support = [{ on.x = 'min', fix = 'pinned' }, { on.x = 'max', fix = ['y', 'z'] }]
		load = [{ type = 'line', on.x = 'max', total = [%g, 0, 0] }]`
	euler := math.Pi * math.Pi * barBending / (200 * 200)
	for _, share := range []float64{-0.5, 1} {
		a := solve(t, solidBar(200, 10, 4), fmt.Sprintf(job, share*euler)).Analysis
		covers(t, "the frequency", a, a.Frequencies[0], math.Pi/(2*200*200)*math.Sqrt(barBending/(40*8e-9)*(1+share)), 2e-3)
	}
	wantRefusal(t, attempt(t, solidBar(200, 10, 4), fmt.Sprintf(job, -1.2*euler)), "buckled", "buckles")
}

// A cantilever that is loaded through a rigid arm of length a buckles where kL·tan(kL) = L/a.
func TestAnArmLowersTheSolidsBucklingLoad(t *testing.T) {
	a := solve(t, solidBar(100, 10, 4), onSolid+clampedRoot+`analysis.type = 'buckling'
		analysis.modes = 1
		load = [{ type = 'force', on.x = 'max', total = [-1, 0, 0], at = [200, 5, 2] }]`).Analysis
	covers(t, "the factor", a, a.BucklingFactors[0], squared(0.8603336)*barBending/1e4, 1e-3)
}

// A ring buckles under 3·EI/R³ if the pressure follows it.
func TestAFollowerPressureBucklesASolidRing(t *testing.T) {
	a := solve(t, solidSheet(shapes.Annulus(19.5, 20.5, 1, 128), 4), onSolid+`analysis.type = 'buckling'
		analysis.modes = 1
		load = [{ type = 'pressure', on.face_near = [20.5, 0, 0], value = 1, follow = true }]`).Analysis
	covers(t, "the factor", a, a.BucklingFactors[0], 3*200000/12.0/(20*20*20), 0.005)
}

func TestANormalLineLoadPullsASolidRingEvenly(t *testing.T) {
	a := solve(t, solidSheet(shapes.Annulus(10, 30, 2, 96), 2), onSolid+probe(30, 0, 0)+"load = [{ type = 'line', on.edges = 'all', normal = 8 }]").Analysis
	covers(t, "the growth", a, a.Probes["A"].Displacement[0], 30*4/200000.0, 1e-3)
}

func TestEachBoltOfASolidHasItsOwnPullAndShear(t *testing.T) {
	half := shapes.HoledPlate(20, 20, 3, 8, 2)
	m, err := mesh.Clean(shapes.Merge(half, shapes.Transform(half, func(x r3.Vec) r3.Vec { return r3.Add(x, r3.Vec{X: 20}) })))
	if err != nil {
		t.Fatal(err)
	}
	a := solve(t, solidSheet(m, 3), onSolid+"analysis.tolerance = 0.1\nsupport = [{ on.hole_diameter = 6, fix = 'clamped' }]\nload = [{ type = 'area', total = [0, 6, -2] }]").Analysis
	if len(a.Holes) != 2 {
		t.Fatalf("the holes are %+v", a.Holes)
	}
	for _, h := range a.Holes {
		nearVec(t, "a bolt's force", result.Vec{0, h.Force[1], h.Force[2]}, result.Vec{0, -3, 1}, 0.005)
		near(t, "its pull", h.Pull, 1, 0.005)
		near(t, "its shear", h.Shear, math.Hypot(h.Force[0], 3), 0.005)
	}
}

// The probe is on the rim, in the middle of the wall, where bending alone gives no stress.
func TestAProbeInASolidWallGivesItsFacesForcesAndMoments(t *testing.T) {
	a := solve(t, solidBar(100, 20, 2), onSolid+clampedRoot+probe(50, 0, 1)+"load = [{ type = 'line', on.x = 'max', total = [400, 0, -4] }]").Analysis
	p := a.Probes["A"]
	near(t, "the larger face's stress", p.VonMises, 10+15, 0.02)
	near(t, "the front", p.Components.Front[0], 10+15, 0.02)
	near(t, "the back", p.Components.Back[0], 10-15, 0.05)
	near(t, "the force", p.Components.MembraneForce[0], 20, 0.01)
	near(t, "the moment", p.Components.BendingMoment[0], 10, 0.02)
}

func TestTheSolidIsRefinedUntilALimitIsDecided(t *testing.T) {
	angle := shapes.Blocks([]r3.Box{{Max: r3.Vec{X: 40, Y: 20, Z: 2}}, {Max: r3.Vec{X: 2, Y: 20, Z: 25}}})
	const job = onSolid + "analysis.type = 'modal'\nanalysis.modes = 1\n"
	first := solve(t, angle, job).Analysis
	second := solve(t, angle, job+fmt.Sprintf("require.frequency = %g", first.Frequencies[0]*(1-first.ErrorEstimate))).Analysis
	if !(second.ErrorEstimate < 0.7*first.ErrorEstimate) {
		t.Errorf("the error is %g with a limit within it, and %g with none", second.ErrorEstimate, first.ErrorEstimate)
	}
}

// BenchmarkSolidLoadCases gives the cost of ten linear load cases on the solid that differ in direction, and of the one
// among them that needs most cells.
func BenchmarkSolidLoadCases(b *testing.B) {
	angle := shapes.Blocks([]r3.Box{{Max: r3.Vec{X: 60, Y: 40, Z: 3}}, {Max: r3.Vec{X: 3, Y: 40, Z: 40}}})
	for _, n := range []int{1, 10} {
		var cases []string
		for k := range n {
			sin, cos := math.Sincos(float64(k + 3))
			cases = append(cases, fmt.Sprintf("{ name = 'c%d', load = [{ type = 'line', on.z = 'max', total = [%g, %g, 1] }] }", k, cos, sin))
		}
		b.Run(fmt.Sprint(n), func(b *testing.B) {
			for b.Loop() {
				solve(b, angle, onSolid+"support = [{ on.x = 'max', fix = 'clamped' }]\ncase = ["+strings.Join(cases, ", ")+"]")
			}
		})
	}
}
