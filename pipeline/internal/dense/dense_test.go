package dense

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// rounding bounds the error of a sum of up to a few hundred products of values about one.
const rounding = 1e-12

func random(rng *rand.Rand, n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = 2*rng.Float64() - 1
	}
	return x
}

// padded returns a random m×n matrix with NaN between its rows, which spoils any sum that strays there.
func padded(rng *rand.Rand, m, n int) (a []float64, lda int) {
	lda = n + rng.IntN(4)
	a = random(rng, m*lda)
	for i := range a {
		if i%lda >= n {
			a[i] = math.NaN()
		}
	}
	return a, lda
}

func near(x, y float64) bool { return math.Abs(x-y) <= rounding }

func TestMulTNMatchesItsDefinitionAtEverySmallSize(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) (all []float64) {
		rng := rand.New(rand.NewPCG(1, 1))
		for size := range 36 * 52 {
			m, n, k, lower := size%36, size/36, rng.IntN(12), rng.IntN(3) == 0
			a, lda := padded(rng, k, m)
			b, ldb := padded(rng, k, n)
			ldc := n + 1 + rng.IntN(3)
			before := random(rng, (m+1)*ldc)
			c := slices.Clone(before)
			MulTN(m, n, k, a, lda, b, ldb, c, ldc, lower)
			for at, want := range before {
				i, j := at/ldc, at%ldc
				for p := 0; p < k && i < m && j < n; p++ {
					want += a[p*lda+i] * b[p*ldb+j]
				}
				if spared := lower && j > i && c[at] == before[at]; !spared && !near(c[at], want) {
					t.Fatalf("%d×%d×%d, lower %v: C(%d, %d) = %g, want %g", m, n, k, lower, i, j, c[at], want)
				}
			}
			all = append(all, c...)
		}
		return all
	})
}

func TestVectorProductsMatchTheirDefinitions(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) (all []float64) {
		rng := rand.New(rand.NewPCG(2, 2))
		for size := range 20 * 40 {
			m, n := size%20, size/20
			a, lda := padded(rng, m, n)
			x, y := random(rng, 3*n+1), random(rng, 3*m+1)
			got := [][]float64{slices.Clone(y), slices.Clone(x), slices.Clone(y), slices.Clone(x)}
			want := [][]float64{slices.Clone(y), slices.Clone(x), append(make([]float64, 3*m), y[3*m]), slices.Clone(x)}
			MulVec(m, n, a, lda, x, got[0])
			MulVecT(m, n, a, lda, y, got[1])
			Mul3(m, n, a, lda, x, got[2])
			Mul3T(m, n, a, lda, y, got[3])
			for at := range m * n {
				i, j := at/n, at%n
				want[0][i] += a[i*lda+j] * x[j]
				want[1][j] += a[i*lda+j] * y[i]
				for c := range 3 {
					want[2][3*i+c] += a[i*lda+j] * x[c*n+j]
					want[3][c*n+j] += a[i*lda+j] * y[3*i+c]
				}
			}
			for k, name := range []string{"MulVec", "MulVecT", "Mul3", "Mul3T"} {
				if !slices.EqualFunc(got[k], want[k], near) {
					t.Fatalf("%s, %d×%d: got %v, want %v", name, m, n, got[k], want[k])
				}
			}
			all = append(all, slices.Concat(got...)...)
		}
		return all
	})
}

func TestDotAndAxpy(t *testing.T) {
	x, y := []float64{1, 2, 3, 4, 5}, []float64{1, 0, -1, 0, 2, 9}
	if got := Dot(x, y); got != 8 {
		t.Errorf("Dot = %g", got)
	}
	if Axpy(2, x, y); !slices.Equal(y, []float64{3, 4, 5, 8, 12, 9}) {
		t.Errorf("Axpy gives %v", y)
	}
}

func TestShortSlicePanicsBeforeTheAssemblyRuns(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("no panic")
		}
	}()
	a := make([]float64, 16)
	MulTN(4, 4, 4, a, 4, a, 4, a[:15], 4, false)
}

// randomPanel is indefinite, and diagonally dominant so that its factors stay about one in size.
func randomPanel(rng *rand.Rand, rows, cols int) Panel {
	p := Panel{Rows: rows, Cols: cols, U: random(rng, rows*cols), D: make([]float64, rows)}
	for i := range rows {
		p.U[i*cols+i] = math.Copysign(float64(rows), p.U[i*cols+i])
	}
	return p
}

// entry returns (Uᵀ·D·U)(i, j).
func (p Panel) entry(i, j int) (sum float64) {
	u := func(r, c int) float64 {
		if r == c {
			return 1
		}
		return p.U[r*p.Cols+c]
	}
	for r := range min(i+1, j+1, p.Rows) {
		sum += u(r, i) * p.D[r] * u(r, j)
	}
	return sum
}

