package volume

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/internal/xyz"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
)

// Stress is a symmetric tensor in the mesh's axes, in the order xx, yy, zz, xy, yz, xz.
type Stress [6]float64

// component gives the place in a Stress of each pair of axes.
var component = [3][3]int{{0, 3, 5}, {3, 1, 4}, {5, 4, 2}}

// Traction returns the force per area on a face with the given normal.
func (s *Stress) Traction(n r3.Vec) r3.Vec {
	return r3.Vec{X: s[0]*n.X + s[3]*n.Y + s[5]*n.Z, Y: s[3]*n.X + s[1]*n.Y + s[4]*n.Z, Z: s[5]*n.X + s[4]*n.Y + s[2]*n.Z}
}

// InPlane returns the part of the stress that lies in the plane with the given unit normal.
func (s *Stress) InPlane(normal r3.Vec) (part Stress) {
	n, t := xyz.Array(normal), xyz.Array(s.Traction(normal))
	across := r3.Dot(xyz.Vec(t), normal)
	for i := range 3 {
		for j := range i + 1 {
			part[component[i][j]] = s[component[i][j]] - t[i]*n[j] - n[i]*t[j] + across*n[i]*n[j]
		}
	}
	return part
}

// VonMises returns the von Mises stress.
func (s *Stress) VonMises() float64 {
	a, b, c := s[0]-s[1], s[1]-s[2], s[2]-s[0]
	return math.Sqrt((a*a+b*b+c*c)/2 + 3*(s[3]*s[3]+s[4]*s[4]+s[5]*s[5]))
}

// Principal returns the largest and the smallest principal stress, from the Lode angle.
func (s *Stress) Principal() [2]float64 {
	mean, radius := (s[0]+s[1]+s[2])/3, s.VonMises()/3
	if radius == 0 {
		return [2]float64{mean, mean}
	}
	x, y, z, xy, yz, xz := (s[0]-mean)/radius, (s[1]-mean)/radius, (s[2]-mean)/radius, s[3]/radius, s[4]/radius, s[5]/radius
	determinant := x*y*z + 2*xy*yz*xz - x*yz*yz - y*xz*xz - z*xy*xy
	angle := math.Acos(min(max(determinant/2, -1), 1)) / 3
	return [2]float64{mean + 2*radius*math.Cos(angle), mean + 2*radius*math.Cos(angle+2*math.Pi/3)}
}

// energy returns the density of the strain energy in a material.
func (s *Stress) energy(m *Material) float64 {
	trace := s[0] + s[1] + s[2]
	squares := s[0]*s[0] + s[1]*s[1] + s[2]*s[2] + 2*(s[3]*s[3]+s[4]*s[4]+s[5]*s[5])
	return ((1+m.Poisson)*squares - m.Poisson*trace*trace) / (2 * m.Young)
}

// stress returns the stress of the displacement u on one of a leaf's fragments, less a pressure, as six polynomials.
// It uses the scratch's buffers 5 and 6, and the result lies in the first of them.
func (s *Space) stress(w *scratch, l *Leaf, fragment int, u []float64, pressure float64) []float64 {
	gradient := s.gradient(l.cell, s.restrict(l, Vectors(u), &w.buffers[5]), 3, &w.buffers[6])
	lambda, mu := s.Part.Materials[l.integrals[fragment].material].Lame()
	stress := fem.Resized(&w.buffers[5], 6*splines)
	for i := range splines {
		g := (*[9]float64)(gradient[9*i:])
		mean := lambda * (g[0] + g[4] + g[8])
		*(*Stress)(stress[6*i:]) = Stress{
			mean + 2*mu*g[0], mean + 2*mu*g[4], mean + 2*mu*g[8], mu * (g[1] + g[3]), mu * (g[5] + g[7]), mu * (g[2] + g[6]),
		}
	}
	stress[0], stress[1], stress[2] = stress[0]-pressure, stress[1]-pressure, stress[2]-pressure
	return stress
}
