package patch

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// quadric is the surface z = c·(x, y, x², xy, y², xz, yz, z²) in a chart. Cylinders, cones and spheres are all of
// this form, so the interpolant has no error on them.
type quadric struct {
	chart
	c terms
}

// quadricRidge chooses among the quadrics through too few vertices, such as the two rims of a cone, the one that
// curves least at the centre: the terms in z, which add no curvature there, cost far less than the others.
var quadricRidge = []float64{1e-7, 1e-7, 1e-3, 1e-3, 1e-3, 1e-5, 1e-5, 1e-5}

func quadricTerms(p r3.Vec) terms {
	return terms{p.X, p.Y, p.X * p.X, p.X * p.Y, p.Y * p.Y, p.X * p.Z, p.Y * p.Z, p.Z * p.Z}
}

// fitQuadric returns the quadric through all the stencil's vertices, or nil if there is none or they are flat.
func (st *stencil) fitQuadric(guess r3.Vec, near int) *quadric {
	// A stencil must rise by some grains to show a shape, and fit within a hundredth of that to prove a quadric.
	const proof = 100
	s := st.s
	q := &quadric{chart: st.chart(guess, near)}
	rise := 0.0
	for _, h := range st.corners {
		rise = max(rise, math.Abs(q.of(s.from(h)).Z))
	}
	if rise < proof*s.grain() {
		return nil
	}
	q.axes[2] = r3.Scale(1/rise, guess)
	var r regression
	for _, h := range st.corners[1:] {
		p := q.of(s.from(h))
		r.add(quadricTerms(p), p.Z, 1)
	}
	var ok bool
	if q.c, ok = r.solve(quadricRidge); !ok {
		return nil
	}
	for _, h := range st.corners {
		// A pair of planes passes through many things, but not with their normals.
		value, gradient := q.evaluate(s.from(h))
		if math.Abs(value)*rise > s.grain() || r3.Dot(gradient, s.faceNormal(h/3))*rise < -1.0/proof {
			return nil
		}
	}
	if angle(q.normal(q.origin), guess) > plainFold/2 {
		return nil
	}
	return q
}

// evaluate returns the function that is zero on the quadric and grows towards its front, and its gradient.
func (q *quadric) evaluate(at r3.Vec) (value float64, gradient r3.Vec) {
	p, c := q.of(at), &q.c
	row := quadricTerms(p)
	return p.Z - row.dot(c), q.gradient(r3.Vec{
		X: -(c[0] + 2*c[2]*p.X + c[3]*p.Y + c[5]*p.Z),
		Y: -(c[1] + c[3]*p.X + 2*c[4]*p.Y + c[6]*p.Z),
		Z: 1 - (c[5]*p.X + c[6]*p.Y + 2*c[7]*p.Z),
	})
}

func (q *quadric) normal(at r3.Vec) r3.Vec {
	_, gradient := q.evaluate(at)
	return unit(gradient)
}

// project moves a point that is near the quadric onto it, by Newton's method. It gives NaN where the gradient vanishes.
func (q *quadric) project(p r3.Vec) r3.Vec {
	const steps = 3
	for range steps {
		value, gradient := q.evaluate(p)
		p = along(p, -value/r3.Dot(gradient, gradient), gradient)
	}
	return p
}
