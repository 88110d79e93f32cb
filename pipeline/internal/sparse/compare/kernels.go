//go:build compare

package main

import (
	"fmt"
	"math/rand/v2"
	"strconv"
	"time"

	"github.com/tcbshell/tcbshell/pipeline/internal/dense"
)

type shape struct {
	use     string
	m, n, k int
	prepare func(m, n, k int) (flops float64, step func())
}

func compareKernels(other rival) error {
	fmt.Println("| product, one core | m × n × k | ours, GFlop/s | OpenBLAS | ratio |\n| --- | --- | --: | --: | --: |")
	var kernel string
	for _, s := range []shape{
		{"update by a full panel", 144, 2000, 144, update},
		{"update by a middling panel", 72, 500, 72, update},
		{"update by a leaf", 24, 120, 24, update},
		{"element matrix", 51, 51, 150, product},
	} {
		var theirs float64
		args := []string{"update", strconv.Itoa(s.m), strconv.Itoa(s.n), strconv.Itoa(s.k)}
		if err := other.ask(1, args, &theirs, &kernel); err != nil {
			return err
		}
		ours := rate(s.prepare(s.m, s.n, s.k))
		fmt.Printf("| %s | %d × %d × %d | %.1f | %.1f | %.2f |\n", s.use, s.m, s.n, s.k, ours, theirs, ours/theirs)
	}
	fmt.Printf("\nOpenBLAS chose its %s kernel.\n\n", kernel)
	return nil
}

// rate returns the GFlop/s of the best of many batches of about ten million operations.
func rate(flops float64, step func()) float64 {
	batch, best := 1+int(1e7/flops), 0.0
	for start := time.Now(); time.Since(start) < 300*time.Millisecond; {
		lap(&best, func() {
			for range batch {
				step()
			}
		})
	}
	return float64(batch) * flops / best / 1e9
}

func random(n int) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = rand.Float64()
	}
	return x
}

func product(m, n, k int) (float64, func()) {
	a, b, c := random(k*m), random(k*n), random(m*n)
	return float64(2 * m * n * k), func() { dense.MulTN(m, n, k, a, m, b, n, c, n, false) }
}

// update is all that the factorisation does with a pair of panels: scaling, product and scatter.
// Only the entries from the diagonal on are counted as work.
func update(m, n, k int) (float64, func()) {
	source, target := dense.Panel{Rows: k, Cols: k + n, U: random(k * (k + n)), D: random(k)}, random(m*n)
	rows, runs := make([]int, m), []dense.Run{{To: 0, Len: n}}
	for i := range rows {
		rows[i] = i * n
	}
	var w dense.Workspace
	return float64(k * m * (2*n - m + 1)), func() { w.Update(source, k, target, rows, runs) }
}
