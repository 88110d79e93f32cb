//go:build compare

// Command compare is the Go side of benchmarks/solver. It lives here because the solver is an internal package.
//
//	compare CHOLMOD [UNKNOWNS...]
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"os/exec"
	"strconv"
	"time"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) < 2 {
		log.Fatal("run benchmarks/solver")
	}
	other, sizes := rival(os.Args[1]), os.Args[2:]
	if len(sizes) == 0 {
		sizes = []string{"2000", "20000", "200000"}
	}
	if err := compareKernels(other); err != nil {
		log.Fatal(err)
	}
	if err := compareSolvers(other, sizes); err != nil {
		log.Fatal(err)
	}
}

// A rival is the path of the program built from benchmarks/cholmod.c.
type rival string

// ask runs it and scans what it prints into results.
func (r rival) ask(threads int, args []string, results ...any) error {
	command := exec.Command(string(r), args...)
	command.Env, command.Stderr = append(os.Environ(), "OPENBLAS_NUM_THREADS="+strconv.Itoa(threads)), os.Stderr
	out, err := command.Output()
	if err != nil {
		return fmt.Errorf("running %v: %w", command.Args, err)
	}
	_, err = fmt.Fscan(bytes.NewReader(out), results...)
	return err
}

// lap runs step, and lowers *best, if it is zero or greater, to the seconds that it took.
func lap(best *float64, step func()) {
	start := time.Now()
	step()
	if seconds := time.Since(start).Seconds(); *best == 0 || seconds < *best {
		*best = seconds
	}
}
