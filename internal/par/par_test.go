package par

import (
	"errors"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestEveryIndexRunsOnceAlsoInNestedLoops(t *testing.T) {
	for _, threads := range []int{1, 2, 7} {
		before := runtime.GOMAXPROCS(threads)
		for n := range 70 {
			counts := make([]int, n*n)
			For(n, func(i int) { For(n, func(j int) { counts[i*n+j]++ }) })
			if slices.ContainsFunc(counts, func(c int) bool { return c != 1 }) {
				t.Errorf("%d threads ran %d² indices %v times", threads, n, counts)
			}
		}
		runtime.GOMAXPROCS(before)
	}
}

func TestPanicReachesTheCaller(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	defer func() {
		if r := recover(); !strings.Contains(fmt.Sprint(r), "broken") {
			t.Errorf("recovered %v", r)
		}
	}()
	For(1000, func(i int) {
		if i%300 == 299 {
			panic("broken")
		}
	})
}

func TestTryReturnsTheLowestError(t *testing.T) {
	errs := []error{nil, errors.New("first"), nil, errors.New("second")}
	if err := Try(len(errs), func(i int) error { return errs[i] }); !errors.Is(err, errs[1]) {
		t.Errorf("got %v", err)
	}
}

func TestAStartedJobRunsOnceAndItsPanicWaitsForTheCaller(t *testing.T) {
	for _, threads := range []int{1, 3} {
		before, runs := runtime.GOMAXPROCS(threads), 0
		wait := Start(func() int { runs++; return 7 })
		if first, second := wait(), wait(); first != 7 || second != 7 || runs != 1 {
			t.Errorf("%d threads: got %d and %d from %d runs", threads, first, second, runs)
		}
		broken := Start(func() int { panic("broken") })
		func() {
			defer func() {
				if r := recover(); r != "broken" {
					t.Errorf("%d threads: recovered %v", threads, r)
				}
			}()
			runtime.Gosched()
			broken()
		}()
		runtime.GOMAXPROCS(before)
	}
}

func TestATaskRunsAfterThoseItNamesAndAPanicLeavesNoneWaiting(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(5))
	earlier, depths := make([][]int32, 3000), make([]int, 3000)
	for i := 3; i < len(earlier); i++ {
		earlier[i] = []int32{int32(i / 2), int32(i - 3)}
	}
	After(earlier, func(i int) {
		for _, j := range earlier[i] {
			depths[i] = max(depths[i], depths[j]+1)
		}
	})
	if last := depths[len(depths)-1]; last != 999 {
		t.Errorf("the longest chain has %d links", last)
	}
	defer func() {
		if r := recover(); !strings.Contains(fmt.Sprint(r), "broken") {
			t.Errorf("recovered %v", r)
		}
	}()
	After(earlier, func(i int) {
		if i == 100 {
			panic("broken")
		}
	})
}
