package midsurface

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// kinds lists what was idealised.
func kinds(wall *Result) string {
	var names []string
	for _, item := range wall.Idealisations {
		names = append(names, item.Kind)
	}
	return strings.Join(names, " ")
}

// moments returns the volume that a result stands for, and its centre.
func moments(wall *Result) (volume float64, centre r3.Vec) {
	const samples = 4000
	add := func(at r3.Vec, v float64) {
		volume += v
		centre = geom.Lerp(centre, at, v/volume)
	}
	share := wall.Mesh.Area() / samples
	for _, x := range scatter(wall.Mesh, geom.Iota(len(wall.Labels)), samples) {
		t := wall.Thickness[wall.Labels[x.Triangle]]
		if p := wall.Profiles[wall.Labels[x.Triangle]]; p != nil {
			t, _ = p.At(x.Point)
		}
		add(x.Point, t*share)
	}
	for _, l := range wall.Lumps {
		if math.IsInf(l.Radius, 1) {
			l.At = centre
		}
		add(l.At, l.Volume)
	}
	return volume, centre
}

// pieces counts the parts of a mid-surface that neither edges nor ties join.
func pieces(wall *Result) int {
	_, n := wall.Ties.Parts(wall.Mesh)
	return n
}

// checkStandsFor checks that a result has the volume of a solid, and holds together as that does.
func checkStandsFor(t *testing.T, wall *Result, m *mesh.Mesh, tolerance float64) {
	t.Helper()
	solid := features.NewSolid(t.Context(), m)
	want, clusters := -solid.Overlap, 0
	for _, b := range solid.Bodies {
		want, clusters = want+b.Volume, max(clusters, b.Cluster+1)
	}
	if got, _ := moments(wall); !(math.Abs(got/want-1) <= tolerance) || pieces(wall) != clusters {
		t.Errorf("the volume is %g in %d pieces, want %g in %d", got, pieces(wall), want, clusters)
	}
}

var (
	boss   = box(70, 20, 0, 76, 26, 12)
	collar = shapes.Blocks([]r3.Box{plate, box(40, 20, 0, 46, 26, 3)}, box(41, 21, 0, 45, 25, 4))
	bolted = shapes.Merge(blocks(plate), blocks(box(80, 0, 3, 180, 60, 5)), blocks(box(88, 28, -1, 92, 32, 6)))
)

func TestFeaturesAreIdealised(t *testing.T) {
	for _, c := range []struct {
		name  string
		solid *mesh.Mesh
		kind  string
		near  r3.Box  // where it is listed
		area  float64 // of the mid-surface
	}{
		{"boss", blocks(plate, boss), "suppressed", boss, 6000},
		{"bosses on both sides", blocks(plate, boss, box(20, 20, -9, 25, 25, 1)), "suppressed", boss, 6000},
		{"collared hole", collar, "suppressed", box(40, 20, 2, 46, 26, 4), 5984},
		{"bead", blocks(plate, box(50, 0, 0, 52, 60, 3.5)), "thickness", plate, 6000},
		{"staggered steps", blocks(plate, box(0, 0, 0, 40, 60, 3), box(0, 0, -1, 70, 60, 1)), "tie", box(39, 0, -1, 71, 60, 3), 6000},
		{"wedge", prism(50, line2(0, -2, 100, -0.25, 100, 0.25, 0, 2)...), "thickness", box(0, -2, 0, 100, 2, 50), 5000},
		{"lap joint", blocks(plate, box(80, 0, 2, 180, 60, 4)), "tie", box(80, 0, 0, 100, 60, 4), 10800},
		{"rib that is a body", shapes.Merge(blocks(plate), blocks(box(49, 5, 2, 50, 55, 32))), "tie", box(48, 5, 0, 51, 55, 3), 7500},
		{"rib that overlaps", shapes.Merge(blocks(plate), blocks(box(49, 5, 1, 50, 55, 31))), "tie", box(48, 5, 0, 51, 55, 3), 7500},
		{"doubler", shapes.Merge(blocks(plate), blocks(box(20, 10, 2, 60, 50, 3))), "bond", box(20, 10, 0, 60, 50, 3), 7600},
		{"nut", shapes.Merge(blocks(plate), blocks(box(10, 10, 2, 15, 15, 6))), "fastener", box(10, 10, 2, 15, 15, 6), 6000},
		{"bolt across a gap", bolted, "bond", box(80, 20, -1, 100, 40, 6), 12000},
		{"plates on a block", blocks(plate, box(100, 20, -4, 125, 40, 14), box(125, 0, 8, 225, 60, 10)), "bond", box(60, 0, -4, 160, 60, 14), 12000},
	} {
		t.Run(c.name, func(t *testing.T) {
			for seed, scale := range []float64{1, 1e-3} {
				solid := c.solid
				if seed > 0 {
					solid = shuffled(solid, 1, scale)
				}
				wall := mustExtract(t, solid)
				checkStandsFor(t, wall, solid, 0.01)
				if area := wall.Mesh.Area() / (scale * scale); !(math.Abs(area/c.area-1) <= 1e-3) || !(wall.Uncertainty.Displacement > 0) {
					t.Errorf("the area is %g, want %g; the uncertainty is %v", area, c.area, wall.Uncertainty)
				}
				k := slices.Index(strings.Fields(kinds(wall)), c.kind)
				if k < 0 {
					t.Fatalf("the idealisations are %q", kinds(wall))
				}
				if item := wall.Idealisations[k]; seed == 0 && (len(item.Triangles) == 0 || !c.near.Contains(r3.Vec{X: item.At[0], Y: item.At[1], Z: item.At[2]})) {
					t.Errorf("listed as %+v", item)
				}
			}
		})
	}
}

