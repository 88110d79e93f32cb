package scene

import (
	"bytes"
	"image/color"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"
)

// View is the direction from which the part is seen, in radians, with z upwards. The projection is parallel, as in CAD.
type View struct {
	Azimuth   float64 `json:"azimuth"` // about z, from x
	Elevation float64 `json:"elevation"`
}

// Axes returns the directions of the screen's right and up, and the one towards the viewer.
func (v View) Axes() (right, up, towards r3.Vec) {
	sinA, cosA := math.Sincos(v.Azimuth)
	sinE, cosE := math.Sincos(v.Elevation)
	return r3.Vec{X: -sinA, Y: cosA}, r3.Vec{X: -sinE * cosA, Y: -sinE * sinA, Z: cosE}, r3.Vec{X: cosE * cosA, Y: cosE * sinA, Z: sinE}
}

// View picks, of eight three-quarter views from above and eight from below, the one that shows most of the part and
// does not hide the place that matters: the trouble, or the peak of the opening field.
func (s *Scene) View() View {
	const (
		degree    = math.Pi / 180
		fromBelow = 0.5  // what is left of a view's worth if it is from below
		margin    = 1.03 // what a view must gain over a more usual one
	)
	pin, hidden := s.focus()
	samples, upwards := s.Body.scatter()
	for i, p := range samples {
		samples[i] = r3.Scale(1/s.Diagonal, r3.Sub(p, R3(s.Centre)))
	}
	elevation := (20 + 20*upwards) * degree // the more of the part faces upwards, the higher it is seen from
	best, highest := View{}, -1.0
	for _, side := range []struct{ elevation, worth float64 }{{elevation, 1}, {-elevation, fromBelow}} {
		for _, azimuth := range []float64{-60, -30, 30, -120, 60, -150, 120, 150} {
			view := View{azimuth * degree, side.elevation}
			_, _, towards := view.Axes()
			score := side.worth * silhouette(samples, view)
			if score > margin*highest && hidden < 1 && s.hides(R3(pin), towards) {
				score *= hidden
			}
			if score > margin*highest {
				best, highest = view, score
			}
		}
	}
	return best
}

// scatter spreads points evenly over the body, and returns how much it faces up or down, from 0 to 1.
func (b *Body) scatter() (samples []r3.Vec, upwards float64) {
	const count = 8000
	total, areas := math.SmallestNonzeroFloat64, make([]float64, len(b.Triangles))
	for i, t := range b.Triangles {
		area := areaVector(b.Points, t)
		areas[i] = length(fromR3(area))
		upwards, total = upwards+math.Abs(area.Z), total+areas[i]
	}
	random, due := rand.New(rand.NewPCG(1, 1)), 0.0
	samples = make([]r3.Vec, 0, count)
	for i, t := range b.Triangles {
		for due += count * (areas[i] / total); due >= 1; due-- {
			p, q, r := R3(b.Points[t[0]]), R3(b.Points[t[1]]), R3(b.Points[t[2]])
			across := r3.Add(q, r3.Scale(random.Float64(), r3.Sub(r, q)))
			samples = append(samples, r3.Add(p, r3.Scale(math.Sqrt(random.Float64()), r3.Sub(across, p))))
		}
	}
	return samples, upwards / total
}

// silhouette counts the squares of a coarse grid that the samples cover in a view. They are measured from the centre,
// in diagonals.
func silhouette(samples []r3.Vec, view View) float64 {
	const squares = 48 // along the diagonal
	var covered [squares * squares]byte
	right, up, _ := view.Axes()
	square := func(x float64) int { return max(0, min(squares-1, int(squares*(0.5+x)))) }
	for _, p := range samples {
		covered[square(r3.Dot(p, right))*squares+square(r3.Dot(p, up))] = 1
	}
	return float64(bytes.Count(covered[:], []byte{1}))
}

// focus returns the place that matters most, and what is left of a view's worth if it hides that place.
func (s *Scene) focus() (at Vec, hidden float64) {
	for _, want := range []struct {
		kind   PinKind
		hidden float64
	}{{TroublePin, 0.1}, {LimitPin, 0.6}, {PeakPin, 0.6}, {RemarkPin, 0.3}} {
		for _, pin := range s.Pins {
			if pin.Kind == want.kind && (pin.Field == "" || pin.Field == s.Opening) {
				return pin.At, want.hidden
			}
		}
	}
	return s.Centre, 1
}

// hides reports whether the ray from p meets the body, by the test of Möller and Trumbore (Fast, minimum storage
// ray-triangle intersection, Journal of Graphics Tools, 1997).
func (s *Scene) hides(p, towards r3.Vec) bool {
	const slack = 1e-3 // of the diagonal: the place lies on the exact surface, not on these triangles
	return slices.ContainsFunc(s.Body.Triangles, func(t [3]int) bool {
		a := R3(s.Body.Points[t[0]])
		ab, ac, ap := r3.Sub(R3(s.Body.Points[t[1]]), a), r3.Sub(R3(s.Body.Points[t[2]]), a), r3.Sub(p, a)
		across, up := r3.Cross(towards, ac), r3.Cross(ap, ab)
		determinant := r3.Dot(ab, across)
		u, v := r3.Dot(ap, across)/determinant, r3.Dot(towards, up)/determinant
		return u >= 0 && v >= 0 && u+v <= 1 && r3.Dot(ac, up)/determinant > slack*s.Diagonal
	})
}

// Alarm is the colour of values that are over their limit. The palette has nothing like it.
var Alarm = color.RGBA{R: 226, G: 32, B: 44, A: math.MaxUint8}

// palette is ten even samples of viridis (van der Walt and Smith, CC0), in which equal steps of value look equal,
// in grey and to colour-blind readers too.
var palette = [][3]float64{
	{68, 1, 84},
	{72, 40, 120},
	{62, 73, 137},
	{49, 104, 142},
	{38, 130, 142},
	{31, 158, 137},
	{53, 183, 121},
	{110, 206, 88},
	{181, 222, 43},
	{253, 231, 37},
}

// Colour returns the colour at the fraction t of the colour bar.
func Colour(t float64) color.RGBA {
	x := max(0, min(1, t)) * float64(len(palette)-1)
	i := min(int(x), len(palette)-2)
	mix := func(k int) uint8 {
		return uint8(math.Round(palette[i][k] + (x-float64(i))*(palette[i+1][k]-palette[i][k])))
	}
	return color.RGBA{R: mix(0), G: mix(1), B: mix(2), A: math.MaxUint8}
}
