package sparse

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/mat"
)

// gridCliques couples each span×span window of an nx×ny grid, as a tensor spline does; wrap closes it into a tube.
func gridCliques(nx, ny, span int, wrap bool) [][]int32 {
	var cliques [][]int32
	for y := 0; y+span <= ny; y++ {
		for x := 0; x < nx && (wrap || x+span <= nx); x++ {
			var clique []int32
			for k := range span * span {
				clique = append(clique, int32((y+k/span)*nx+(x+k%span)%nx))
			}
			cliques = append(cliques, clique)
		}
	}
	return cliques
}

func gridPattern(nx, ny, span int) *Pattern {
	return NewPattern(nx*ny, gridCliques(nx, ny, span, false))
}

func randomCliques(rng *rand.Rand, n, count, largest int) [][]int32 {
	cliques := make([][]int32, count)
	for c := range cliques {
		for range rng.IntN(largest + 1) {
			cliques[c] = append(cliques[c], rng.Int32N(int32(n)))
		}
	}
	return cliques
}

// awkwardPatterns are small, and each is the edge case of some step.
func awkwardPatterns() map[string]*Pattern {
	rng := rand.New(rand.NewPCG(1, 1))
	var star, path [][]int32
	var all []int32
	for i := range int32(130) {
		star, path, all = append(star, []int32{7, i}), append(path, []int32{i, i + 1}), append(all, i)
	}
	islands := gridCliques(9, 9, 2, false)
	for _, clique := range gridCliques(8, 12, 3, true) {
		for k := range clique {
			clique[k] += 85
		}
		islands = append(islands, clique)
	}
	return map[string]*Pattern{
		"one node": NewPattern(1, nil),
		"diagonal": NewPattern(70, nil),
		"star":     NewPattern(130, star),
		"path":     NewPattern(131, path),
		"dense":    NewPattern(130, [][]int32{all}),
		"grid":     gridPattern(13, 11, 2),
		"spline":   gridPattern(14, 15, 4),
		"islands":  NewPattern(185, islands),
		"random":   NewPattern(150, randomCliques(rng, 150, 120, 5)),
	}
}

// randomMatrix is diagonally dominant, so it has as many negative eigenvalues as negative diagonal entries: about
// the given share.
func randomMatrix(rng *rand.Rand, p *Pattern, b int, share float64) (m *Matrix, negative int) {
	m = NewMatrix(p, b)
	sums := make([]float64, m.Size())
	eachEntry(m, func(u, v int, value *float64) {
		if u > v {
			*value = rng.NormFloat64()
			sums[u] += math.Abs(*value)
			sums[v] += math.Abs(*value)
		}
	})
	eachEntry(m, func(u, v int, value *float64) {
		switch {
		case u < v:
			*value = m.Values[(p.Slot(u/b, u/b)*b+v%b)*b+u%b]
		case u == v && rng.Float64() < share:
			*value = -sums[u] - 1
			negative++
		case u == v:
			*value = sums[u] + 1
		}
	})
	return m, negative
}

func eachEntry(m *Matrix, visit func(u, v int, value *float64)) {
	b := m.Block
	for i := range m.Pattern.Nodes() {
		row, slot := m.Pattern.Row(i)
		for k := range len(row) + 1 {
			j := i
			if k < len(row) {
				j = int(row[k])
			}
			for e := range b * b {
				visit(i*b+e/b, j*b+e%b, &m.Values[(slot+k)*b*b+e])
			}
		}
	}
}

func denseCopy(m *Matrix) *mat.SymDense {
	a := mat.NewSymDense(m.Size(), nil)
	eachEntry(m, func(u, v int, value *float64) { a.SetSym(u, v, *value) })
	return a
}

func randomVector(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rng.NormFloat64()
	}
	return x
}
