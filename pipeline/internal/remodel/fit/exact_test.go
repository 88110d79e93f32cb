package fit_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/remodeltest"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/tcb"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
)

// facetSag returns how far the middles of the mesh's edges lie from the true surface, over its diagonal.
func facetSag(m *mesh.Mesh, off func(r3.Vec) float64) (sag float64) {
	for _, t := range m.Triangles {
		for k, v := range t {
			sag = max(sag, math.Abs(off(r3.Scale(0.5, r3.Add(m.Vertices[v], m.Vertices[t[(k+1)%3]])))))
		}
	}
	return sag / m.Diagonal()
}

// waves returns the point at u of two periods of arcs of radius 10, each of which turns by 60°.
func waves(u float64) r2.Vec {
	arc, along := math.Modf(4 * u)
	sin, cos := math.Sincos((along - 0.5) * math.Pi / 3)
	return r2.Vec{X: 10*arc + 5 + 10*sin, Y: (1 - 2*math.Mod(arc, 2)) * 10 * (cos - math.Sqrt(3)/2)}
}

func TestLongFacetsComeBackAsTheSurfaceThatWasDrawn(t *testing.T) {
	radius := func(x r3.Vec) float64 { return math.Hypot(x.X, x.Y) }
	round := func(u, r, z float64) r3.Vec {
		return r3.Vec{X: r * math.Cos(2*math.Pi*u), Y: r * math.Sin(2*math.Pi*u), Z: z}
	}
	offTwist := func(x r3.Vec) float64 { return x.Z*math.Cos(x.X*math.Pi/24) - x.Y*math.Sin(x.X*math.Pi/24) }
	twisted := func(across int) *mesh.Mesh {
		return shapes.Grid(12, across, func(u, v float64) r3.Vec {
			return r3.Vec{X: 12 * u, Y: 1.1 * (v - 0.5) * math.Cos(u*math.Pi/2), Z: 1.1 * (v - 0.5) * math.Sin(u*math.Pi/2)}
		})
	}
	for _, c := range []struct {
		name  string
		mesh  *mesh.Mesh
		off   func(r3.Vec) float64
		drawn bool
		share float64 // of the facets' sag
	}{
		{"cylinder", shapes.Tube(10, 20, 24, 1), offTube, true, 3e-3},
		{"cone", shapes.Grid(16, 1, func(u, v float64) r3.Vec { return round(u, 10-5*v, 20*v) }), func(x r3.Vec) float64 { return radius(x) - 10 + x.Z/4 }, true, 3e-3},
		{"quarter of a torus", shapes.Grid(6, 4, func(u, v float64) r3.Vec { return round(u/4, 3+math.Cos(1.5*v), math.Sin(1.5*v)) }),
			func(x r3.Vec) float64 { return math.Hypot(radius(x)-3, x.Z) - 1 }, true, 3e-3},
		{"arcs in a row", shapes.Grid(24, 1, func(u, v float64) r3.Vec { return r3.Vec{X: waves(u).X, Y: 20 * v, Z: waves(u).Y} }), func(x r3.Vec) float64 {
			arc := math.Floor(max(0, min(x.X/10, 3)))
			return math.Hypot(x.X-10*arc-5, (1-2*math.Mod(arc, 2))*x.Z+5*math.Sqrt(3)) - 10
		}, false, 0.1},
		{"twisted strip", twisted(2), offTwist, false, 0.01},
		{"twisted strip of one row", twisted(1), offTwist, false, 0.01},
	} {
		t.Run(c.name, func(t *testing.T) {
			m := remodeltest.Refine(t, remodeltest.Model(t, c.mesh, nil), 0.4)
			_, worst := remodeltest.Measure(m, c.off)
			t.Logf("off by %.2g of the facets' sag, with %d unknowns", worst/facetSag(c.mesh, c.off), m.Unknowns())
			if !(worst <= c.share*facetSag(c.mesh, c.off)) || m.Patches[0].Mesh.Drawn != c.drawn {
				t.Errorf("want %g, and drawn is %v", c.share, m.Patches[0].Mesh.Drawn)
			}
		})
	}
}

func TestALongBendCostsLittleMoreThanAShortOne(t *testing.T) {
	angle := func(length float64) *fit.Model {
		return remodeltest.Model(t, shapes.Grid(8, 1, func(u, v float64) r3.Vec {
			sin, cos := math.Sincos(max(0, min(6, 8*u-1)) * math.Pi / 12)
			return r3.Vec{X: 2*sin - 200*max(0, 1-8*u), Y: length * v, Z: 2*cos - 200*max(0, 8*u-7)}
		}), nil)
	}
	short, long := angle(50), angle(800)
	_, worst := remodeltest.Measure(long, func(x r3.Vec) float64 { return math.Hypot(max(x.X, 0), max(x.Z, 0)) - 2 })
	if len(long.Patches) != 3 || long.Unknowns() > 2*short.Unknowns() || long.Unknowns() > 2500 || !(worst*long.Mesh.Diagonal() < 2e-3) {
		t.Errorf("%d patches; %d unknowns against %d; off by %g", len(long.Patches), long.Unknowns(), short.Unknowns(), worst*long.Mesh.Diagonal())
	}
}

