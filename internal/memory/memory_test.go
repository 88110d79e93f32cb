package memory

import (
	"runtime"
	"runtime/metrics"
	"slices"
	"testing"
	"time"
)

func heapGoal() uint64 {
	goal := []metrics.Sample{{Name: "/gc/heap/goal:bytes"}}
	metrics.Read(goal)
	return goal[0].Value.Uint64()
}

func TestTheCollectorsTargetFollowsTheLiveHeap(t *testing.T) {
	t.Setenv("GOGC", "")
	Tune()
	if goal := heapGoal(); goal < leastGarbage || goal > 2*leastGarbage {
		t.Fatalf("an empty heap is collected at %d MB", goal>>20)
	}
	const size = 1 << 30 // It is never touched.
	block := Make[byte](size)
	runtime.GC()
	for start := time.Now(); heapGoal() > size*(100+leastPercent+1)/100; runtime.GC() {
		if time.Since(start) > time.Minute {
			t.Fatalf("a heap of %d MB is collected at %d MB", size>>20, heapGoal()>>20)
		}
	}
	runtime.KeepAlive(block)
}

func TestMakeReturnsZeros(t *testing.T) {
	for _, n := range []int{0, 1, 1<<20 + 3} {
		s := Make[float64](n)
		if len(s) != n || slices.ContainsFunc(s, func(v float64) bool { return v != 0 }) {
			t.Errorf("Make(%d) has length %d, or is not zero", n, len(s))
		}
	}
}

func TestPiecesHaveTheirLengthsAndShareNothing(t *testing.T) {
	length := func(i int) int { return i * i % 7 * 50_000 }
	pieces := Pieces[int32](60, length)
	for i, piece := range pieces {
		if len(piece) != length(i) || cap(piece) != len(piece) || slices.ContainsFunc(piece, func(v int32) bool { return v != 0 }) {
			t.Fatalf("piece %d has length %d and room for %d, or is not zero", i, len(piece), cap(piece))
		}
		for k := range piece {
			piece[k] = 1
		}
	}
}