func TestFactorsMultiplyBackAndSolve(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) (all []float64) {
		rng := rand.New(rand.NewPCG(3, 3))
		var w Workspace
		for rows := 1; rows < 60; rows++ {
			p := randomPanel(rng, rows, rows+rng.IntN(40))
			a := slices.Clone(p.U)
			w.Factor(p)
			x, v := random(rng, p.Cols), make([]float64, p.Cols)
			for at, want := range a {
				i, j := at/p.Cols, at%p.Cols
				if j >= i && !near(p.entry(i, j), want) {
					t.Fatalf("%d×%d: entry (%d, %d) is %g, want %g", rows, p.Cols, i, j, p.entry(i, j), want)
				}
				v[i] += p.entry(i, j) * x[j]
			}
			p.Forward(v)
			copy(v[rows:], x[rows:])
			if p.Backward(v); !slices.EqualFunc(v, x, near) {
				t.Fatalf("%d×%d: solved %v, want %v", rows, p.Cols, v, x)
			}
			all = slices.Concat(all, p.D, v)
		}
		return all
	})
}

func TestUpdateLandsWhereItIsSent(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) (all []float64) {
		rng := rand.New(rand.NewPCG(4, 4))
		var w Workspace
		for trial := range 200 {
			k, n := 1+rng.IntN(20), 1+rng.IntN(70)
			first, m := k+rng.IntN(5), 1+rng.IntN(n)
			p := randomPanel(rng, k, first+n)
			w.Factor(p)
			var runs []Run
			var columns, rows []int
			for to := 0; len(columns) < n; to += rng.IntN(3) {
				runs = append(runs, Run{to, 1 + rng.IntN(min(1+trial, n-len(columns)))})
				for range runs[len(runs)-1].Len {
					columns, to = append(columns, to), to+1
				}
			}
			ld := columns[n-1] + 2
			for _, column := range columns[:m] {
				rows = append(rows, column*ld)
			}
			want := random(rng, ld*ld)
			got := slices.Clone(want)
			w.Update(p, first, got, rows, runs)
			for at := range m * n {
				if i, j := at/n, at%n; j >= i || got[rows[i]+columns[j]] != want[rows[i]+columns[j]] {
					want[rows[i]+columns[j]] -= p.entry(first+i, first+j)
				}
			}
			if !slices.EqualFunc(got, want, near) {
				t.Fatalf("trial %d: wrong update of %d×%d×%d", trial, m, n, k)
			}
			all = append(all, got...)
		}
		return all
	})
}

func BenchmarkMulTN(b *testing.B) {
	for _, size := range [][3]int{{25, 25, 25}, {25, 25, 150}, {75, 75, 150}, {90, 90, 250}, {3, 25, 150}} {
		m, n, k := size[0], size[1], size[2]
		b.Run(fmt.Sprintf("%dx%dx%d", m, n, k), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(5, 5))
			x, y, c := random(rng, k*m), random(rng, k*n), make([]float64, m*n)
			for b.Loop() {
				MulTN(m, n, k, x, m, y, n, c, n, false)
			}
			b.ReportMetric(float64(2*m*n*k*b.N)/float64(b.Elapsed()), "GFlop/s")
		})
	}
}

func TestSumRowsMatchesItsDefinitionAndChecksItsIndices(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) (all []float64) {
		rng := rand.New(rand.NewPCG(9, 9))
		for size := range 3 * 20 {
			const height = 7
			width, n := 4*(1+size%3), size/3
			x, weights, got := random(rng, height*width), random(rng, height), random(rng, width)
			rows, at, want := make([]int32, n), make([]int32, n), make([]float64, width)
			for k := range n {
				rows[k], at[k] = rng.Int32N(height), rng.Int32N(height)
				Axpy(weights[at[k]], x[int(rows[k])*width:][:width], want)
			}
			if SumRows(got, x, rows, weights, at); !slices.EqualFunc(got, want, near) {
				t.Fatalf("%d terms of width %d: got %v, want %v", n, width, got, want)
			}
			all = append(all, got...)
			for _, bad := range [][2]int32{{height, 0}, {0, height}, {-1, 0}, {0, -1}} {
				if sumRows(got, x, append(rows, bad[0]), weights, append(at, bad[1])) {
					t.Fatalf("the indices %v were taken", bad)
				}
			}
		}
		return all
	})
}

func TestSubstitutionSideBySideAgreesWithOneVectorAtATime(t *testing.T) {
	eachInstructionSet(t, func(t *testing.T) (all []float64) {
		rng := rand.New(rand.NewPCG(8, 8))
		var w Workspace
		for rows := 1; rows < 28; rows++ {
			p, n := randomPanel(rng, rows, rows+rows%3*rng.IntN(150)), 1+rng.IntN(16)
			w.Factor(p)
			v := random(rng, p.Cols*n)
			want := slices.Clone(v)
			for k := range n {
				one := make([]float64, p.Cols)
				for j := range one {
					one[j] = v[j*n+k]
				}
				p.Forward(one)
				p.Backward(one)
				for j, x := range one {
					want[j*n+k] = x
				}
			}
			w.Forward(p, n, v)
			if w.Backward(p, n, v); !slices.EqualFunc(v, want, near) {
				t.Fatalf("%d×%d, %d vectors: got %v, want %v", rows, p.Cols, n, v, want)
			}
			all = append(all, v...)
		}
		return all
	})
}