func TestTheFirstKnotsPassOverASmallHoleAndSaySo(t *testing.T) {
	m := remodeltest.Model(t, shapes.HoledPlate(400, 400, 2, 6, 12), nil)
	notches := m.Notches()
	wrong := func(n fit.Notch) bool { return !(math.Abs(n.Radius-2) < 0.1 && math.Abs(n.Depth-2) < 0.1 && n.Free) }
	if len(notches) < 4 || slices.ContainsFunc(notches, wrong) || m.Unknowns() > 600 || slices.ContainsFunc(m.Patches, func(p *spline.Patch) bool { return !p.Mesh.Plane }) {
		t.Fatalf("%d unknowns, and the notches %+v", m.Unknowns(), notches)
	}
	var foci []fit.Focus
	for _, n := range notches {
		foci = append(foci, n.Focus)
	}
	if fine := remodeltest.Refine(t, m, 1, foci...); len(fine.Notches()) > 0 || fine.Unknowns() > 1500 {
		t.Errorf("%d unknowns leave the notches %+v", fine.Unknowns(), fine.Notches())
	}
}

// A plane's control points are set without a fit, and it is evaluated without its functions. The two must agree.
func TestAPlanesFunctionsSumToThePlane(t *testing.T) {
	for degree := tcb.MinDegree; degree <= tcb.MaxDegree; degree++ {
		m := remodeltest.Model(t, shapes.HoledPlate(3, 2, 0.6, 6, 4), func(f *configs.Fit) { f.Degree = degree })
		p := remodeltest.Refine(t, m, 0.6).Patches[0]
		for _, c := range p.Cells {
			for q, jet := range p.Evaluate(slices.Clone(p.Control), c.Points) {
				want := p.At(c.Points[q])
				for d := range jet {
					if off := r3.Norm(r3.Sub(jet[d], want[d])); !p.Mesh.Plane || !(off < 1e-7) {
						t.Fatalf("degree %d: derivative %d is off by %g at %v", degree, d, off, c.Points[q])
					}
				}
			}
		}
	}
}

func TestALongCorrugatedSheetCostsLittleMoreThanAShortOne(t *testing.T) {
	height := func(x float64) float64 { return 2 * math.Sin(x*math.Pi/10) }
	sheet := func(length float64) *fit.Model {
		return remodeltest.Model(t, shapes.Grid(48, 1, func(u, v float64) r3.Vec { return r3.Vec{X: 60 * u, Y: length * v, Z: height(60 * u)} }), nil)
	}
	short, long := sheet(60), sheet(480)
	_, worst := remodeltest.Measure(long, func(x r3.Vec) float64 { return x.Z - height(x.X) })
	if len(long.Patches) != 1 || long.Unknowns() > 2*short.Unknowns() || long.Unknowns() > 12_000 || !(worst < 1e-4) {
		t.Errorf("%d patches; %d unknowns against %d; off by %g", len(long.Patches), long.Unknowns(), short.Unknowns(), worst)
	}
}

func TestABendOfOneFacetIsTheCylinderThatLeavesItsFlatFace(t *testing.T) {
	sin, cos := math.Sincos(30 * math.Pi / 180)
	profile := []r2.Vec{{X: -50, Y: 2}, {Y: 2}, {X: 2 * sin, Y: 2 * cos}}
	options := remodeltest.Options(t, nil)
	options.CreaseAngle = 30
	m, err := remodel.Remodel(t.Context(), shapes.Grid(2, 1, func(u, v float64) r3.Vec {
		return r3.Vec{X: profile[int(2*u)].X, Y: 400 * v, Z: profile[int(2*u)].Y}
	}), options)
	if err != nil {
		t.Fatal(err)
	}
	_, worst := remodeltest.Measure(m, func(x r3.Vec) float64 { return math.Hypot(max(x.X, 0), x.Z) - 2 })
	if len(m.Patches) != 2 || m.Unknowns() > 1500 || !(worst*m.Mesh.Diagonal() < 2e-3) {
		t.Errorf("%d patches, %d unknowns; off by %g", len(m.Patches), m.Unknowns(), worst*m.Mesh.Diagonal())
	}
}
