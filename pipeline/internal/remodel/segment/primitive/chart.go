package primitive

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

// A tight bend needs knots close together across it, and far apart along it except at its ends, where its stress is as
// local as it is wide. Knots have no direction, so the chart has one: it is shortened along the bend, by a factor that
// is 1 at the ends and grows towards the middle.
const (
	// A bend has at least leastSpans knot spacings across it, and turns by at most spanTurn in one.
	leastSpans, spanTurn = 2, 45 * geom.Degree
	// growth is how fast the spacing along a bend grows with the distance from its end.
	growth = 0.8
	// middleSpans more are spread evenly along it. Without them its middle is far coarser than the faces beside it, and
	// refining it there adds as many knots across it as along it.
	middleSpans = 6
	// shortBend is the length, in knot spacings across it, below which a bend is not shortened.
	shortBend = 6
	// mostShortening is the most by which an edge that runs across the bend may be shortened. More would turn a round
	// hole into a slit.
	mostShortening = 4
	// A corrugated sheet, one of at least fewestCrests crests and troughs, is far stiffer along them than across them, so
	// its deformation varies slowly that way. Its whole chart is shortened by corrugatedShortening, ends and all.
	fewestCrests, corrugatedShortening = 6, 4
	// Across them it bends without stretching, which fewer spans than this to a crest cannot follow: they lock, and
	// leave a ripple in the stress that local refinement only moves about. The figure is from sheets of ten sine waves
	// and of ten pairs of arcs, whose peak stress it brings within 4 %.
	crestSpans = 8
)

// Chart parameterises part of an extrusion by the length along its profile and the height along its axis. It is scaled
// so that the part has unit area.
type Chart struct {
	// Spacing is that of the knots for which it was shortened, or 0 if it is an isometry but for its scale.
	Spacing float64

	sweep  *Sweep
	centre r2.Vec  // the length and the height at the origin
	scale  float64 // the length of one unit of the parameters
	// The height from the centre is even·h. Unless reach is 0, h has the unscaled parameter graded·atanh(h/reach) +
	// linear·h, and otherwise it is that parameter.
	even, reach, graded, linear float64
}

// At returns the point of the surface that has the given parameters.
func (c *Chart) At(uv r2.Vec) r3.Vec {
	w, height := c.sweep, c.scale*uv.Y
	if c.reach > 0 {
		height = c.height(height)
	}
	return geom.AddScaled(r3.Add(w.origin, w.direction(w.profile.at(c.centre.X+c.scale*uv.X), r3.Vec{})), c.centre.Y+c.even*height, w.axis)
}

// height returns h for the parameter y, by Newton's method on s = atanh(h/reach). That starts nearer to 0 than the root
// of a function which is concave on that side, and so converges without overshooting.
func (c *Chart) height(y float64) float64 {
	const mostSteps, settled = 50, 1e-13
	b := c.linear * c.reach
	s := y / (c.graded + b)
	for range mostSteps {
		t := math.Tanh(s)
		step := (y - c.graded*s - b*t) / (c.graded + b*(1-t*t))
		if s += step; math.Abs(step) < settled {
			break
		}
	}
	return c.reach * math.Tanh(s)
}

// Develop returns the chart of a patch of an extrusion, with the parameters of its vertices and their period along x,
// which is 0 unless the patch is a tube.
func (w *Sweep) Develop(points []r3.Vec, triangles [][3]int, loops [][]int) (c *Chart, uv []r2.Vec, period float64) {
	uv = geom.Map(points, func(p r3.Vec) r2.Vec {
		q := w.section(p)
		a := w.profile.nearest(q)
		return r2.Vec{X: a.s + a.foot(q), Y: r3.Dot(r3.Sub(p, w.origin), w.axis)}
	})
	if period = w.profile.period; !slices.ContainsFunc(planar.NewDomain(uv, period, loops).Loops, func(l planar.Loop) bool { return l.Wrap != 0 }) {
		unwrap(uv, triangles, period)
		period = 0
	}
	box := planar.Bounds(uv...)
	c = &Chart{sweep: w, centre: box.Center(), even: 1}
	for v := range uv {
		uv[v] = r2.Sub(uv[v], c.centre)
	}
	if crests := w.profile.crests(); period == 0 && (w.Bend || crests >= fewestCrests) {
		spacing := box.Size().X / max(leastSpans, w.profile.turning(box.Size().X)/spanTurn)
		if crests >= fewestCrests {
			spacing = min(spacing, box.Size().X/float64(crestSpans*crests))
			c.even, c.Spacing = corrugatedShortening, spacing
			for v := range uv {
				uv[v].Y /= c.even
			}
		}
		c.shortenMiddle(uv, loops, box.Size().Y/c.even, spacing)
	}
	area := 0.0
	for _, e := range planar.NewDomain(uv, period, loops).Edges() {
		area += (e.A.X - e.B.X) * (e.A.Y + e.B.Y) / 2
	}
	c.scale = math.Sqrt(area)
	c.Spacing /= c.scale
	return c, geom.Map(uv, func(q r2.Vec) r2.Vec { return r2.Scale(1/c.scale, q) }), period / c.scale
}

// unwrap moves each vertex by whole periods to the copy that is nearest to its neighbours.
func unwrap(uv []r2.Vec, triangles [][3]int, period float64) {
	m, placed := geom.NewHalfEdgeMesh(len(uv), triangles), make([]bool, len(uv))
	placed[0] = true
	for queue := []int{0}; len(queue) > 0; queue = queue[1:] {
		for h := range m.Outgoing(queue[0]) {
			if v := m.Head(h); !placed[v] {
				uv[v], placed[v], queue = planar.Near(uv[v], uv[queue[0]], period), true, append(queue, v)
			}
		}
	}
}

// shortenMiddle changes the heights of a long bend, which are measured from its middle, to its shortened parameter.
func (c *Chart) shortenMiddle(uv []r2.Vec, loops [][]int, length, spacing float64) {
	reach := length/2 + spacing/growth
	linear := min(middleSpans*spacing/length, 0.5)
	graded := (1 - linear) * (reach - length*length/4/reach) // so that the ends are not shortened
	const along = 1e-2                                       // the slope below which an edge is a ruling
	distorted := func(e planar.Edge) bool {
		d, y := r2.Sub(e.B, e.A), min(math.Abs(e.A.Y), math.Abs(e.B.Y))
		return math.Abs(d.X) > along*math.Abs(d.Y) && c.even/(graded/(reach-y*y/reach)+linear) > mostShortening+c.even-1
	}
	if length < shortBend*spacing || slices.ContainsFunc(planar.NewDomain(uv, 0, loops).Edges(), distorted) {
		return
	}
	c.Spacing, c.reach, c.graded, c.linear = spacing, reach, graded, linear
	for v := range uv {
		uv[v].Y = graded*math.Atanh(uv[v].Y/reach) + linear*uv[v].Y
	}
}
