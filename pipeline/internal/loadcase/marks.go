package loadcase

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

const (
	marksPerSize = 24  // along a curve as long as the part
	mostMarks    = 200 // on the curves or the area of one item
)

// Marks returns where the supports and the loads act, for a picture.
func (c *Case) Marks() (supports, loads []result.Mark) {
	for _, s := range c.Supports {
		mark, _ := c.curveMark(s.Spans, s.Points)
		if s.Area != nil && !s.Holds() {
			bed, _ := c.areaMark(&Load{Place: s.Sprung()})
			mark.Points = bed.Points
		}
		supports = append(supports, mark)
	}
	for i := range c.Loads {
		loads = append(loads, c.loadMark(&c.Loads[i]))
	}
	return supports, loads
}

// MassMarks returns where the job's masses are attached.
func (c *Case) MassMarks() []result.Mark {
	return geom.Map(c.Carried, func(m CarriedMass) result.Mark {
		mark, _ := c.placeMark(&Load{Place: m.Place})
		return mark
	})
}

// placeMark also returns the tangent or the normal at each point.
func (c *Case) placeMark(l *Load) (result.Mark, []r3.Vec) {
	if l.IsSurface() {
		return c.areaMark(l)
	}
	return c.curveMark(l.Spans, l.Points)
}

func (c *Case) loadMark(l *Load) result.Mark {
	mark, directions := c.placeMark(l)
	if l.Type == configs.TemperatureLoad {
		return mark
	}
	for i, along := range directions {
		var arrow r3.Vec
		switch {
		case l.Presses():
			arrow = r3.Scale(-l.Value, along)
		case l.Type == configs.MomentLoad:
			arrow = r3.Scale(r3.Dot(l.Vector, along), along)
		case l.Normal != 0:
			at := xyz.Vec(mark.Points[i])
			inward := r3.Sub(geom.Centroid(c.Mesh.Points(c.index().Nearest(at).Triangle)), at)
			arrow = r3.Scale(-l.Normal, geom.Reject(inward, r3.Unit(along)))
		default:
			arrow = l.Vector
		}
		if arrow != (r3.Vec{}) {
			arrow = r3.Unit(arrow)
		}
		mark.Arrows = append(mark.Arrows, xyz.Array(arrow))
	}
	return mark
}

func (c *Case) curveMark(spans []mesh.Span, points []r3.Vec) (mark result.Mark, tangents []r3.Vec) {
	for _, p := range points {
		mark.Points, tangents = append(mark.Points, xyz.Array(c.index().Nearest(p).Point)), append(tangents, r3.Vec{})
	}
	length := 0.0
	for _, span := range spans {
		a, b := c.ends(span)
		length += r3.Norm(r3.Sub(b, a))
	}
	step := length / min(math.Ceil(marksPerSize*length/c.Size), mostMarks)
	next := step / 2 // the distance to the next mark
	for _, span := range spans {
		a, b := c.ends(span)
		if k := len(mark.Lines) - 1; k >= 0 && mark.Lines[k][len(mark.Lines[k])-1] == xyz.Array(a) {
			mark.Lines[k] = append(mark.Lines[k], xyz.Array(b))
		} else {
			mark.Lines = append(mark.Lines, []result.Vec{xyz.Array(a), xyz.Array(b)})
		}
		d := r3.Sub(b, a)
		for ; next < r3.Norm(d); next += step {
			mark.Points, tangents = append(mark.Points, xyz.Array(r3.Add(a, r3.Scale(next/r3.Norm(d), d)))), append(tangents, d)
		}
		next -= r3.Norm(d)
	}
	return mark, tangents
}

// Scatter is an endless sequence of points that covers some triangles evenly.
type Scatter struct {
	triangles [][3]r3.Vec
	areas     []float64 // their running sum
	Area      float64
}

// Add adds a triangle.
func (s *Scatter) Add(p, q, r r3.Vec) {
	s.Area += geom.Norm(geom.TriangleCross(p, q, r)) / 2
	s.triangles, s.areas = append(s.triangles, [3]r3.Vec{p, q, r}), append(s.areas, s.Area)
}

// Point returns the k-th point, and a normal there.
func (s *Scatter) Point(k int) (x, normal r3.Vec) {
	const plastic = 1.324717957244746 // Its powers give the most even known sequence in a square.
	share := func(power float64) float64 { return math.Mod(float64(k)/power, 1) }
	i, _ := slices.BinarySearch(s.areas, s.Area*share(math.Phi))
	u, v, t := share(plastic), share(plastic*plastic), s.triangles[i]
	if u+v > 1 {
		u, v = 1-u, 1-v
	}
	return geom.AddScaled(geom.Lerp(t[0], t[1], u), v, r3.Sub(t[2], t[0])), geom.TriangleCross(t[0], t[1], t[2])
}

// areaMark spreads points evenly over a load's triangles. Within a box or a liquid it tries more, as some fall outside.
func (c *Case) areaMark(l *Load) (mark result.Mark, normals []r3.Vec) {
	const boxTries = 50
	triangles := l.Triangles
	if triangles == nil {
		triangles = geom.Iota(len(c.Mesh.Triangles))
	}
	var scatter Scatter
	for _, t := range triangles {
		scatter.Add(c.Mesh.Points(t))
	}
	for k := 1; k <= boxTries*mostMarks && len(normals) < mostMarks; k++ {
		x, normal := scatter.Point(k)
		if pressure, _ := l.Pressure(x); pressure == 0 && l.Type == configs.HydrostaticLoad {
			continue
		}
		if InBox(x, l.Box) {
			mark.Points, normals = append(mark.Points, xyz.Array(x)), append(normals, normal)
		}
	}
	return mark, normals
}

// InBox reports whether a point is in a box. A nil box holds every point.
func InBox(x r3.Vec, box *[2]r3.Vec) bool {
	if box == nil {
		return true
	}
	lo, hi := r3.Sub(x, box[0]), r3.Sub(box[1], x)
	return min(lo.X, lo.Y, lo.Z, hi.X, hi.Y, hi.Z) >= 0
}
