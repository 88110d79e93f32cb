package sparse

import (
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func mustFactor(t testing.TB, m *Matrix) *Factor {
	t.Helper()
	f := Analyse(m.Pattern).NewFactor(m.Block)
	if err := f.Factor(m); err != nil {
		t.Fatal(err)
	}
	return f
}

// solveError solves for a known vector and returns the largest error.
func solveError(rng *rand.Rand, m *Matrix, f *Factor) float64 {
	want, x := randomVector(rng, m.Size()), make([]float64, m.Size())
	m.MulVec(x, want)
	f.Solve(x)
	floats.Sub(x, want)
	return floats.Norm(x, 2)
}

func TestSolveUndoesMulVecAndCountsNegativeEigenvalues(t *testing.T) {
	patterns := awkwardPatterns()
	patterns["empty"], patterns["large"] = NewPattern(0, nil), gridPattern(50, 45, 4)
	for name, p := range patterns {
		rng := rand.New(rand.NewPCG(2, 2))
		s := Analyse(p)
		for block := 1; block <= 3; block++ {
			f := s.NewFactor(block)
			for _, share := range []float64{0, 0.3} {
				m, negative := randomMatrix(rng, p, block, share)
				if err := f.Factor(m); err != nil {
					t.Fatalf("%s, block %d: %v", name, block, err)
				}
				if e := solveError(rng, m, f); !(e < 1e-12) || f.Negative() != negative {
					t.Errorf("%s, block %d: error %g, %d negative, want %d", name, block, e, f.Negative(), negative)
				}
			}
		}
	}
}

func TestRandomPatternsAreSolved(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for trial := range 300 {
		n := 1 + rng.IntN(120)
		m, _ := randomMatrix(rng, NewPattern(n, randomCliques(rng, n, rng.IntN(2*n), 2+rng.IntN(6))), 1+trial%3, 0.1)
		if e := solveError(rng, m, mustFactor(t, m)); !(e < 1e-12) {
			t.Fatalf("trial %d: error %g", trial, e)
		}
	}
}

func TestThreadCountChangesNoBit(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	var want []float64
	for _, threads := range []int{1, 2, 7} {
		runtime.GOMAXPROCS(threads)
		rng := rand.New(rand.NewPCG(4, 4))
		m, _ := randomMatrix(rng, NewPattern(70*80, gridCliques(70, 80, 3, true)), 3, 0.01)
		x, f := randomVector(rng, 6*m.Size()), mustFactor(t, m)
		xs := slices.Collect(slices.Chunk(x, m.Size()))
		f.Solve(xs[0])
		f.SolveMany(xs[1:])
		if want == nil {
			want = x
		} else if !slices.Equal(x, want) {
			t.Errorf("%d threads give another solution than one", threads)
		}
	}
}

func TestSolveManyAndConcurrentSolvesAgree(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	patterns := awkwardPatterns()
	patterns["large"] = gridPattern(30, 30, 3)
	for name, p := range patterns {
		for k, count := range []int{leastSideBySide, 12, solveBatch + 3} {
			m, _ := randomMatrix(rng, p, 1+(k+len(name))%3, 0.1)
			f := mustFactor(t, m)
			var together, apart [][]float64
			var wg sync.WaitGroup
			for range count {
				x := randomVector(rng, m.Size())
				together, apart = append(together, slices.Clone(x)), append(apart, x)
				wg.Go(func() { f.Solve(x) })
			}
			f.SolveMany(together)
			wg.Wait()
			for r := range together {
				if !(floats.Distance(together[r], apart[r], 2) <= 1e-13*floats.Norm(apart[r], 2)) {
					t.Errorf("%s, block %d: solution %d of %d differs from that of Solve", name, m.Block, r, count)
				}
			}
		}
	}
}

func TestBadPivotNamesItsNodeAndSpoilsNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	p := gridPattern(30, 30, 3)
	good, _ := randomMatrix(rng, p, 3, 0)
	f := mustFactor(t, good)
	for _, bad := range []float64{0, math.NaN(), math.Inf(1)} {
		m, unknown := NewMatrix(p, 3), rng.IntN(good.Size())
		m.AddScaled(1, good)
		eachEntry(m, func(u, v int, value *float64) {
			if u == unknown && v == unknown {
				*value = bad
			} else if u == unknown || v == unknown {
				*value = 0
			}
		})
		if e, ok := errors.AsType[*PivotError](f.Factor(m)); !ok || e.Node != unknown/3 {
			t.Errorf("diagonal %g at node %d: got %v", bad, unknown/3, e)
		}
		if err := f.Factor(good); err != nil || !(solveError(rng, good, f) < 1e-12) {
			t.Errorf("the factor does not recover from a diagonal of %g: %v", bad, err)
		}
	}
}

