package fem_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"github.com/tcbshell/tcbshell/pipeline/internal/fem"
	"github.com/tcbshell/tcbshell/pipeline/internal/fem/femtest"
)

func factored(t *testing.T, s *fem.System) *fem.Solver {
	t.Helper()
	solver := s.NewSolver(s.Gram)
	if err := solver.Factor(s.Stiffness()); err != nil || solver.Negative() != 0 {
		t.Fatal(err, solver.Negative())
	}
	return solver
}

func TestOneFactorServesEveryLoadCase(t *testing.T) {
	const n = 30
	s := femtest.Chain(n, true)
	solver := factored(t, s)
	for axis, stiffness := range []float64{1, 4, 9} {
		loading := &fem.Loading{Dead: make([]float64, s.Unknowns())}
		loading.Dead[3*(n-1)+axis] = 2
		x, _ := s.SolveLinear(solver, loading)
		for i := range n {
			if got, want := x.U[3*i+axis], 2*float64(i+1)/stiffness; !(math.Abs(got-want) <= 1e-11) {
				t.Fatalf("node %d moves by %g along axis %d, want %g", i, got, axis, want)
			}
		}
	}
}

func TestAFreeBodyStretchesAboutItsCentre(t *testing.T) {
	const n = 11
	s := femtest.Chain(n, false)
	loading := &fem.Loading{Dead: make([]float64, s.Unknowns())}
	loading.Dead[0], loading.Dead[3*(n-1)] = -1, 1
	x, _ := s.SolveLinear(factored(t, s), loading)
	for i := range n {
		if got := fem.Vec(x.U, i); !(r3.Norm(r3.Sub(got, r3.Vec{X: float64(i - n/2)})) <= 1e-11) {
			t.Errorf("node %d moves by %v", i, got)
		}
	}
}

func TestElementsReachEachNodeInOneOrderWhateverTheThreads(t *testing.T) {
	const count, nodes = 2000, 700
	rng := rand.New(rand.NewPCG(1, 1))
	elements, centres := make([]*fem.Element, count), make([]r3.Vec, count)
	for e := range elements {
		first := rng.Int32N(nodes - 5)
		elements[e], centres[e] = &fem.Element{Nodes: []int32{first, first + 1 + rng.Int32N(4)}}, r3.Vec{Y: float64(first)}
	}
	colouring := fem.NewColouring(elements, centres, []int{0, 900, count}, nodes)
	run := func(threads int) (visits []int, orders [nodes]uint64) {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		visits = make([]int, count)
		colouring.Run(func(block []int32) {
			for _, e := range block {
				visits[e]++
				for _, i := range elements[e].Nodes {
					before := orders[i]
					runtime.Gosched() // A block that ran at the same time would now be lost.
					orders[i] = 1_000_003*before + uint64(e) + 1
				}
			}
		})
		return visits, orders
	}
	_, want := run(1)
	visits, got := run(6)
	if got != want {
		t.Error("six threads reach the nodes in another order than one")
	}
	if slices.Min(visits) != 1 || slices.Max(visits) != 1 {
		t.Errorf("elements are visited %d to %d times", slices.Min(visits), slices.Max(visits))
	}
}
