package shell

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Derivatives is the number of vectors in a Jet that strain depends on: Du to Duv.
const Derivatives = JetRows - 1

// Material is the material stiffness at a point, as six linear forms r_k whose squares sum to twice the energy.
// Entry 18·d + 3·k + c is the derivative of r_k by component c of the Jet's vector Du + d.
type Material [Derivatives * 18]float64

// Material sets m to the stiffness of the wall c on the surface at.
func (p *Point) Material(at *Pose, c *Section, m *Material) {
	// root[j] is the Cholesky factor of Hooke's law applied to a unit strain in the covariant component j.
	var root [3][3]float64
	nu := c.Poisson
	direct, shear := math.Sqrt(1-nu*nu), math.Sqrt((1-nu)/2)
	for j := range root {
		var unit sym
		unit[j] = 1
		e := p.local(unit)
		root[j] = [3]float64{e[0] + nu*e[1], direct * e[1], shear * e[2]}
	}
	membrane, bending := math.Sqrt(c.Membrane*p.Area), math.Sqrt(c.Bending*p.Area)
	for k := range 3 {
		r := sym{root[0][k], root[1][k], root[2][k]}
		put(m[3*k:], mix(membrane*r[0], at.A[0], membrane*r[2]/2, at.A[1]))
		put(m[18+3*k:], mix(membrane*r[2]/2, at.A[0], membrane*r[1], at.A[1]))
		put(m[9+3*k:], r3.Scale(bending*dot3(r, at.gamma[0]), at.N))
		put(m[18+9+3*k:], r3.Scale(bending*dot3(r, at.gamma[1]), at.N))
		for j := range 3 {
			put(m[18*(2+j)+3*k:], r3.Vec{})
			put(m[18*(2+j)+9+3*k:], r3.Scale(-bending*r[j], at.N))
		}
	}
}

// Geometric is the stiffness that stress gives a point. For two displacements u and v it is
//
//	n^αβ u_α·v_β + Σ_γ ( w_γ(u) g_γ(v) + g_γ(u) w_γ(v) )
//
// with the slopes w_γ(u) = n·u_γ and, from the second variation of the normal,
//
//	g_γ(u) = m^αβ a^γ·(u_αβ − Γ^μ_αβ u_μ) + ½ m^αβ b_αβ a^γμ w_μ(u).
//
// Entry 6·d + 3·γ + c of W or G is the derivative by component c of the Jet's vector Du + d.
type Geometric struct {
	N [2 * 2]float64 // n^αβ
	W [2 * 6]float64
	G [Derivatives * 6]float64
}

// Geometric sets g to the stiffness of the stress s on the surface at.
func (p *Point) Geometric(at *Pose, s *Stress, g *Geometric) {
	n, m := p.conjugate(s[0], s[1], s[2]), p.conjugate(s[3], s[4], s[5])
	g.N = [4]float64{n[0], n[2] / 2, n[2] / 2, n[1]}
	g.W = [12]float64{}
	var dual [2]r3.Vec
	dual[0], dual[1] = at.duals()
	half := dot3(m, at.b) / 2
	for gamma, a := range dual {
		put(g.W[9*gamma:], at.N)
		for mu := range 2 {
			put(g.G[6*mu+3*gamma:], mix(-dot3(m, at.gamma[mu]), a, half*r3.Dot(a, dual[mu]), at.N))
		}
		for j := range 3 {
			put(g.G[6*(2+j)+3*gamma:], r3.Scale(m[j], a))
		}
	}
}

// Hessian returns three linear forms of a scalar field whose squares sum to the area times the square of scale
// times its second derivative along the surface. Entry 3·d + k is what the derivative Du + d gives to form k.
func (p *Point) Hessian(scale float64) (h [3 * Derivatives]float64) {
	scale *= math.Sqrt(p.Area)
	for d, e := range [Derivatives]sym{p.gamma[0], p.gamma[1], {-1, 0, 0}, {0, -1, 0}, {0, 0, -1}} {
		k := p.local(e)
		h[3*d], h[3*d+1], h[3*d+2] = scale*k[0], scale*k[1], scale*k[2]/math.Sqrt2
	}
	return h
}

func put(dst []float64, v r3.Vec) {
	dst[2], dst[1], dst[0] = v.Z, v.Y, v.X
}
