package patch

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

const (
	// fitPoints is the size that a stencil is grown to, in at most fitRings rings.
	fitPoints = 16
	fitRings  = 4
	// scaleRatio is the ratio of areas beyond which two faces are taken to sample different faces of the part, such
	// as a long cylinder and the fillet at its end. A normal is fitted to the coarser, where an error would show more.
	scaleRatio = 4
	// wildTilt is the furthest that a fitted normal may be from the mean of the faces' own.
	wildTilt = 45 * degree

	// The tip of a cone is a vertex whose faces slope by more than tipSlope, and by tipRatio times as much as the
	// surface then bends. At the pole of a sphere that ratio is ½.
	tipSlope = 8 * degree
	tipRatio = 2
)

// frame is what the interpolant knows at a vertex, on one side of the sharp edges there.
type frame struct {
	normal  r3.Vec   // zero at the tip of a cone
	quadric *quadric // the surface round about, if it is exactly one
	exact   bool     // the normal is that of a plane or a quadric
}

// meanNormal averages the faces' normals round a corner, weighted by angle.
func (s *surface) meanNormal(h int) r3.Vec {
	var sum r3.Vec
	for g := range s.fan(h, sharp) {
		sum = along(sum, s.cornerAngle(g), s.faceNormal(g/3))
	}
	return unit(sum)
}

// fitFrame finds the surface's normal at a corner: that of a flat face there, of a quadric that passes through all
// the vertices round about, or else of a cubic fitted to them.
func (s *surface) fitFrame(h int, facets []*facet) frame {
	var flat *facet
	largest := 0.0
	for g := range s.fan(h, sharp) {
		if f := facets[g/3]; f.isFlat() && (flat == nil || f.area > flat.area) {
			flat = f
		}
		largest = max(largest, s.faceArea(g/3))
	}
	if flat != nil {
		return frame{normal: unit(flat.vector), exact: true}
	}
	mean := s.meanNormal(h)
	if s.isTip(h, mean) {
		return frame{exact: true}
	}
	alike := func(f int) bool {
		v := s.faceVector(f)
		area := norm(v) / 2
		return area >= largest/scaleRatio && area <= largest*scaleRatio*scaleRatio && r3.Dot(v, mean) > 0
	}
	st := newStencil(s, h)
	if !st.grow(alike) {
		return frame{normal: mean}
	}
	near := len(st.corners)
	for ring := 1; ring < fitRings && (ring < 2 || len(st.corners) < fitPoints) && st.grow(alike); ring++ {
	}
	normal := st.fitCubic(st.fitCubic(mean, near), near)
	if angle(normal, mean) > wildTilt {
		return frame{normal: mean}
	}
	if q := st.fitQuadric(normal, near); q != nil {
		return frame{q.normal(s.from(h)), q, true}
	}
	return frame{normal: normal}
}

func (s *surface) isTip(h int, mean r3.Vec) bool {
	var slope, bend, total float64
	for g := range s.fan(h, sharp) {
		if s.is(g, sharp) {
			return false
		}
		weight := s.cornerAngle(g)
		slope += weight * angle(mean, s.faceNormal(g/3))
		total += weight
		if !s.is(next(g), sharp) {
			bend = max(bend, math.Abs(s.dihedral(next(g))))
		}
	}
	return total < 2*math.Pi && slope/total > max(tipSlope, tipRatio*bend)
}

// falloff weighs a point of a chart by the inverse of a cubic's error there.
func falloff(p r3.Vec) float64 {
	w := 1 / (1 + (p.X*p.X+p.Y*p.Y)/4)
	return w * w
}

// cubicRidge settles the terms that a stencil leaves open, lowest order first: two rows of vertices give a ruled
// surface. The slopes are as good as free.
var cubicRidge = []float64{1e-6, 1e-6, 2e-3, 2e-3, 2e-3, 4e-2, 4e-2, 4e-2, 4e-2}

// fitCubic returns the normal of a cubic height field through the stencil's centre, over the plane normal to guess.
func (st *stencil) fitCubic(guess r3.Vec, near int) r3.Vec {
	c := st.chart(guess, near)
	var r regression
	for _, h := range st.corners[1:] {
		p := c.of(st.s.from(h))
		x, y := p.X, p.Y
		r.add(terms{x, y, x * x, x * y, y * y, x * x * x, x * x * y, x * y * y, y * y * y}, p.Z, falloff(p))
	}
	fitted, _ := r.solve(cubicRidge)
	return unit(c.gradient(r3.Vec{X: -fitted[0], Y: -fitted[1], Z: 1}))
}
