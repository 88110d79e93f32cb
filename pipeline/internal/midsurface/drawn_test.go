package midsurface_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const tipLoad = `
load = [{ type = "line", on = { x = "max" }, total = [0, 0, -1] }]
probe = [{ name = "tip", at = [200, 10, 0] }]`

func idealisationPart(a *result.Analysis) float64 {
	k := slices.IndexFunc(a.UncertaintyParts, func(p result.UncertaintyPart) bool { return p.Source == result.FromIdealisation })
	if k < 0 {
		return 0
	}
	return a.UncertaintyParts[k].Uncertainty
}

// A free bar twists at √(GJ/ρI)/2L, with Saint-Venant's J. Thin-plate theory makes this one 9 % too high.
func TestNarrowBarTwistsAsSaintVenantSays(t *testing.T) {
	const length, b, h = 120.0, 10.0, 2.0
	want := math.Sqrt(modulus/2*b*h*h*h/3*(1-0.63*h/b)/(b*h*(b*b+h*h)/12)) / (2 * length)
	a := run(t, solid(r3.NewBox(0, 0, 0, length, b, h)), `
analysis = { model = "shell", type = "modal", modes = 5 }`).Analysis
	if miss := math.Abs(a.Frequencies[4]/want - 1); !(miss <= 0.01 && miss <= a.Uncertainty && a.Uncertainty <= 0.05) {
		t.Errorf("the frequencies are %g ± %g; the last should be %g", a.Frequencies, a.Uncertainty, want)
	}
}

func TestBossIsInDoubtOnlyWhereTheWallIsStrained(t *testing.T) {
	at := func(x float64) float64 {
		return idealisationPart(cantilever(t, solid(slab(0, -1, 200, 1), r3.NewBox(x, 8, 0, x+4, 12, 9)), "linear", tipLoad).Analysis)
	}
	if root, tip := at(10), at(186); !(tip < 0.01 && root > 2*tip) {
		t.Errorf("a boss at the root costs %g, and one at the tip %g", root, tip)
	}
}

// A bead along a cantilever is too low to be a wall, and is blurred or left out. Beam theory gives its real stiffness.
func TestUncertaintyCoversABead(t *testing.T) {
	for _, bead := range [][2]float64{{0.5, 0.5}, {1, 1}, {2, 2}} {
		b, h := bead[0], bead[1]
		inertia := width*8/12 + b*h*h*h/12 + (1+h/2)*(1+h/2)/(1/(2*width)+1/(b*h))
		a := cantilever(t, solid(slab(0, -1, 200, 1), r3.NewBox(0, 10-b/2, 0, 200, 10+b/2, 1+h)), "linear", tipLoad).Analysis
		miss := math.Abs(-a.Probes["tip"].Displacement[2]/(200*200*200/(3*modulus*inertia)) - 1)
		if !(miss <= a.Uncertainty && a.Uncertainty <= 4*miss+0.03) {
			t.Errorf("a bead of %v: the error is %g, and %g is stated", bead, miss, a.Uncertainty)
		}
	}
}

// Under a weight along the cantilever, only a post's moment M bends it, and lifts the tip by M·a·(L − a/2)/EI.
func TestWeightOfAPostActsAtItsHeight(t *testing.T) {
	const a, side, height = 150.0, 6.0, 30.0
	got := cantilever(t, solid(slab(0, -1, 200, 1), r3.NewBox(a-side/2, 7, 0, a+side/2, 13, 1+height)), "linear", `
load = [{ type = "gravity", vector = [-1e-3, 0, 0] }]
probe = [{ name = "tip", at = [200, 10, 0] }]`).Analysis.Probes["tip"].Displacement[2]
	if want := 1e-3 * side * side * height * (1 + height/2) * a * (200 - a/2) / (modulus * width * 8 / 12); !(math.Abs(got/want-1) <= 0.08) {
		t.Errorf("the tip rises by %g, want %g", got, want)
	}
}

func TestFootOfARibIsWeighedOnce(t *testing.T) {
	got := cantilever(t, solid(slab(0, -1, 200, 1), r3.NewBox(0, 9, 0, 200, 11, 13)), "linear", tipLoad).Analysis.Mass
	if want := 200 * (2*width + 2*12); !(math.Abs(got/want-1) <= 1e-3) {
		t.Errorf("the mass is %g, want %g", got, want)
	}
}

func TestNetHoldsTheTies(t *testing.T) {
	net := cantilever(t, shapes.Merge(solid(slab(0, -1, 200, 1)), solid(slab(60, 1, 61, 40))), "none", "").Net
	length := 0.0
	for _, tie := range net.Ties {
		for _, pair := range tie.Pairs {
			if length += pair.Weight; tie.Kind != result.SeamTie || pair.Patches[0] == pair.Patches[1] {
				t.Fatalf("a %s holds %+v", tie.Kind, pair)
			}
		}
	}
	if !(math.Abs(length-width) <= 1e-9) {
		t.Errorf("the seams are %g long, want %g", length, width)
	}
}
