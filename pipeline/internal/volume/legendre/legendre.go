// Package legendre is arithmetic on tensor products of Legendre polynomials over the unit cube.
//
// P_i is the Legendre polynomial of degree i shifted to [0, 1], with P_i(1) = 1. Among products of n polynomials
// along each axis, P_i(x)·P_j(y)·P_k(z) has the number (i·n + j)·n + k. The moments of a region are the integrals of
// those products over it.
package legendre

import (
	"gonum.org/v1/gonum/integrate/quad"
)

// Size is the number of products of degree at most 2 along each axis: the coefficients of a triquadratic.
const Size = 27

// MostPoints is the largest Gauss rule that Rule has.
const MostPoints = 11

var rules = func() (r [MostPoints + 1][2][]float64) {
	for n := 1; n <= MostPoints; n++ {
		r[n] = [2][]float64{make([]float64, n), make([]float64, n)}
		quad.Legendre{}.FixedLocations(r[n][0], r[n][1], 0, 1)
	}
	return r
}()

// Rule returns the points and weights of the Gauss rule of n points on [0, 1]. The caller must not change them.
func Rule(n int) (points, weights []float64) { return rules[n][0], rules[n][1] }

// MostDegree is the highest degree that Values evaluates.
const MostDegree = 7

// recurrence holds the factors of Bonnet's formula, P_k+1 = a·(2x − 1)·P_k − b·P_k−1.
var recurrence = func() (r [MostDegree][2]float64) {
	for k := range r {
		r[k] = [2]float64{float64(2*k+1) / float64(k+1), float64(k) / float64(k+1)}
	}
	return r
}()

// Values sets p[i] to P_i(x).
func Values(x float64, p []float64) {
	t, before, now := 2*x-1, 0.0, 1.0
	p[0] = 1
	for k := range p[1:] {
		before, now = now, recurrence[k][0]*t*now-recurrence[k][1]*before
		p[k+1] = now
	}
}

// Integrals sets p[i] to the integral of P_i from 0 to x.
func Integrals(x float64, p []float64) {
	var values [MostDegree + 1]float64
	Values(x, values[:len(p)+1])
	p[0] = x
	for k := 1; k < len(p); k++ {
		p[k] = (values[k+1] - values[k-1]) / float64(4*k+2)
	}
}

// Triquadratics sets every stride-th value of dst to one of the Size products at the point x.
func Triquadratics(x [3]float64, dst []float64, stride int) {
	var p [3][3]float64
	for axis, v := range x {
		t := 2*v - 1
		p[axis] = [3]float64{1, t, 1.5*t*t - 0.5}
	}
	at := 0
	for _, a := range p[0] {
		for _, b := range p[1] {
			ab := a * b
			dst[at], dst[at+stride], dst[at+2*stride] = ab, ab*p[2][1], ab*p[2][2]
			at += 3 * stride
		}
	}
}

// Strides are the steps in the number of a triquadratic's coefficient along each axis.
var Strides = [3]int{9, 3, 1}

// AddDerivative adds f times the derivative along an axis of some triquadratics to dst. Coefficient i of each of
// the width polynomials is in row i of src. The rows of src and of dst are lds and ldd apart.
func AddDerivative(axis int, f float64, src []float64, lds int, dst []float64, ldd, width int) {
	stride := Strides[axis]
	for i := range Size {
		degree := i / stride % 3
		if degree == 0 {
			continue
		}
		g, to := f*float64(4*degree-2), dst[(i-stride)*ldd:][:width] // P_1′ = 2·P_0 and P_2′ = 6·P_1
		for j, v := range src[i*lds:][:width] {
			to[j] += g * v
		}
	}
}

type term struct {
	degree int
	factor float64
}

// linearisation[a][b] writes P_a·P_b as a sum of Legendre polynomials.
var linearisation = func() (l [5][3][]term) {
	x, w := Rule(MostDegree + 1)
	for a := range l {
		for b := range l[a] {
			for k := max(a-b, b-a); k <= a+b; k += 2 {
				sum := 0.0
				for q := range x {
					var p [MostDegree]float64
					Values(x[q], p[:])
					sum += w[q] * p[a] * p[b] * p[k]
				}
				l[a][b] = append(l[a][b], term{k, float64(2*k+1) * sum})
			}
		}
	}
	return l
}()

// Products sets the n³ × Size matrix dst to the integrals of each product of n polynomials along each axis times each
// triquadratic one, given the moments of n + 2 polynomials along each axis. With n = 3 that is the Gram matrix.
// The sums are factorised by axis.
func Products(moments []float64, n int, dst []float64) {
	m := n + 2
	for ab := range 3 * n {
		var plane [MostDegree * MostDegree]float64
		for _, t := range linearisation[ab/3][ab%3] {
			for jk, v := range moments[t.degree*m*m:][:m*m] {
				plane[jk] += t.factor * v
			}
		}
		for cd := range 3 * n {
			var line [MostDegree]float64
			for _, t := range linearisation[cd/3][cd%3] {
				for k, v := range plane[t.degree*m:][:m] {
					line[k] += t.factor * v
				}
			}
			block := dst[(ab/3*n+cd/3)*n*Size+ab%3*9+cd%3*3:]
			for e := range n {
				for f, terms := range &linearisation[e] {
					sum := 0.0
					for _, t := range terms {
						sum += t.factor * line[t.degree]
					}
					block[e*Size+f] = sum
				}
			}
		}
	}
}
