package study_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

var (
	plates     = flag.Int("plates", 4, "the number of random plates and brackets to run")
	firstPlate = flag.Int("first-plate", 0, "the seed of the first of them")
)

// Even seeds are meshed as a CAD program does, and odd ones evenly. Every other pair is a bracket.
func TestRandomPlatesAndBracketsEndOK(t *testing.T) {
	seeds := []int{93, 1488} // The first's estimate falls only on a uniform level, and the second has a dependent function.
	for k := range *plates {
		seeds = append(seeds, *firstPlate+k)
	}
	for _, seed := range seeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := &drawing{Rand: rand.New(rand.NewPCG(uint64(seed), 1)), edge: math.Inf(1)}
			if d.turn = d.between(8, 30) * degree; seed%2 == 1 {
				d.edge, d.turn = d.between(3, 8), d.between(15, 50)*degree
			}
			m := d.plate
			if seed/2%2 == 1 {
				m = d.bracket
			}
			// The job is the built-in one: pinned at the outer edge, under its own weight.
			r := attempt(t, d.exported(m(t)), fmt.Sprintf("thickness = %.2f", d.between(0.3, 2)))
			if r.Status != result.OK {
				t.Fatalf("status %s, error %+v, warnings %q", r.Status, r.Error, r.Warnings)
			}
			near(t, "area", r.Analysis.Mass/r.Job.Thickness/r.Job.Material.Density, d.area, 0.01+d.cutOff/d.area)
		})
	}
}

// An ellipse and its holes, in so few even triangles that they turn as sharply as corners do.
func TestACoarselyMeshedOvalPlateHasNoSingularPoint(t *testing.T) {
	d := &drawing{Rand: rand.New(rand.NewPCG(1, 1)), edge: 3.2, turn: 45 * degree}
	m := d.fill(t, [][]r2.Vec{d.ellipse(50, 12.5), reversed(d.slot(r2.Vec{X: -36}, 0, 4, 0)), reversed(d.slot(r2.Vec{X: 36}, 0, 4, 0))})
	if r := solve(t, m); len(r.Analysis.Singularities) > 0 {
		t.Errorf("singular points %v", r.Analysis.Singularities)
	}
}

// drawing makes random parts of about 100 mm. No edge of a mesh is longer than edge, or turns by more than turn.
type drawing struct {
	*rand.Rand
	edge, turn float64
	area       float64 // of what has been meshed
	cutOff     float64 // the area between its chords and the curves that they stand for
}

func (d *drawing) between(lo, hi float64) float64 { return lo + (hi-lo)*d.Float64() }

func polar(radius, angle float64) r2.Vec {
	return r2.Vec{X: radius * math.Cos(angle), Y: radius * math.Sin(angle)}
}

func reversed(loop []r2.Vec) []r2.Vec { slices.Reverse(loop); return loop }

// line and arc return their points without the last.
func (d *drawing) line(a, b r2.Vec) []r2.Vec {
	n := max(1, math.Round(planar.Distance(a, b)/d.edge))
	return geom.Map(geom.Iota(int(n)), func(i int) r2.Vec { return planar.Lerp(a, b, float64(i)/n) })
}

func (d *drawing) arc(centre r2.Vec, radius, from, by float64) []r2.Vec {
	n := math.Ceil(max(math.Abs(by)/d.turn, math.Abs(by)*radius/d.edge) - 1e-9)
	d.cutOff += radius * radius / 2 * (math.Abs(by) - n*math.Sin(math.Abs(by)/n))
	return geom.Map(geom.Iota(int(n)), func(i int) r2.Vec { return r2.Add(centre, polar(radius, from+by*float64(i)/n)) })
}

// ellipse returns points that are evenly spaced, or closer where it would turn by too much.
func (d *drawing) ellipse(a, b float64) (loop []r2.Vec) {
	const steps = 4000
	at := func(i int) r2.Vec { p := polar(1, 2*math.Pi*float64(i)/steps); return r2.Vec{X: a * p.X, Y: b * p.Y} }
	counts := make([]float64, steps+1)
	for i := range steps {
		turn := planar.Angle(r2.Sub(at(i), at(i-1)), r2.Sub(at(i+1), at(i)))
		counts[i+1] = counts[i] + max(planar.Distance(at(i), at(i+1))/d.edge, turn/d.turn)
	}
	for k, n := 0.0, math.Ceil(counts[steps]); k < n; k++ {
		i, _ := slices.BinarySearch(counts, k/n*counts[steps])
		loop = append(loop, at(i))
	}
	d.cutOff += math.Pi * a * b
	for i, p := range loop {
		d.cutOff -= r2.Cross(p, loop[(i+1)%len(loop)]) / 2
	}
	return loop
}

