package scene

import (
	"image/color"
	"math"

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

// bestView picks, of eight three-quarter views, the one that shows most of the part, favouring the side on which
// its first pin (the trouble, or the largest displacement) lies.
func (s *Scene) bestView() View {
	const (
		degree   = math.Pi / 180
		samples  = 2000
		pinShare = 0.25 // the gain for a pin on the near side of the part
		margin   = 1.02 // what a view must gain over a more usual one
	)
	var pin r3.Vec
	if len(s.Pins) > 0 {
		pin = r3.Scale(2/s.Diagonal, r3.Sub(R3(s.Pins[0].At), R3(s.Centre)))
	}
	var areas []r3.Vec
	for t := 0; t < len(s.Body.Triangles); t += 1 + len(s.Body.Triangles)/samples {
		areas = append(areas, areaVector(s.Body.Points, s.Body.Triangles[t]))
	}
	// The more of the part faces upwards, the higher it is seen from.
	upwards, total := 0.0, math.SmallestNonzeroFloat64
	for _, area := range areas {
		upwards, total = upwards+math.Abs(area.Z), total+r3.Norm(area)
	}
	elevation := (20 + 20*upwards/total) * degree
	best, highest := View{}, -1.0
	for _, azimuth := range []float64{-60, -30, 30, -120, 60, -150, 120, 150} {
		view := View{azimuth * degree, elevation}
		_, _, towards := view.Axes()
		seen := 0.0
		for _, area := range areas {
			seen += math.Abs(r3.Dot(area, towards))
		}
		if score := seen * (1 + pinShare*max(-1, min(1, r3.Dot(pin, towards)))); score > margin*highest {
			best, highest = view, score
		}
	}
	return best
}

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
