package shell

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"
)

// Strain is ε_xx, ε_yy, 2ε_xy, and κ_xx, κ_yy, 2κ_xy.
type Strain struct{ membrane, bending sym }

// Stress is the membrane forces n_xx, n_yy, n_xy and the bending moments m_xx, m_yy, m_xy, all per length.
type Stress [6]float64

// Section is an isotropic elastic wall.
type Section struct {
	Thickness float64
	Poisson   float64
	Membrane  float64 // E·t / (1 − ν²)
	Bending   float64 // E·t³ / 12(1 − ν²)
}

// NewSection returns the wall of that thickness, Young's modulus and Poisson's ratio.
func NewSection(thickness, young, poisson float64) Section {
	membrane := young * thickness / (1 - poisson*poisson)
	return Section{thickness, poisson, membrane, membrane * thickness * thickness / 12}
}

// AddStress adds to s the stress of the strain e, by Hooke's law in plane stress integrated through the wall.
func (c *Section) AddStress(e Strain, s *Stress) {
	nu, shear := c.Poisson, (1-c.Poisson)/2
	s[0] += c.Membrane * (e.membrane.s11 + nu*e.membrane.s22)
	s[1] += c.Membrane * (e.membrane.s22 + nu*e.membrane.s11)
	s[2] += c.Membrane * shear * e.membrane.s12
	s[3] += c.Bending * (e.bending.s11 + nu*e.bending.s22)
	s[4] += c.Bending * (e.bending.s22 + nu*e.bending.s11)
	s[5] += c.Bending * shear * e.bending.s12
}

// Energies returns the strain energy per area of stretching and of bending under the stress s.
func (c *Section) Energies(s *Stress) (stretching, bending float64) {
	nu := c.Poisson
	form := func(xx, yy, xy float64) float64 {
		return (xx*xx + yy*yy - 2*nu*xx*yy + 2*(1+nu)*xy*xy) / (2 * (1 - nu*nu))
	}
	return form(s[0], s[1], s[2]) / c.Membrane, form(s[3], s[4], s[5]) / c.Bending
}

// Energy returns the sum of Energies.
func (c *Section) Energy(s *Stress) float64 {
	stretching, bending := c.Energies(s)
	return stretching + bending
}

// face returns the stress n/t ± 6m/t² on the front (side 1) or the back (side −1).
func (c *Section) face(s *Stress, side float64) (xx, yy, xy float64) {
	n := 1 / c.Thickness
	m := 6 * side * n * n
	return n*s[0] + m*s[3], n*s[1] + m*s[4], n*s[2] + m*s[5]
}

// VonMises returns the larger of the von Mises stresses on the two faces.
func (c *Section) VonMises(s *Stress) float64 {
	square := func(xx, yy, xy float64) float64 { return xx*xx + yy*yy - xx*yy + 3*xy*xy }
	return math.Sqrt(max(square(c.face(s, 1)), square(c.face(s, -1))))
}

// Principal returns the largest and the smallest principal stress on either face.
func (c *Section) Principal(s *Stress) [2]float64 {
	extremes := [2]float64{math.Inf(-1), math.Inf(1)}
	for _, side := range [2]float64{1, -1} {
		xx, yy, xy := c.face(s, side)
		centre, radius := (xx+yy)/2, math.Sqrt((xx-yy)*(xx-yy)/4+xy*xy)
		extremes = [2]float64{max(extremes[0], centre+radius), min(extremes[1], centre-radius)}
	}
	return extremes
}

// TensorSize is the length of Tensors.
const TensorSize = 12

// Tensors is a Stress in the global axes: the membrane force and then the bending moment, each as
// xx, yy, zz, xy, yz, xz. Unlike a Stress, it varies smoothly over a surface whatever the parameters do.
type Tensors [TensorSize]float64

// Set makes t the stress s, which is given in the axes x and y.
func (t *Tensors) Set(s *Stress, x, y r3.Vec) {
	for k := range 2 {
		p, q := mix(s[3*k], x, s[3*k+2], y), mix(s[3*k+2], x, s[3*k+1], y) // the tensor is p⊗x + q⊗y
		c := (*[6]float64)(t[6*k:])
		c[0], c[1], c[2] = p.X*x.X+q.X*y.X, p.Y*x.Y+q.Y*y.Y, p.Z*x.Z+q.Z*y.Z
		c[3], c[4], c[5] = p.X*x.Y+q.X*y.Y, p.Y*x.Z+q.Y*y.Z, p.X*x.Z+q.X*y.Z
	}
}

// Local returns the part of the tensors that lies in the plane of the orthonormal axes x and y.
func (t *Tensors) Local(x, y r3.Vec) (s Stress) {
	for k := range 2 {
		c := (*[6]float64)(t[6*k:])
		tx := r3.Vec{X: c[0]*x.X + c[3]*x.Y + c[5]*x.Z, Y: c[3]*x.X + c[1]*x.Y + c[4]*x.Z, Z: c[5]*x.X + c[4]*x.Y + c[2]*x.Z}
		ty := r3.Vec{X: c[0]*y.X + c[3]*y.Y + c[5]*y.Z, Y: c[3]*y.X + c[1]*y.Y + c[4]*y.Z, Z: c[5]*y.X + c[4]*y.Y + c[2]*y.Z}
		s[3*k], s[3*k+1], s[3*k+2] = r3.Dot(x, tx), r3.Dot(y, ty), r3.Dot(y, tx)
	}
	return s
}