// slot is a circle if its half length is 0.
func (d *drawing) slot(centre r2.Vec, half, radius, angle float64) (loop []r2.Vec) {
	for _, a := range [2]float64{angle, angle + math.Pi} {
		end, side := r2.Add(centre, polar(half, a)), polar(radius, a+math.Pi/2)
		if loop = append(loop, d.arc(end, radius, a-math.Pi/2, math.Pi)...); half > 0 {
			loop = append(loop, d.line(r2.Add(end, side), r2.Add(r2.Sub(centre, polar(half, a)), side))...)
		}
	}
	return loop
}

// polygon rounds off some of the corners that may be.
func (d *drawing) polygon(corners []r2.Vec, mayRound func(i int) bool) (loop []r2.Vec) {
	n := len(corners)
	starts, ends, fillets := slices.Clone(corners), slices.Clone(corners), make([][]r2.Vec, n)
	for i, c := range corners {
		in, out := r2.Sub(c, corners[(i+n-1)%n]), r2.Sub(corners[(i+1)%n], c)
		if turn := planar.Angle(in, out); mayRound(i) && d.IntN(3) > 0 && math.Abs(turn) > 10*degree {
			back := d.between(0.05, 0.4) * min(r2.Norm(in), r2.Norm(out))
			radius, heading := back/math.Tan(math.Abs(turn)/2), math.Atan2(in.Y, in.X)-math.Copysign(math.Pi/2, turn)
			starts[i], ends[i] = r2.Sub(c, r2.Scale(back, r2.Unit(in))), r2.Add(c, r2.Scale(back, r2.Unit(out)))
			fillets[i] = d.arc(r2.Sub(starts[i], polar(radius, heading)), radius, heading, turn)
		}
	}
	for i := range corners {
		loop = slices.Concat(loop, fillets[i], d.line(ends[i], starts[(i+1)%n]))
	}
	return loop
}

func always(int) bool { return true }

// pierced returns an outline with up to so many round holes, slots and windows.
func (d *drawing) pierced(outline []r2.Vec, most int) [][]r2.Vec {
	loops, box := [][]r2.Vec{outline}, planar.Bounds(outline...)
	for tries, wanted := 0, d.IntN(most+1); tries < 30 && len(loops) <= wanted; tries++ {
		centre, radius, half, angle := r2.Vec{X: d.between(box.Min.X, box.Max.X), Y: d.between(box.Min.Y, box.Max.Y)}, d.between(1, 8), 0.0, d.between(0, math.Pi)
		if d.IntN(2) == 0 {
			half = d.between(2, 12)
		}
		hole := d.slot(centre, half, radius, angle)
		if half > 0 && d.IntN(2) == 0 {
			along, across := polar(half, angle), polar(radius, angle+math.Pi/2)
			a, b := r2.Add(along, across), r2.Sub(across, along)
			hole = d.polygon([]r2.Vec{r2.Add(centre, a), r2.Add(centre, b), r2.Sub(centre, a), r2.Sub(centre, b)}, always)
		}
		if b, room := boundaryOf(loops), half+radius+2; b.Contains(centre) && b.Clearance(centre, room) >= room {
			loops = append(loops, reversed(hole))
		}
	}
	return loops
}

func boundaryOf(loops [][]r2.Vec) *planar.Boundary {
	return planar.Domain{Loops: geom.Map(loops, func(l []r2.Vec) planar.Loop { return planar.Loop{Points: l} })}.Boundary()
}

