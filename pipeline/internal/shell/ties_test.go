package shell

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/loadcase"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/remodeltest"
	"github.com/tcbshell/tcbshell/pipeline/internal/shell/kirchhoff"
	"github.com/tcbshell/tcbshell/pipeline/internal/tie"
)

const tiedThickness = 0.05

// buildTied returns a plate that carries a leaning rib, which stands on its skin, and a doubler that is bonded beneath it.
func buildTied(t *testing.T, masses ...loadcase.Mass) (*Structure, *Loading) {
	t.Helper()
	m := shapes.Merge(shapes.Plate(2, 1, 2, 1),
		shapes.Grid(1, 1, func(u, v float64) r3.Vec { return r3.Vec{X: 0.5 + 0.2*v, Y: 0.1 + 0.8*u, Z: tiedThickness/2 + 0.4*v} }),
		shapes.Grid(1, 1, func(u, v float64) r3.Vec { return r3.Vec{X: 1.2 + 0.5*u, Y: 0.2 + 0.5*v, Z: -tiedThickness} }))
	thickness := slices.Repeat([]float64{tiedThickness}, len(m.Triangles))
	sheets := tie.NewSheets(m, thickness)
	doubler := slices.DeleteFunc(geom.Iota(len(m.Triangles)), func(i int) bool { return geom.Centroid(m.Points(i)).Z >= 0 })
	ties := tie.Set{Seams: tie.Meeting(m, thickness).Seams, Bonds: []tie.Bond{sheets.Bond(doubler, func(r3.Triangle) float64 { return 1 },
		func(from tie.Spot) (tie.Spot, bool) {
			return sheets.Nearest(from.At, 1, func(to tie.Spot) bool { return to.At.Z == 0 })
		})}}
	if len(ties.Seams) != 1 || !(math.Abs(ties.Seams[0].Length()-0.8) <= 1e-9) {
		t.Fatalf("the seams are %v", ties.Seams)
	}
	c, err := loadcase.Resolve(m, &configs.Job{Loads: []configs.Load{{Type: configs.GravityLoad, Vector: &configs.Vec{0, 0, -1}}}})
	if err != nil {
		t.Fatal(err)
	}
	c.Attach(ties, masses)
	s, err := New(remodeltest.Model(t, m, nil).Model, []Layup{{Wall: Wall{kirchhoff.NewSection(tiedThickness, 1e4, 0.3), 1}}}, c, 0.01)
	if err != nil {
		t.Fatal(err)
	}
	return s, s.NewLoading(c.Loads)
}

func TestTiedPartsMoveAsOneAtAnyRotation(t *testing.T) {
	s, loading := buildTied(t)
	if len(s.Case.Parts) != 1 || s.RigidMotions() != 6 {
		t.Errorf("%d parts with %d rigid motions", len(s.Case.Parts), s.RigidMotions())
	}
	turn := r3.NewRotation(2.5, r3.Vec{X: 1, Y: -2, Z: 0.5})
	u := s.field(func(x r3.Vec) r3.Vec { return r3.Add(r3.Sub(turn.Rotate(x), x), r3.Vec{X: 3}) })
	if energy, bent := s.potential(loading, u, 0), s.Layups[0].Bending; !(energy <= 1e-12*bent) {
		t.Errorf("the energy is %g, beside %g for bending by a radian", energy, bent)
	}
	// A hinge in a tie would be a seventh motion below this shift.
	k, solver := s.Stiffness(), s.NewSolver(s.Gram)
	k.AddScaled(-0.1*s.Layups[0].Bending, s.Gram)
	if err := solver.Factor(k); err != nil || solver.Negative() != 0 {
		t.Error(err, solver.Negative())
	}
}

func TestTiesHaveTheForcesAndTheTangentOfTheirEnergy(t *testing.T) {
	s, loading := buildTied(t)
	u, v := s.wavy(1, 0.3), s.wavy(2, 1)
	r, tangent := s.linearisedAt(t, loading, u, 1)
	fall := (s.potential(loading, plus(u, -step, v), 1) - s.potential(loading, plus(u, step, v), 1)) / (2 * step)
	if got := floats.Dot(r, v); !(math.Abs(got/fall-1) <= 1e-7) {
		t.Errorf("the residual does the work %.10g, and the energy falls by %.10g", got, fall)
	}
	got := make([]float64, len(u))
	tangent.MulVec(got, v)
	behind, _ := s.linearisedAt(t, loading, plus(u, -step, v), 1)
	ahead, _ := s.linearisedAt(t, loading, plus(u, step, v), 1)
	want := plus(behind, -1, ahead)
	floats.Scale(1/(2*step), want)
	if miss := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(miss <= 1e-7) {
		t.Errorf("the tangent misses the differences by %.2g", miss)
	}
}

func TestAddedMassHasItsWeightAtItsPlace(t *testing.T) {
	weigh := func(masses ...loadcase.Mass) (weight float64, moment r3.Vec) {
		s, loading := buildTied(t, masses...)
		for i := range s.Nodes() {
			f := -fem.Vec(loading.Dead, i).Z
			weight, moment = weight+f, geom.AddScaled(moment, f, r3.Add(fem.Vec(s.Control, i), s.Model.Origin))
		}
		return weight, moment
	}
	at := r3.Vec{X: 1, Y: 0.5}
	own, before := weigh()
	loaded, after := weigh(loadcase.Mass{At: at, Radius: 0.1, Value: 3})
	if centre := r3.Scale(1.0/3, r3.Sub(after, before)); !(math.Abs(loaded-own-3) <= 1e-9) || !(geom.Distance(centre, at) <= 0.03) {
		t.Errorf("a weight of %g is added at %v", loaded-own, centre)
	}
	if half, moment := weigh(loadcase.Mass{Radius: math.Inf(1), Value: -own / 2}); !(math.Abs(half/own-0.5) <= 1e-9) || !(geom.Distance(r3.Scale(2, moment), before) <= 1e-9) {
		t.Errorf("half of %g is %g", own, half)
	}
}

// The two sides of a tie across a hairline slit are on one patch. Neither may go to another patch that is far off.
func TestTieWithinOnePatchStaysThere(t *testing.T) {
	s, _ := buildTied(t)
	up := r3.Vec{Z: 1}
	ends := s.Model.Anchors(r3.Vec{X: 0.1, Y: 0.5}, &tie.Link{Gap: r3.Vec{X: tiedThickness / 100}, Normals: [2]r3.Vec{up, up}, Thickness: tiedThickness})
	if ends[0].Patch != ends[1].Patch {
		t.Errorf("the tie holds patches %d and %d", ends[0].Patch, ends[1].Patch)
	}
}