// laplacian returns the graph's Laplacian plus shift times the identity.
func laplacian(p *Pattern, shift float64) *Matrix {
	m := NewMatrix(p, 1)
	eachEntry(m, func(u, v int, value *float64) {
		*value = -1
		if u == v {
			*value = float64(len(p.neighbours(int32(u)))) + shift
		}
	})
	return m
}

func TestWeakestShowsANearlySingularMatrixAtAnyScale(t *testing.T) {
	p := gridPattern(10, 10, 2)
	for _, scale := range []float64{1e-30, 1, 1e30} {
		for _, c := range []struct{ shift, lo, hi float64 }{{1, 0.1, 1}, {1e-12, 1e-12, 1e-10}} {
			m := NewMatrix(p, 1)
			m.AddScaled(scale, laplacian(p, c.shift))
			if _, ratio := mustFactor(t, m).Weakest(); !(c.lo <= ratio && ratio <= c.hi) {
				t.Errorf("scale %g, shift %g: ratio %g", scale, c.shift, ratio)
			}
		}
	}
}

func TestRefactoringAndSolvingAllocateNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	m, _ := randomMatrix(rng, gridPattern(20, 20, 3), 3, 0)
	f, x := mustFactor(t, m), randomVector(rng, m.Size())
	allocations := testing.AllocsPerRun(2, func() {
		if err := f.Factor(m); err != nil {
			t.Fatal(err)
		}
		f.Solve(x)
	})
	if allocations != 0 {
		t.Errorf("%g allocations", allocations)
	}
}

func TestShiftedInertiaMatchesTheSpectrum(t *testing.T) {
	// The Laplacian of a grid with four neighbours to a node has eigenvalues 4 sin²(πi/2k) + 4 sin²(πj/2k).
	const k = 40
	var links [][]int32
	var spectrum []float64
	for i := range int32(k * k) {
		if i%k > 0 {
			links = append(links, []int32{i, i - 1})
		}
		if i >= k {
			links = append(links, []int32{i, i - k})
		}
		spectrum = append(spectrum, 4-2*math.Cos(math.Pi*float64(i%k)/k)-2*math.Cos(math.Pi*float64(i/k)/k))
	}
	slices.Sort(spectrum)
	p := NewPattern(k*k, links)
	for _, shift := range []float64{-0.1, 0.001, 0.0123, 0.1234, 1.234, 5.678, 9} {
		want, _ := slices.BinarySearch(spectrum, shift)
		if got := mustFactor(t, laplacian(p, -shift)).Negative(); got != want {
			t.Errorf("%d eigenvalues below %g, want %d", got, shift, want)
		}
	}
}

func BenchmarkSteps(b *testing.B) {
	rng := rand.New(rand.NewPCG(8, 8))
	m, _ := randomMatrix(rng, gridPattern(60, 60, 4), 3, 0)
	f, load, x := mustFactor(b, m), randomVector(rng, m.Size()), make([]float64, m.Size())
	for _, step := range []struct {
		name string
		run  func()
	}{
		{"Analyse", func() { Analyse(m.Pattern) }},
		{"Factor", func() { _ = f.Factor(m) }}, // it has succeeded once
		{"Solve", func() { copy(x, load); f.Solve(x) }},
		{"MulVec", func() { m.MulVec(x, load) }},
	} {
		b.Run(step.name, func(b *testing.B) {
			for b.Loop() {
				step.run()
			}
		})
	}
}