func TestSuppressedMassStaysWhereItWas(t *testing.T) {
	// The block holds 4,000 of the volume of 16,000, at x = 85.
	_, centre := moments(mustExtract(t, blocks(plate, box(80, 20, 0, 90, 30, 42))))
	if want := (12000*50.0 + 4000*85) / 16000; !(math.Abs(centre.X-want) <= 0.5) {
		t.Errorf("the centre is at x = %g, want %g", centre.X, want)
	}
}

func TestUnbondedBodiesStayApart(t *testing.T) {
	wall, err := extract(t, shapes.Merge(blocks(plate), blocks(box(20, 10, 2, 60, 50, 3))), Options{Unbonded: true})
	if err != nil || pieces(wall) != 2 {
		t.Errorf("got %v", err)
	}
}

func TestNarrowSlitIsNotTied(t *testing.T) {
	wall := mustExtract(t, shapes.Blocks([]r3.Box{plate, boss}, box(0, 30, 0, 50, 30.05, 2)))
	if len(wall.Ties.Links()) > 0 || !strings.Contains(kinds(wall), "suppressed") {
		t.Errorf("%d links, and the idealisations %q", len(wall.Ties.Links()), kinds(wall))
	}
}

func TestGroupOfTwoBodiesIsKeptWholeOrNotAtAll(t *testing.T) {
	lid := shapes.Named(blocks(box(0, 0, 30, 50, 50, 31)), "all")
	for want, base := range []*mesh.Mesh{blocks(plate, boss), blocks(plate)} {
		if groups := mustExtract(t, shapes.Merge(shapes.Named(base, "all"), lid)).Mesh.Groups; len(groups) != want {
			t.Errorf("%d groups, want %d", len(groups), want)
		}
	}
}

// Whatever plates are thrown together, the walls have their volume and hold together as they do.
func TestAnyPlatesGiveWalls(t *testing.T) {
	for seed := range uint64(40) {
		random := rand.New(rand.NewPCG(seed, 2))
		var boxes []r3.Box
		for range 2 + random.IntN(3) {
			var lo, hi [3]float64
			for k := range 3 {
				lo[k], hi[k] = float64(random.IntN(12)), float64(30+random.IntN(12))
			}
			thin := random.IntN(3)
			lo[thin] = float64(random.IntN(40))
			hi[thin] = lo[thin] + float64(1+random.IntN(2))
			boxes = append(boxes, box(lo[0], lo[1], lo[2], hi[0], hi[1], hi[2]))
		}
		solid := blocks(boxes...)
		if wall, err := extract(t, solid, Options{}); err != nil {
			t.Errorf("seed %d: %v", seed, err)
		} else {
			checkStandsFor(t, wall, solid, 0.015)
		}
	}
}

