// Package shell is Kirchhoff-Love theory at one point of a C1 surface; it knows no splines and no files.
//
// Capitals are the undeformed surface, u is the displacement, and α, β run over the two parameters:
//
//	A_α = ∂X/∂ξ^α    a_α = A_α + u_α    ε_αβ = ½(a_α·a_β − A_α·A_β)    κ_αβ = X_αβ·N − x_αβ·n
//
// The fibre at height z along the normal has the strain ε + zκ. Strains and stresses are given in the
// point's own orthonormal axes: x along A_1, and y in the tangent plane.
package shell

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// The vectors of a Jet: the value, and its derivatives by the parameters u and v.
const (
	Value = iota
	Du
	Dv
	Duu
	Dvv
	Duv
	JetRows
)

// Jet is a vector field at one point, with its derivatives: six vectors, one after the other.
// The forces that do work on them have the same layout.
type Jet [3 * JetRows]float64

// At returns vector d.
func (j *Jet) At(d int) r3.Vec { return r3.Vec{X: j[3*d], Y: j[3*d+1], Z: j[3*d+2]} }

// Add adds v to vector d.
func (j *Jet) Add(d int, v r3.Vec) {
	j[3*d] += v.X
	j[3*d+1] += v.Y
	j[3*d+2] += v.Z
}

// sym holds the components 11, 22 and 12 of a symmetric tensor in the parameters.
type sym = [3]float64

// Pose is the surface at one point to second order: x_αβ = Γ^γ_αβ a_γ + b_αβ n.
type Pose struct {
	A     [2]r3.Vec // the tangents a_α
	N     r3.Vec    // the unit normal
	gamma [2]sym
	b     sym
}

// duals returns the a^α, for which a^α·a_β = δ^α_β.
func (p *Pose) duals() (r3.Vec, r3.Vec) {
	across := r3.Cross(p.A[1], p.N)
	inverse := 1 / r3.Dot(p.A[0], across)
	return r3.Scale(inverse, across), r3.Scale(inverse, r3.Cross(p.N, p.A[0]))
}

// Direction returns the step in the parameters that moves along the tangential part of v.
func (p *Pose) Direction(v r3.Vec) (du, dv float64) {
	d1, d2 := p.duals()
	return r3.Dot(d1, v), r3.Dot(d2, v)
}

// Curvature returns the larger in size of the two principal curvatures.
func (p *Point) Curvature() float64 {
	k := p.local(p.b)
	return math.Abs(k[0]+k[1])/2 + math.Hypot(k[0]-k[1], k[2])/2
}

// Point is a quadrature point of the undeformed surface.
type Point struct {
	Pose
	Area float64 // that it stands for

	// The point's axes are e_x = xu·A_1 and e_y = yu·A_1 + yv·A_2.
	xu, yu, yv float64
}

// NewPoint returns the point at which the surface has the jet x, with a quadrature weight in the parameters.
func NewPoint(x *Jet, weight float64) Point {
	p := Point{Pose: Pose{A: [2]r3.Vec{x.At(Du), x.At(Dv)}}}
	normal := r3.Cross(p.A[0], p.A[1])
	jacobian, length := norm(normal), norm(p.A[0])
	p.N, p.Area = r3.Scale(1/jacobian, normal), weight*jacobian
	p.xu, p.yu, p.yv = 1/length, -r3.Dot(p.A[0], p.A[1])/(length*jacobian), length/jacobian
	d1, d2 := p.duals()
	for k := range 3 {
		second := x.At(Duu + k)
		p.gamma[0][k], p.gamma[1][k], p.b[k] = r3.Dot(d1, second), r3.Dot(d2, second), r3.Dot(p.N, second)
	}
	return p
}

// Axes returns e_x and e_y.
func (p *Point) Axes() (x, y r3.Vec) {
	return r3.Scale(p.xu, p.A[0]), mix(p.yu, p.A[0], p.yv, p.A[1])
}

// local turns covariant components into xx, yy and twice xy.
func (p *Point) local(e sym) [3]float64 {
	return [3]float64{
		p.xu * p.xu * e[0],
		p.yu*p.yu*e[0] + p.yv*p.yv*e[1] + 2*p.yu*p.yv*e[2],
		2 * p.xu * (p.yu*e[0] + p.yv*e[2]),
	}
}

