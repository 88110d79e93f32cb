//go:build compare

package main

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/tcbshell/tcbshell/pipeline/internal/sparse"
)

// A timing is the best seconds of each step, and the size of the factor.
type timing struct{ analyse, factor, refactor, solve, entries float64 }

func (t timing) print(unknowns, cores int, solver string) {
	fmt.Printf("| %d | %d | %s | %.2f | %.1f | %.1f | %.1f | %.1f | %.2f |\n", unknowns, cores, solver,
		t.entries/1e6, 1e3*t.analyse, 1e3*t.factor, 1e3*(t.analyse+t.factor), 1e3*t.refactor, 1e3*t.solve)
}

func compareSolvers(other rival, sizes []string) error {
	fmt.Println("| unknowns | cores | solver | entries, millions | analyse, ms | factor | both | factor again | solve |")
	fmt.Println("| --: | --: | --- | --: | --: | --: | --: | --: | --: |")
	for _, size := range sizes {
		unknowns, err := strconv.Atoi(size)
		if err != nil {
			return err
		}
		m, err := stiffness(unknowns)
		if err != nil {
			return err
		}
		if err := compareOn(other, m); err != nil {
			return err
		}
	}
	return nil
}

func compareOn(other rival, m *sparse.Matrix) error {
	path := filepath.Join(filepath.Dir(string(other)), "matrix")
	if err := export(path, m); err != nil {
		return err
	}
	repeats := 1 + min(9, 100_000/m.Size())
	for _, cores := range slices.Compact([]int{1, runtime.NumCPU()}) {
		ours, err := measure(m, cores, repeats)
		if err != nil {
			return err
		}
		ours.print(m.Size(), cores, "ours")
		var t timing
		args := []string{"factor", path, strconv.Itoa(repeats)}
		if err := other.ask(cores, args, &t.analyse, &t.factor, &t.refactor, &t.solve, &t.entries); err != nil {
			return err
		}
		t.print(m.Size(), cores, "CHOLMOD")
	}
	return nil
}

func measure(m *sparse.Matrix, cores, repeats int) (t timing, err error) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(cores))
	b, x, r := make([]float64, m.Size()), make([]float64, m.Size()), make([]float64, m.Size())
	m.MulVec(b, random(m.Size()))
	for range repeats {
		debug.FreeOSMemory() // so that the first factorisation pays for its pages, as CHOLMOD's does
		var s *sparse.Symbolic
		var f *sparse.Factor
		lap(&t.analyse, func() { s = sparse.Analyse(m.Pattern) })
		lap(&t.factor, func() { f = s.NewFactor(m.Block); err = f.Factor(m) })
		if lap(&t.refactor, func() { err = errors.Join(err, f.Factor(m)) }); err != nil {
			return t, err
		}
		for range 3 {
			copy(x, b)
			lap(&t.solve, func() { f.Solve(x) })
		}
		t.entries = float64(s.Entries(m.Block))
	}
	// A stable solver leaves a residual of a few roundings, however ill-conditioned the matrix.
	const stable = 1e-13
	m.MulVec(r, x)
	if residual := floats.Distance(r, b, 2) / floats.Norm(b, 2); !(residual < stable) {
		return t, fmt.Errorf("the solution has a residual of %g", residual)
	}
	return t, nil
}

// export writes the matrix as benchmarks/cholmod.c reads it. Our lower triangle by rows is its upper by columns.
func export(path string, m *sparse.Matrix) error {
	b, starts := m.Block, []int32{int32(m.Size()), 0}
	var indices []int32
	var values []float64
	for u := range m.Size() {
		nodes, slot := m.Pattern.Row(u / b)
		for k, node := range append(slices.Clip(nodes), int32(u/b)) {
			for c := 0; c < b && int(node)*b+c <= u; c++ {
				indices, values = append(indices, node*int32(b)+int32(c)), append(values, m.Values[((slot+k)*b+u%b)*b+c])
			}
		}
		starts = append(starts, int32(len(indices)))
	}
	var file bytes.Buffer
	order := binary.NativeEndian
	if err := errors.Join(binary.Write(&file, order, append(starts, indices...)), binary.Write(&file, order, values)); err != nil {
		return err
	}
	return os.WriteFile(path, file.Bytes(), 0o600)
}
