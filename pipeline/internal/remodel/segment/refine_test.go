package segment

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/sample"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/segment/surface"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// Errors are given as fractions of the faceting error, that of dividing the same mesh on its flat faces.
func TestAddedPointsLieOnTheSurface(t *testing.T) {
	radius := func(p r3.Vec) float64 { return math.Hypot(p.X, p.Y) }
	wave := func(x, y float64) float64 { return 0.1 * math.Sin(4*x) * math.Cos(3*y) }
	twist := func(m *mesh.Mesh) *mesh.Mesh {
		return shapes.Transform(m, func(p r3.Vec) r3.Vec { return r3.Rotate(p, -0.03*p.Z, r3.Vec{Z: 1}) })
	}
	// The outside of a torus, in long facets, is rounded off by a tight fillet.
	cx, cy := 2+0.95*math.Cos(45*geom.Degree), 0.95*math.Sin(45*geom.Degree)
	dome := slices.Concat(arc(2, 0, 1, -45, 45, 8), arc(cx, cy, 0.05, 45, 135, 6)[1:])
	offDome := func(p r3.Vec) float64 {
		if p.Z > radius(p)-2 {
			return math.Hypot(radius(p)-cx, p.Z-cy) - 0.05
		}
		return math.Hypot(radius(p)-2, p.Z) - 1
	}
	for _, c := range []struct {
		name  string
		mesh  *mesh.Mesh
		off   func(p r3.Vec) float64
		share float64
	}{
		{"cylinder", shapes.Tube(1, 5, 12, 1), func(p r3.Vec) float64 { return radius(p) - 1 }, 1e-4},
		{"cylinder with staggered rims", twist(shapes.Tube(1, 4, 24, 1)), func(p r3.Vec) float64 { return radius(p) - 1 }, 1e-3},
		{"cylinder of slivers", shapes.Tube(1, 5, 200, 1), func(p r3.Vec) float64 { return radius(p) - 1 }, 1e-2},
		{"slender cylinder", shapes.Tube(1, 150, 16, 1), func(p r3.Vec) float64 { return radius(p) - 1 }, 1e-2},
		{"open cylinder", extrude(arc(0, 0, 1, 0, 100, 7), 3, 1), func(p r3.Vec) float64 { return math.Hypot(p.X, p.Z) - 1 }, 1e-3},
		{"open cylinder of many rows", extrude(arc(0, 0, 1, 0, 90, 12), 3, 10), func(p r3.Vec) float64 { return math.Hypot(p.X, p.Z) - 1 }, 1e-3},
		{"frustum", revolve(xy(2, 0, 0.5, 3), 24), func(p r3.Vec) float64 { return radius(p) - 2 + p.Z/2 }, 1e-2},
		{"frustum with staggered rims", twist(revolve(xy(2, 0, 1, 3), 24)), func(p r3.Vec) float64 { return radius(p) - 2 + p.Z/3 }, 0.2},
		{"mitred cylinder", shapes.Transform(shapes.Tube(1, 4, 24, 1), func(p r3.Vec) r3.Vec { p.Z *= 1 + p.X/4; return p }),
			func(p r3.Vec) float64 { return radius(p) - 1 }, 1e-3},
		{"cone", revolve(xy(1, 0, 0, 1), 24), func(p r3.Vec) float64 { return radius(p) - 1 + p.Z }, 1e-2},
		{"sphere", shapes.Sphere(1, 16, 8), func(p r3.Vec) float64 { return geom.Norm(p) - 1 }, 1e-3},
		{"torus", shapes.Torus(3, 1, 32, 16), func(p r3.Vec) float64 { return math.Hypot(radius(p)-3, p.Z) - 1 }, 0.05},
		{"waves", field(10, wave), func(p r3.Vec) float64 { return p.Z - wave(p.X, p.Y) }, 0.1},
		{"waves with fans", shapes.Transform(fanned(12), func(p r3.Vec) r3.Vec { p.Z = wave(p.X, p.Y); return p }),
			func(p r3.Vec) float64 { return p.Z - wave(p.X, p.Y) }, 0.2},
		{"waves of slivers", shapes.Transform(roughen(shapes.Plate(1, 1, 12, 12), 0.014), func(p r3.Vec) r3.Vec { p.Z = wave(p.X, p.Y); return p }),
			func(p r3.Vec) float64 {
				if max(math.Abs(p.X-0.5), math.Abs(p.Y-0.5)) > 0.4 {
					return 0 // the rim is ragged
				}
				return p.Z - wave(p.X, p.Y)
			}, 0.1},
		{"extruded wave", shapes.Grid(16, 1, func(x, y float64) r3.Vec { return r3.Vec{X: x, Y: y, Z: wave(x, 0)} }),
			func(p r3.Vec) float64 { return p.Z - wave(p.X, 0) }, 0.1},
		{"two arcs in an S", extrude(slices.Concat(arc(-1, 0, 1, -60, 0, 6), arc(1, 0, 1, 180, 120, 6)[1:]), 2, 1),
			func(p r3.Vec) float64 { return math.Hypot(p.X-math.Copysign(1, p.Z), p.Z) - 1 }, 0.01},
		{"fillet between flats", extrude(slices.Concat(xy(-1, 0), arc(0, 0.1, 0.1, -90, 0, 6), xy(0.1, 1)), 1, 1),
			func(p r3.Vec) float64 { return math.Hypot(max(0, p.X), min(0, p.Z-0.1)) - 0.1 }, 0.02},
		{"dome with a fillet", revolve(dome, 48), offDome, 0.15},
		{"vessel with a knuckle", revolve(slices.Concat(xy(1, -3), arc(0.8, 0, 0.2, 0, 90, 8), xy(0, 0.2)), 36),
			func(p r3.Vec) float64 { return math.Hypot(max(0, radius(p)-0.8), max(0, p.Z)) - 0.2 }, 0.05},
	} {
		t.Run(c.name, func(t *testing.T) {
			var faceting, worst float64
			for _, tri := range c.mesh.Triangles {
				for k, v := range tri {
					faceting = max(faceting, math.Abs(c.off(geom.Lerp(c.mesh.Vertices[v], c.mesh.Vertices[tri[(k+1)%3]], 0.5))))
				}
			}
			l := split(t, askew(c.mesh), Options{})
			var at r3.Vec
			for _, p := range l.Points[l.Real:] {
				if p = untilt.Rotate(p); math.IsNaN(c.off(p)) || math.Abs(c.off(p)) > worst {
					worst, at = math.Abs(c.off(p)), p
				}
			}
			t.Logf("%d points added, off by %.2g of the faceting error at %.3f", len(l.Points)-l.Real, worst/faceting, at)
			if !(worst <= c.share*faceting+2*surface.Rounding*c.mesh.Diagonal()) || len(l.Points) == l.Real {
				t.Errorf("want some, within %g", c.share)
			}
		})
	}
}

