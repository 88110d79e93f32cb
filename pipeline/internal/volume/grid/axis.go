package grid

import (
	"math"
	"slices"
)

// Axis is the nested knot vectors along one axis. Each is open: its ends count three times.
type Axis struct {
	Levels []Knots
	// GradesFolds halves the intervals at folds on every level. It is set before the second level is made.
	GradesFolds bool

	spacing, wall float64 // that of the first level, and the part's mean thickness
	section       profile
	folds         []float64 // the knots at the inner faces of folds
}

// Knots is one knot vector of quadratic B-splines. Interval i runs from At[i] to At[i+1], and the B-splines that are
// not zero on it have the numbers i, i + 1 and i + 2.
type Knots struct {
	At     []float64
	Parent []int32 // the interval of the level before that holds each
	Child  []int32 // the first interval of the next level in each, and then their total
	// ToLegendre holds the matrix from the B-splines of each interval to the Legendre polynomials over it.
	ToLegendre []Matrix
}

// Intervals returns the number of intervals.
func (k *Knots) Intervals() int32 { return int32(len(k.At) - 1) }

func (k *Knots) at(i int32) float64 { return k.At[min(max(i, 0), k.Intervals())] }

// Find returns the interval that holds x, or the nearest.
func (k *Knots) Find(x float64) int32 {
	i, onKnot := slices.BinarySearch(k.At, x)
	if !onKnot {
		i--
	}
	return min(max(int32(i), 0), k.Intervals()-1)
}

// Greville returns the coefficient of B-spline number j in the function x.
func (k *Knots) Greville(j int32) float64 { return (k.at(j-1) + k.at(j)) / 2 }

// blossom returns the polar forms at (x, y) of the three B-splines of interval i, by de Boor's algorithm.
func (k *Knots) blossom(i int32, x, y float64) [3]float64 {
	t0, t1, t2, t3 := k.at(i-1), k.at(i), k.at(i+1), k.at(i+2)
	left, right, middle := (x-t0)/(t2-t0), (x-t1)/(t3-t1), (y-t1)/(t2-t1)
	return [3]float64{(1 - middle) * (1 - left), (1-middle)*left + middle*(1-right), middle * right}
}

// Matrix turns the coefficients c of one basis of quadratics into those of another: the i-th is Σ Matrix[i][j]·c[j].
type Matrix [3][3]float64

// addLevel completes the knots of the next level.
func (a *Axis) addLevel(k Knots) {
	for i := range k.Intervals() {
		k.ToLegendre = append(k.ToLegendre, k.toLegendre(i))
	}
	a.Levels = append(a.Levels, k)
}

func (k *Knots) toLegendre(i int32) (m Matrix) {
	a, b := k.At[i], k.At[i+1]
	first, middle, last := k.blossom(i, a, a), k.blossom(i, a, b), k.blossom(i, b, b) // Bernstein coefficients
	for j := range 3 {
		m[0][j], m[1][j], m[2][j] = (first[j]+middle[j]+last[j])/3, (last[j]-first[j])/2, (first[j]-2*middle[j]+last[j])/6
	}
	return m
}

// Subdivision returns the matrix from the B-splines of the parent of interval i on a level to that interval's own.
// It is knot insertion by blossoming, and its zeros are exact.
func (a *Axis) Subdivision(level int, i int32) (m Matrix) {
	const rounding = 1e-12
	fine := &a.Levels[level]
	for j := range int32(3) {
		m[j] = a.Levels[level-1].blossom(fine.Parent[i], fine.at(i+j-1), fine.at(i+j))
		for c, v := range m[j] {
			if math.Abs(v) < rounding {
				m[j][c] = 0
			}
		}
	}
	return m
}

// finestAtFold is the length, over the wall, down to which the intervals at a fold are halved on every level.
const finestAtFold = 0.15

// longest is the length, over a level's spacing, above which an interval is divided.
const longest = 1.45