// conjugate is the transpose of local, times the area: it gives what does work on the components 11, 22 and 12.
func (p *Point) conjugate(xx, yy, xy float64) sym {
	return sym{
		p.Area * (p.xu*p.xu*xx + p.yu*p.yu*yy + 2*p.xu*p.yu*xy),
		p.Area * p.yv * p.yv * yy,
		p.Area * 2 * p.yv * (p.yu*yy + p.xu*xy),
	}
}

func (p *Point) strain(membrane, bending sym) Strain {
	e, k := p.local(membrane), p.local(bending)
	return Strain{e[0], e[1], e[2], k[0], k[1], k[2]}
}

// Deform returns the strain under the displacement u, and sets to the deformed surface.
// Any rigid motion gives zero, to rounding.
func (p *Point) Deform(u *Jet, to *Pose) Strain {
	u1, u2 := u.At(Du), u.At(Dv)
	to.A = [2]r3.Vec{r3.Add(p.A[0], u1), r3.Add(p.A[1], u2)}
	normal := r3.Cross(to.A[0], to.A[1])
	to.N = r3.Scale(1/norm(normal), normal)

	// Both strains are expanded in u: subtracting the two metrics would lose nine digits of a strain of 1e-9.
	membrane := sym{
		r3.Dot(p.A[0], u1) + r3.Dot(u1, u1)/2,
		r3.Dot(p.A[1], u2) + r3.Dot(u2, u2)/2,
		(r3.Dot(to.A[0], u2) + r3.Dot(u1, p.A[1])) / 2,
	}
	var bending sym
	turn := r3.Norm2(r3.Sub(to.N, p.N)) / 2 // 1 − n·N
	d1, d2 := to.duals()
	for k := range 3 {
		covariant := r3.Sub(u.At(Duu+k), mix(p.gamma[0][k], u1, p.gamma[1][k], u2))
		bending[k] = p.b[k]*turn - r3.Dot(covariant, to.N)
		rest := r3.Add(covariant, r3.Scale(p.b[k], p.N)) // x_αβ less the undeformed Γ^γ_αβ a_γ
		to.gamma[0][k], to.gamma[1][k] = p.gamma[0][k]+r3.Dot(d1, rest), p.gamma[1][k]+r3.Dot(d2, rest)
		to.b[k] = p.b[k] - bending[k]
	}
	return p.strain(membrane, bending)
}

// Rate returns the change of strain for a small further displacement du of the surface at.
// With the point's own Pose it is the strain of linear theory:
//
//	δε_αβ = ½(a_α·δu_β + a_β·δu_α)    δκ_αβ = −n·(δu_αβ − Γ^γ_αβ δu_γ)
func (p *Point) Rate(at *Pose, du *Jet) Strain {
	u1, u2 := du.At(Du), du.At(Dv)
	membrane := sym{r3.Dot(at.A[0], u1), r3.Dot(at.A[1], u2), (r3.Dot(at.A[0], u2) + r3.Dot(at.A[1], u1)) / 2}
	w1, w2 := r3.Dot(at.N, u1), r3.Dot(at.N, u2)
	var bending sym
	for k := range 3 {
		bending[k] = at.gamma[0][k]*w1 + at.gamma[1][k]*w2 - r3.Dot(at.N, du.At(Duu+k))
	}
	return p.strain(membrane, bending)
}

// AddForces adds to f the internal forces of the stress s on the surface at: f·du = Area · s·Rate(at, du).
func (p *Point) AddForces(at *Pose, s *Stress, f *Jet) {
	n, m := p.conjugate(s[0], s[1], s[2]), p.conjugate(s[3], s[4], s[5])
	f.Add(Du, r3.Add(mix(n[0], at.A[0], n[2]/2, at.A[1]), r3.Scale(dot3(m, at.gamma[0]), at.N)))
	f.Add(Dv, r3.Add(mix(n[2]/2, at.A[0], n[1], at.A[1]), r3.Scale(dot3(m, at.gamma[1]), at.N)))
	for k := range 3 {
		f.Add(Duu+k, r3.Scale(-m[k], at.N))
	}
}

func mix(a float64, u r3.Vec, b float64, v r3.Vec) r3.Vec {
	return r3.Vec{X: a*u.X + b*v.X, Y: a*u.Y + b*v.Y, Z: a*u.Z + b*v.Z}
}

// norm is r3.Norm without its guard against overflow, which costs more than all the rest of a point.
func norm(v r3.Vec) float64 { return math.Sqrt(r3.Norm2(v)) }

func dot3(a, b sym) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }
