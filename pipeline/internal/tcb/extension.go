package tcb

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r2"

	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom"
	"github.com/tcbshell/tcbshell/pipeline/internal/geom/planar"
)

const (
	// A function is outer if less than this share of it is in use. Where no function around it is well used,
	// as in a strip much narrower than the knot spacing, the share is lowered in proportion.
	outerFraction = 0.01
	wellUsed      = 0.1
	// Weights of an extension that sum, in size, to more than this are a reason to look for more inner functions.
	modestWeights = 60
	maxRings      = 3
)

// stencils are the numbers of inner functions that an extension tries, over the dimension of the polynomials. Each
// function of a stencil is coupled to all that meet the outer one, which fills the matrix and its factor.
var stencils = [...]float64{1.4, 2, 3}

// extensions returns the rule by which each outer function, one with almost nothing inside the trim curves, is added
// to the inner functions around it. Left alone, it would have an almost arbitrary coefficient.
//
// These are the extended B-splines of Höllig, Reif and Wipper, "Weighted extended B-spline approximation of Dirichlet
// problems", SIAM Journal on Numerical Analysis 39, 2001. With no tensor-product grid to extrapolate on, we take the
// least weights that reproduce polynomials.
func (s *Space) extensions(triangles []int, used []float64) map[int32][]share {
	members, supports := s.incidence(triangles)
	// A leader is judged by its own B_I: three at a corner may be non-zero only through the same share of a fourth.
	var outer []int32
	isOuter := make([]bool, len(used))
	for f := range int32(len(supports)) {
		if len(supports[f]) == 0 || used[f] >= outerFraction {
			continue
		}
		isOuter[f] = slices.ContainsFunc(supports[f], func(t int32) bool {
			return slices.ContainsFunc(members[t], func(g int32) bool { return used[g] > wellUsed || used[f] <= outerFraction/wellUsed*used[g] })
		})
		if isOuter[f] {
			outer = append(outer, f)
		}
	}
	found := make([][]share, len(outer))
	par.With(len(outer), func(r *rings, i int) {
		near, least := outer[i:i+1], math.Inf(1)
		for range maxRings {
			near = r.around(near, members, supports)
			inner := slices.DeleteFunc(slices.Clone(near), func(f int32) bool { return isOuter[f] })
			for _, stencil := range stencils {
				if shares, size := s.extend(outer[i], inner, stencil); size < least {
					found[i], least = shares, size
				}
				if least <= modestWeights {
					return
				}
			}
		}
	})
	rules := make(map[int32][]share, len(outer))
	for i, f := range outer {
		rules[f] = found[i]
	}
	return rules
}

// incidence lists the leaders that are non-zero in each of the triangles, and the triangles of each leader.
func (s *Space) incidence(triangles []int) (members, supports [][]int32) {
	members = make([][]int32, len(triangles))
	store := make([]int32, 0, 20*len(triangles))
	last := make([]int, len(s.shares)) // of each leader: 1 more than the last triangle that has it
	for i, t := range triangles {
		first := len(store)
		for _, f := range s.Basis.Elements[t].Funcs {
			for _, sh := range s.shares[f] {
				if last[sh.function] <= i {
					last[sh.function], store = i+1, append(store, sh.function)
				}
			}
		}
		members[i] = store[first:len(store):len(store)]
	}
	return members, geom.Bucket(len(s.shares), func(add func(int, int32)) {
		for i, leaders := range members {
			for _, f := range leaders {
				add(int(f), int32(i))
			}
		}
	})
}

// rings is the scratch space for finding the functions around others. Its marks are clear between calls.
type rings struct{ marked []bool }

// around returns the functions that share a triangle with any of the given ones, ascending.
func (r *rings) around(functions []int32, members, supports [][]int32) []int32 {
	if r.marked == nil {
		r.marked = make([]bool, max(len(members), len(supports)))
	}
	union := func(of []int32, lists [][]int32) []int32 {
		all := make([]int32, 0, 64)
		for _, i := range of {
			for _, j := range lists[i] {
				if !r.marked[j] {
					r.marked[j], all = true, append(all, j)
				}
			}
		}
		for _, j := range all {
			r.marked[j] = false
		}
		return all
	}
	ring := union(union(functions, supports), members)
	slices.Sort(ring)
	return ring
}

// extend returns weights with which the inner functions' coefficients give the outer one's for every polynomial, and
// the sum of their magnitudes, which is infinite if there are no such weights. It takes those of least norm on the
// nearest functions, and favours the nearer.
func (s *Space) extend(outer int32, inner []int32, stencil float64) ([]share, float64) {
	b := s.Basis
	dimension := (b.Degree + 1) * (b.Degree + 2) / 2
	if len(inner) < dimension+2 {
		return nil, math.Inf(1)
	}
	centre := b.Greville(int(outer))
	distances := geom.Map(inner, func(f int32) float64 {
		return planar.Distance(centre, planar.Near(b.Greville(int(f)), centre, b.Mesh.Period))
	})
	sorted := slices.Clone(distances)
	slices.Sort(sorted)
	reach := sorted[min(len(inner), int(math.Ceil(stencil*float64(dimension))))-1]
	shares := make([]share, 0, 3*dimension)
	for i, f := range inner {
		if d := distances[i] / reach; d <= 1 {
			shares = append(shares, share{f, 1 / (0.1 + d*d)})
		}
	}
	n := len(shares)
	rows := make([]float64, dimension*n)
	for i, sh := range shares {
		coefficients := s.blossoms(int(sh.function), centre, reach)
		for k, x := range coefficients[:dimension] {
			rows[k*n+i] = sh.weight * x
		}
	}
	wanted := s.blossoms(int(outer), centre, reach)
	weights := leastNorm(rows, wanted[:dimension])
	if weights == nil {
		return nil, math.Inf(1)
	}
	size := 0.0
	for i := range shares {
		shares[i].weight *= weights[i]
		size += math.Abs(shares[i].weight)
	}
	return shares, size
}

// leastNorm returns the shortest x for which A x = b, or nil if the rows of A are close to dependent. It overwrites
// both. The rows are orthogonalised by the modified Gram-Schmidt process, and x is summed backwards with the correction
// of Å. Björck and C. C. Paige, "Solution of augmented linear systems using orthogonal factorizations", BIT 34, 1994.
// It is written out because gonum's QR factorisation takes several times as long on so small a matrix.
func leastNorm(a, b []float64) []float64 {
	// With a row that keeps less of the first's length, the weights would reproduce polynomials to fewer than nine digits.
	const leastPivot = 1e-6
	n := len(a) / len(b)
	row := func(k int) []float64 { return a[k*n:][:n] }
	first := math.Sqrt(dense.Dot(row(0), row(0)))
	for k := range b {
		length := math.Sqrt(dense.Dot(row(k), row(k)))
		if !(length > leastPivot*first) {
			return nil
		}
		floats.Scale(1/length, row(k))
		b[k] /= length
		for j := k + 1; j < len(b); j++ {
			along := dense.Dot(row(k), row(j))
			dense.Axpy(-along, row(k), row(j))
			b[j] -= along * b[k]
		}
	}
	x := make([]float64, n)
	for k := len(b) - 1; k >= 0; k-- {
		dense.Axpy(b[k]-dense.Dot(row(k), x), row(k), x)
	}
	return x
}

// polynomial has room for the coefficients of the highest degree.
type polynomial [(MaxDegree + 1) * (MaxDegree + 2) / 2]float64

// blossoms returns a leader's coefficients in the monomials: the mean of its duplicates' and its own.
func (s *Space) blossoms(leader int, centre r2.Vec, scale float64) polynomial {
	sum := s.Basis.blossoms(leader, centre, scale)
	if s.duplicates[leader] == nil {
		return sum
	}
	weight := s.Basis.Integral(leader)
	for _, duplicate := range s.duplicates[leader] {
		w := s.Basis.Integral(duplicate)
		for i, x := range s.Basis.blossoms(duplicate, centre, scale) {
			sum[i] += (x - sum[i]) * w / (weight + w)
		}
		weight += w
	}
	return sum
}

// blossoms returns the coefficients of the product of (1 + a·x + b·y) over a function's knots (x, y), measured
// from centre in units of scale, in the order 1, a, b, a², ab, b², …. Up to constant factors they are that
// function's coefficients in the monomials of the same order.
func (b *Basis) blossoms(function int, centre r2.Vec, scale float64) (c polynomial) {
	if b.Mesh.Period != 0 {
		centre = planar.Near(centre, b.Greville(function), b.Mesh.Period)
	}
	at := func(degree, j int) int { return degree*(degree+1)/2 + j }
	c[0] = 1
	for n, r := range b.Functions[function].Knots {
		p := r2.Scale(1/scale, r2.Sub(r.in(b.Mesh), centre))
		for degree := n; degree >= 0; degree-- {
			for j := range degree + 1 {
				c[at(degree+1, j)] += p.X * c[at(degree, j)]
				c[at(degree+1, j+1)] += p.Y * c[at(degree, j)]
			}
		}
	}
	return c
}