// Four decimals hide that a face is flat or a ruling straight, by the test that seven would pass.
func TestLongFacetsDoNotBulgeInAFileOfFewDigits(t *testing.T) {
	const digit = 1e-4
	profile := slices.Concat(xy(1, -3), arc(0.8, 0, 0.2, 0, 90, 8), xy(0, 0.2))
	for _, c := range []struct {
		mesh *mesh.Mesh
		off  func(p r3.Vec) float64
	}{
		{extrude(profile, 2, 1), func(p r3.Vec) float64 { return p.X - 1 }},
		{revolve(profile, 36), func(p r3.Vec) float64 { return math.Hypot(p.X, p.Y) - 1 }},
	} {
		m := shapes.Transform(askew(c.mesh), func(p r3.Vec) r3.Vec {
			return r3.Vec{X: surface.RoundTo(p.X, digit), Y: surface.RoundTo(p.Y, digit), Z: surface.RoundTo(p.Z, digit)}
		})
		for _, p := range split(t, m, Options{}).Points {
			if p = untilt.Rotate(p); p.Z < 0 && !(math.Abs(c.off(p)) <= 10*digit) || !(p.Z <= 0.2+10*digit) {
				t.Fatalf("%v is off its face", p)
			}
		}
	}
}

func TestSamplingIsEvenAndWellShaped(t *testing.T) {
	for i, m := range []*mesh.Mesh{shapes.Plate(1, 1, 1, 1), shapes.Plate(30, 1, 1, 1), shapes.Tube(1, 5, 12, 1), shapes.HoledPlate(2, 2, 0.1, 8, 1)} {
		longest, sharpest := 0.0, math.Pi
		eachTriangle(split(t, m, Options{Sampled: true}), func(_ Patch, _ int, a, b, c r3.Vec) {
			for range 3 {
				longest, sharpest = max(longest, geom.Distance(a, b)), min(sharpest, geom.Angle(r3.Sub(b, a), r3.Sub(c, a)))
				a, b, c = b, c, a
			}
		})
		if !(longest <= 1.001*sample.EvenSize*math.Sqrt(m.Area()) && sharpest >= 10*geom.Degree) {
			t.Errorf("mesh %d: longest edge %g of √area, sharpest angle %g°", i, longest/math.Sqrt(m.Area()), sharpest/geom.Degree)
		}
	}
}

