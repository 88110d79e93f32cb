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
func (s *Stress) VonMises() float64 { return math.Sqrt(s.vonMisesSquared()) }

func (s *Stress) vonMisesSquared() float64 {
	a, b, c := s[0]-s[1], s[1]-s[2], s[2]-s[0]
	return (a*a+b*b+c*c)/2 + 3*(s[3]*s[3]+s[4]*s[4]+s[5]*s[5])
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

// energy returns the strain energy of a stress, given as polynomials and as those weighed. Their rows are stride apart.
func (m *Material) energy(stress, weighed []float64, stride int) float64 {
	var squares, traces float64
	for at := 0; at < len(stress); at += stride {
		s, w := (*Stress)(stress[at:]), (*Stress)(weighed[at:])
		squares += s[0]*w[0] + s[1]*w[1] + s[2]*w[2] + 2*(s[3]*w[3]+s[4]*w[4]+s[5]*w[5])
		traces += (s[0] + s[1] + s[2]) * (w[0] + w[1] + w[2])
	}
	return ((1+m.Poisson)*squares - m.Poisson*traces) / (2 * m.Young)
}

// stress returns the stress of one or more displacements on one of a leaf's fragments, as six polynomials for each.
// It uses the scratch's buffers 5 and 6, and the result lies in the first of them.
func (s *Space) stress(w *scratch, l *Leaf, fragment int, u Field) []float64 {
	n := u.Width
	gradient := s.gradient(l.cell, s.restrict(w, l, u, &w.buffers[5]), n, &w.buffers[6])
	lambda, mu := s.Part.Materials[l.integrals[fragment].Material].Lame()
	stress := fem.Resized(&w.buffers[5], 2*n*splines)
	for i := range splines {
		for k := 0; k < n; k += 3 {
			x, y, z := (*[3]float64)(gradient[3*i*n+k:]), (*[3]float64)(gradient[(3*i+1)*n+k:]), (*[3]float64)(gradient[(3*i+2)*n+k:])
			mean := lambda * (x[0] + y[1] + z[2])
			*(*Stress)(stress[2*(i*n+k):]) = Stress{mean + 2*mu*x[0], mean + 2*mu*y[1], mean + 2*mu*z[2], mu * (x[1] + y[0]), mu * (y[2] + z[1]), mu * (x[2] + z[0])}
		}
	}
	return stress
}