func TestOuterEdgeLeavesOutWhatIsTied(t *testing.T) {
	for want, solid := range map[float64]*mesh.Mesh{
		2 * (180 + 60): blocks(plate, box(80, 0, 2, 180, 60, 4)),
		2 * (100 + 60): shapes.Merge(blocks(plate), blocks(box(20, 10, 2, 60, 50, 3))),
	} {
		m, length := mustExtract(t, solid).Mesh, 0.0
		spans, _, err := features.New(m).Curves(configs.Selector{Edges: "outer"})
		for _, s := range spans {
			length += geom.Distance(m.Vertices[s.A], m.Vertices[s.B])
		}
		if err != nil || !(math.Abs(length-want) <= 1e-9) {
			t.Errorf("the outer edge is %g long, want %g; %v", length, want, err)
		}
	}
}

// The lower skin is the upper one shifted down, so the wall is thinner where it is steep.
func TestSectionDrawnByShiftingACurveKeepsItsThickness(t *testing.T) {
	var outline []float64
	top := func(k int) (x, y float64) { return 10 * float64(k), 20 * math.Cos(math.Pi*float64(k)/10) }
	for k := range 41 {
		x, y := top(k)
		outline = append(outline, x, y-2)
	}
	for k := 40; k >= 0; k-- {
		x, y := top(k)
		outline = append(outline, x, y)
	}
	m := prism(3000, line2(outline...)...)
	skins := skinsOf(detectFacePairs(newBoundary(solid{Mesh: m})))
	mid := looseSurface(skins, chooseSlabs(skins))
	for _, x := range scatter(mid.Mesh, geom.Iota(len(mid.Triangles)), 200) {
		got, _ := mid.wallAt(x.Triangle, x.Point)
		if want := 2 * math.Abs(geom.Unit(mid.AreaVector(x.Triangle)).Y); !(math.Abs(got/want-1) <= 0.04) {
			t.Fatalf("the wall is %g thick at %v, want %g", got, x.Point, want)
		}
	}
}

// Two plates are joined by a U of square bars, which is no wall and leaves no straight way between them.
func TestSeamFollowsTheMaterialRoundAGroove(t *testing.T) {
	wall := mustExtract(t, blocks(box(0, 0, 0, 50, 60, 2), box(52, 0, 0, 102, 60, 2), box(48, 0, -3, 50, 60, 2), box(52, 0, -3, 54, 60, 2),
		box(48, 0, -3.5, 54, 60, -1), box(10, 10, 0, 14, 14, 9)))
	length := 0.0
	for _, seam := range wall.Ties.Seams {
		length += seam.Length()
	}
	if pieces(wall) != 1 || !(length >= 50) {
		t.Errorf("%d pieces, and seams %g long", pieces(wall), length)
	}
}

func TestLapJointIsTiedDirectly(t *testing.T) {
	wall := mustExtract(t, prism(30, line2(0, -2, 60, -2, 60, 0, 100, 0, 100, 2, 40, 2, 40, 0, 0, 0)...))
	for _, link := range wall.Ties.Links() {
		if !(geom.Norm(link.Gap) <= 2.01) {
			t.Fatalf("a tie crosses %v", link.Gap)
		}
	}
	if pieces(wall) != 1 {
		t.Errorf("%d pieces", pieces(wall))
	}
}

func TestBoxLeavesOutWhatIsTied(t *testing.T) {
	m := mustExtract(t, shapes.Merge(blocks(plate), blocks(box(49, 5, 2, 50, 55, 32)))).Mesh
	spans, _, err := features.New(m).Curves(configs.Selector{Box: &[2]configs.Vec{{40, 10, -1}, {60, 50, 40}}})
	if err != nil || len(spans) == 0 || slices.ContainsFunc(spans, func(s mesh.Span) bool { return m.Vertices[s.A].Z < 30 }) {
		t.Errorf("the box holds %v, and should hold only the rib's top; %v", spans, err)
	}
}
