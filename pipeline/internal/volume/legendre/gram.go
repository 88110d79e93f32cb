package legendre

import "math"

// pairs is the number of distinct products of two polynomials of degree at most 2, and pairOf numbers them.
const pairs = 6

var pairOf = [3][3]int{{0, 1, 3}, {1, 2, 4}, {3, 4, 5}}

// Gram holds the integrals over a region of the products of two triquadratics. Only the pair of degrees along each
// axis matters, so 216 values stand for the whole matrix.
type Gram [pairs * pairs * pairs]float64

// Matrix is a Size × Size matrix, by rows.
type Matrix [Size * Size]float64

// gramIndex gives the place in a Gram of each entry of its Matrix.
var gramIndex = func() (index [Size * Size]uint8) {
	for ij := range index {
		for _, stride := range Strides {
			index[ij] = pairs*index[ij] + uint8(pairOf[ij/Size/stride%3][ij%Size/stride%3])
		}
	}
	return index
}()

// NewGram returns that of a region with the given moments of five polynomials along each axis.
func NewGram(moments []float64) (g Gram) {
	var planes [pairs * 25]float64
	var lines [pairs * pairs * 5]float64
	contract(planes[:], moments, 1, 25)
	contract(lines[:], planes[:], pairs, 5)
	contract(g[:], lines[:], pairs*pairs, 1)
	return g
}

// contract turns an index over five degrees into one over the pairs. Others run outside and inside it.
func contract(dst, src []float64, outer, inner int) {
	for a := range 3 {
		for b := range a + 1 {
			for _, t := range linearisation[a][b] {
				for o := range outer {
					to := dst[(o*pairs+pairOf[a][b])*inner:][:inner]
					for i, v := range src[(o*5+t.degree)*inner:][:inner] {
						to[i] += t.factor * v
					}
				}
			}
		}
	}
}

// AddCube adds a multiple of the whole cube's.
func (g *Gram) AddCube(weight float64) {
	for i := range Size {
		g[gramIndex[i*Size+i]] += weight / float64((i/9*2+1)*(i/3%3*2+1)*(i%3*2+1))
	}
}

// Expand sets m to a multiple of the matrix.
func (g *Gram) Expand(m *Matrix, factor float64) {
	for ij, k := range &gramIndex {
		m[ij] = factor * g[k]
	}
}

// Definite reports whether the matrix is positive definite, by Cholesky's factorisation.
func (g *Gram) Definite() bool {
	var l Matrix
	var inverse [Size]float64
	g.Expand(&l, 1)
	for i := range Size {
		row := l[i*Size:][:Size]
		for j := range i + 1 {
			sum := row[j]
			for k, v := range l[j*Size:][:j] {
				sum -= v * row[k]
			}
			if j < i {
				row[j] = sum * inverse[j]
			} else if sum > 0 {
				inverse[i] = 1 / math.Sqrt(sum)
			} else {
				return false
			}
		}
	}
	return true
}
