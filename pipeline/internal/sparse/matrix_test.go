package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func TestPatternHoldsThePairsOfItsCliquesAndNoMore(t *testing.T) {
	const n = 60
	cliques := randomCliques(rand.New(rand.NewPCG(1, 1)), n, 40, 7)
	p := NewPattern(n, cliques)
	used := make([]bool, p.Len())
	for i := range int32(n) {
		cliques = append(cliques, []int32{i})
	}
	var slots []int32
	for _, clique := range cliques {
		nodes := slices.Compact(slices.Sorted(slices.Values(clique)))
		var want []int32
		for a, i := range nodes {
			for _, j := range nodes[:a+1] {
				slot := p.Slot(int(i), int(j))
				if row, first := p.Row(int(i)); append(slices.Clone(row), i)[slot-first] != j {
					t.Fatalf("slot %d is not block (%d, %d)", slot, i, j)
				}
				want, used[slot] = append(want, int32(slot)), true
			}
		}
		if slots = p.Slots(nodes, slots); !slices.Equal(slots, want) {
			t.Fatalf("Slots(%v) = %v, want %v", nodes, slots, want)
		}
	}
	if slices.Contains(used, false) {
		t.Error("a slot belongs to no clique")
	}
}

func TestMistakesPanic(t *testing.T) {
	p := NewPattern(3, [][]int32{{0, 1}, {1, 2}})
	m := laplacian(p, 1)
	for name, mistake := range map[string]func(){
		"slot not coupled":    func() { p.Slot(2, 0) },
		"slot above":          func() { p.Slot(0, 1) },
		"slots not coupled":   func() { p.Slots([]int32{0, 2}, nil) },
		"slots descending":    func() { p.Slots([]int32{1, 0}, nil) },
		"block of four":       func() { NewMatrix(p, 4) },
		"other pattern":       func() { m.AddScaled(1, NewMatrix(NewPattern(5, nil), 1)) },
		"short vector":        func() { m.MulVec(make([]float64, 2), make([]float64, 2)) },
		"solve, not factored": func() { Analyse(p).NewFactor(1).Solve(make([]float64, 3)) },
	} {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			mistake()
		})
	}
}

func TestMulVecMatchesTheDenseProduct(t *testing.T) {
	for name, p := range awkwardPatterns() {
		rng := rand.New(rand.NewPCG(2, 2))
		for block := 1; block <= 3; block++ {
			m, _ := randomMatrix(rng, p, block, 0.5)
			x, got, a := randomVector(rng, m.Size()), randomVector(rng, m.Size()), denseCopy(m)
			m.MulVec(got, x)
			var want mat.VecDense
			want.MulVec(a, mat.NewVecDense(len(x), x))
			if u := rng.IntN(len(x)); !floats.EqualApprox(got, want.RawVector().Data, 1e-12) || m.Diagonal(u) != a.At(u, u) {
				t.Errorf("%s, block %d: wrong product or diagonal", name, block)
			}
		}
	}
}

func TestBlocksOfOneActOnEachComponent(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	small, _ := randomMatrix(rng, gridPattern(6, 5, 3), 1, 0)
	large, _ := randomMatrix(rng, small.Pattern, 3, 0)
	large.Zero()
	large.AddScaled(2, small)
	x, got, want := randomVector(rng, large.Size()), make([]float64, large.Size()), make([]float64, large.Size())
	large.MulVec(want, x)
	small.MulVec(got, x)
	if floats.Scale(2, got); !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestMulVecsGivesTheBitsOfMulVec(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, shape := range [][2]int{{1, 1}, {1, 3}, {3, 3}} { // the block, and the values to a node
		m, _ := randomMatrix(rng, gridPattern(30, 25, 3), shape[0], 0)
		size := shape[1] * m.Pattern.Nodes()
		m.Outers = []Outer{{2, randomVector(rng, size)}}
		var xs, got [][]float64
		for range 6 {
			xs, got = append(xs, randomVector(rng, size)), append(got, randomVector(rng, size))
			m.MulVecs(got, xs)
			want := make([]float64, size)
			for k, x := range xs {
				if m.MulVec(want, x); !slices.Equal(got[k], want) {
					t.Errorf("shape %v: product %d of %d differs", shape, k, len(xs))
				}
			}
		}
	}
}

func TestSumsReachEveryValueOfALargeMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	a, _ := randomMatrix(rng, gridPattern(50, 45, 4), 3, 0)
	scalar, _ := randomMatrix(rng, a.Pattern, 1, 0)
	m := NewMatrix(a.Pattern, 3)
	m.Set(a)
	m.AddScaled(1, a)
	m.AddScaled(-1, scalar)
	for k, got := range m.Values {
		want := 2 * a.Values[k]
		if k%9%4 == 0 {
			want -= scalar.Values[k/9]
		}
		if got != want {
			t.Fatalf("value %d is %g, want %g", k, got, want)
		}
	}
	if m.Zero(); floats.Norm(m.Values, 1) != 0 {
		t.Error("Zero has left a value")
	}
}