// deepen adds a level with half the spacing. Intervals that are short already stay whole, so cells that began flat
// or slender become cubes as they are refined. With GradesFolds, those at the inner face of a fold are halved all the same. The
// stress is singular across that edge and smooth along it, so slender cells serve it with far fewer functions than cubes.
func (a *Axis) deepen() {
	coarse := &a.Levels[len(a.Levels)-1]
	spacing := math.Ldexp(a.spacing, -len(a.Levels))
	fine := Knots{At: coarse.At[:1:1]}
	for i := range coarse.Intervals() {
		from, to := coarse.At[i], coarse.At[i+1]
		coarse.Child = append(coarse.Child, fine.Intervals())
		atFold := a.GradesFolds && to-from > finestAtFold*a.wall && (slices.Contains(a.folds, from) || slices.Contains(a.folds, to))
		if to-from > longest*spacing || atFold {
			fine.At, fine.Parent = append(fine.At, a.place((from+to)/2, (to-from)/2)), append(fine.Parent, i)
		}
		fine.At, fine.Parent = append(fine.At, to), append(fine.Parent, i)
	}
	coarse.Child = append(coarse.Child, fine.Intervals())
	a.addLevel(fine)
}

// fill returns the fixed knots, which ascend, with even ones between them.
func (a *Axis) fill(fixed []float64) Knots {
	knots := fixed[:1:1]
	for i, to := range fixed[1:] {
		from := fixed[i]
		n := math.Ceil((to - from) / (a.spacing * (1 + longest) / 2))
		for j := 1.0; j < n; j++ {
			knots = append(knots, a.place(from+(to-from)*j/n, (to-from)/n))
		}
		knots = append(knots, to)
	}
	return Knots{At: knots}
}

// place returns a knot near x, between intervals of about the given length, that does not lie within a wall across
// the axis if that can be helped: there it would add a layer of functions to the whole wall, and gain nothing.
func (a *Axis) place(x, length float64) float64 {
	const (
		offset = 0.00137 // of the length; it keeps knots off the faces that symmetry would put them on
		step   = 0.11    // of the length, between the places tried
		gain   = 0.6     // the part of the section that must remain for a move to be worth it
	)
	x += offset * length
	if length < 2*a.wall {
		return x
	}
	best, least := x, a.section.at(x)
	for _, steps := range []float64{1, -1, 2, -2} {
		if y := x + steps*step*length; a.section.at(y) < gain*least {
			best, least = y, a.section.at(y)
		}
	}
	return best
}

// profile is the area of the part's section across an axis, at even steps along it.
type profile struct {
	from, step float64
	area       []float64
}

// newProfile sums the shadows of the facets along an axis. Each facet's shadow is spread evenly over its extent.
func newProfile(points [][3]float64, triangles [][3]int, axis int, from, to, wall float64) profile {
	const mostSteps, perWall = 1 << 14, 4
	n := int(min(perWall*(to-from)/wall, mostSteps)) + 1
	p := profile{from, (to - from) / float64(n), make([]float64, n+3)}
	u, v := (axis+1)%3, (axis+2)%3
	for _, t := range triangles {
		a, b, c := points[t[0]], points[t[1]], points[t[2]]
		shadow := ((b[u]-a[u])*(c[v]-a[v]) - (b[v]-a[v])*(c[u]-a[u])) / 2
		lo, hi := p.index(min(a[axis], b[axis], c[axis]))+1, p.index(max(a[axis], b[axis], c[axis]))+2
		p.area[lo] -= shadow / float64(hi-lo)
		p.area[hi] += shadow / float64(hi-lo)
	}
	for range 2 { // The entries are second differences so far.
		for k := 1; k < len(p.area); k++ {
			p.area[k] += p.area[k-1]
		}
	}
	return p
}

func (p *profile) index(x float64) int { return min(max(int((x-p.from)/p.step), 0), len(p.area)-3) }

// at returns the larger area of the two steps round x.
func (p *profile) at(x float64) float64 { return max(p.area[p.index(x)], p.area[p.index(x)+1]) }