func TestFineMeshIsLeftAlone(t *testing.T) {
	for i, m := range []*mesh.Mesh{shapes.Disk(1, 20), shapes.Tube(1, 2, 150, 48), roughen(shapes.Plate(1, 1, 40, 40), 0.002)} {
		if l := split(t, m, Options{}); len(l.Points) != l.Real || len(l.Patches) != 1 {
			t.Errorf("mesh %d: %d points added, %d patches", i, len(l.Points)-l.Real, len(l.Patches))
		}
	}
}

func TestLinesStayStraightAndArcsRound(t *testing.T) {
	// A fan fills a stadium: two long straight edges, each tangent to two arcs of unit radius.
	m := &mesh.Mesh{Vertices: []r3.Vec{{}}}
	loop := slices.Concat(arc(3, 0, 1, -90, 90, 6), arc(-3, 0, 1, 90, 270, 9))
	for i, p := range loop {
		m.Vertices, m.Triangles = append(m.Vertices, r3.Vec{X: p.X, Y: p.Y}), append(m.Triangles, [3]int{0, i + 1, (i+1)%len(loop) + 1})
	}
	l := split(t, m, Options{})
	for _, v := range l.Patches[0].Loops[0] {
		p := l.Points[l.Patches[0].Points[v]]
		if off := math.Hypot(max(0, math.Abs(p.X)-3), p.Y) - 1; !(math.Abs(off) <= 10*surface.Quantum*m.Diagonal()) || p.Z != 0 || l.Patches[0].Corner[v] {
			t.Fatalf("%v is off by %g, or a corner", p, off)
		}
	}
}

func TestGroupsSurviveSubdivisionAndSeams(t *testing.T) {
	m := shapes.Sphere(1, 16, 8)
	var group mesh.Group
	for f, tri := range m.Triangles {
		a, b, c := m.Vertices[tri[0]], m.Vertices[tri[1]], m.Vertices[tri[2]]
		if a.Y+b.Y+c.Y > 0 {
			group.Triangles = append(group.Triangles, f)
		}
		for k, v := range tri {
			if w := tri[(k+1)%3]; v < w && math.Abs(m.Vertices[v].Z)+math.Abs(m.Vertices[w].Z) < 1e-9 {
				group.Edges = append(group.Edges, [2]int{v, w})
			}
		}
	}
	m.Groups = []mesh.Group{group}
	l := split(t, m, Options{})
	eachTriangle(l, func(_ Patch, source int, a, b, c r3.Vec) {
		if inside := slices.Contains(group.Triangles, source); inside && !(min(a.Y, b.Y, c.Y) >= -1e-6) || !inside && !(max(a.Y, b.Y, c.Y) <= 1e-6) {
			t.Fatalf("the triangle at %v has left its group", a)
		}
		if gap := geom.Distance(a, m.Vertices[m.Triangles[source][0]]); !(gap <= 0.7) {
			t.Fatalf("the triangle at %v is %g from its source", a, gap)
		}
	})
	edges := map[[2]int]bool{}
	for _, p := range l.Patches {
		for _, tri := range p.Triangles {
			for k, v := range tri {
				edges[geom.EdgeKey(p.Points[v], p.Points[tri[(k+1)%3]])] = true
			}
		}
	}
	for _, e := range group.Edges {
		if slices.ContainsFunc(pieces(l, e), func(piece [2]int) bool { return !edges[piece] }) {
			t.Fatalf("edge %v is lost", e)
		}
	}
}

// Turns of 3° are neither creases nor corners, and a smooth curve through them would swing fifty times as wide.
func TestASlightStepDoesNotBulgeTheFacesBesideIt(t *testing.T) {
	const step = 0.1
	joggle := extrude(xy(0, 0, 400, 0, 402, step, 600, step, 602, 0, 1000, 0), 200, 1)
	for _, p := range split(t, joggle, Options{}).Points {
		if !(math.Abs(p.Z) <= 2*step) {
			t.Fatalf("a joggled sheet bulges to %v", p)
		}
	}
	outline := shapes.Transform(joggle, func(p r3.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y + p.Z} })
	for _, p := range split(t, outline, Options{}).Points {
		if !(-step <= p.Y && p.Y <= 200+2*step) {
			t.Fatalf("a jogged outline bulges to %v", p)
		}
	}
}

func TestFacetsThatCouldBeAPolygonGetAWarning(t *testing.T) {
	for facets, want := range map[int]int{12: 1, 24: 0} {
		if got := split(t, shapes.Tube(1, 3, facets, 1), Options{}).Warnings; len(got) != want {
			t.Errorf("a tube of %d facets has the warnings %q, want %d", facets, got, want)
		}
	}
}