// fill meshes the region to the left of the loops, in the plane z = 0.
func (d *drawing) fill(t *testing.T, loops [][]r2.Vec) *mesh.Mesh {
	t.Helper()
	var points []r2.Vec
	numbers := make([][]int, len(loops))
	for k, loop := range loops {
		for _, p := range loop {
			numbers[k], points = append(numbers[k], len(points)), append(points, p)
		}
	}
	b, box := boundaryOf(loops), planar.Bounds(points...)
	for row, y := 0.0, box.Min.Y+d.edge/2; y < box.Max.Y; row, y = row+1, y+0.87*d.edge {
		for x := box.Min.X + math.Mod(row, 2)*d.edge/2; x < box.Max.X; x += d.edge {
			if p := (r2.Vec{X: x, Y: y}); b.Contains(p) && b.Clearance(p, d.edge) > d.edge/2 {
				points = append(points, p)
			}
		}
	}
	triangles, err := planar.Triangulate(points, numbers)
	if err != nil {
		t.Fatal(err)
	}
	m := &mesh.Mesh{Vertices: geom.Map(points, func(p r2.Vec) r3.Vec { return r3.Vec{X: p.X, Y: p.Y} }), Triangles: triangles}
	d.area += m.Area()
	return m
}

func (d *drawing) plate(t *testing.T) *mesh.Mesh {
	a, b := 50.0, d.between(10, 50)
	var outline []r2.Vec
	switch d.IntN(5) {
	case 0:
		outline = d.ellipse(a, b)
	case 1:
		outline = d.slot(r2.Vec{}, a-b/2, b/2, 0)
	case 2:
		outline = d.polygon([]r2.Vec{{X: -a, Y: -b}, {X: a, Y: -b}, {X: a, Y: b}, {X: -a, Y: b}}, always)
	case 3:
		x, y := d.between(-a/2, a/2), d.between(-b/2, b/2)
		outline = d.polygon([]r2.Vec{{X: -a, Y: -b}, {X: a, Y: -b}, {X: a, Y: y}, {X: x, Y: y}, {X: x, Y: b}, {X: -a, Y: b}}, always)
	default:
		n := 3 + d.IntN(6)
		outline = d.polygon(geom.Map(geom.Iota(n), func(i int) r2.Vec {
			return polar(d.between(25, 50), 2*math.Pi*(float64(i)+d.between(-0.2, 0.2))/float64(n))
		}), always)
	}
	return d.fill(t, d.pierced(outline, 4))
}

// bracket is two or three flanges of one width, with sharp folds or round bends between them.
func (d *drawing) bracket(t *testing.T) *mesh.Mesh {
	width, flanges := d.between(20, 100), 2+d.IntN(2)
	var parts []*mesh.Mesh
	var at r2.Vec // along the profile, which lies in the plane y = 0
	heading := 0.0
	lay := func(m *mesh.Mesh, length float64) {
		from, along := at, polar(1, heading)
		parts = append(parts, shapes.Transform(m, func(p r3.Vec) r3.Vec { return r3.Vec{X: from.X + p.X*along.X, Y: p.Y, Z: from.Y + p.X*along.Y} }))
		at = r2.Add(at, polar(length, heading))
	}
	rectangle := func(length float64) []r2.Vec { return []r2.Vec{{}, {X: length}, {X: length, Y: width}, {Y: width}} }
	for k := range flanges {
		length := d.between(15, 50)
		free := func(i int) bool { return k == 0 && i%3 == 0 || k == flanges-1 && i%3 != 0 }
		if lay(d.fill(t, d.pierced(d.polygon(rectangle(length), free), 2)), length); k == flanges-1 {
			break
		}
		turn := math.Copysign(d.between(20, 95)*degree, d.between(-1, 1))
		if d.IntN(3) == 0 {
			heading += turn
			continue
		}
		facets := max(2, math.Ceil(math.Abs(turn)/min(d.turn, 25*degree)))
		chord := 2 * d.between(1, 8) * math.Sin(math.Abs(turn)/facets/2)
		for range int(facets) {
			heading += turn / facets / 2
			lay(d.fill(t, [][]r2.Vec{d.polygon(rectangle(chord), func(int) bool { return false })}), chord)
			heading += turn / facets / 2
		}
	}
	return shapes.Merge(parts...)
}

// exported returns the mesh as it reads from a binary STL file, in a random position.
func (d *drawing) exported(m *mesh.Mesh) *mesh.Mesh {
	turn := r3.NewRotation(d.between(0, 1), r3.Vec{X: d.NormFloat64(), Y: d.NormFloat64(), Z: d.NormFloat64()})
	return shapes.Merge(shapes.Transform(m, func(p r3.Vec) r3.Vec {
		p = turn.Rotate(p)
		return r3.Vec{X: float64(float32(p.X)), Y: float64(float32(p.Y)), Z: float64(float32(p.Z))}
	}))
}
