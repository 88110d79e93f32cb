package par

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Signals let tasks wait for the ones whose results they need. The zero value has no tasks.
type Signals struct {
	done     []atomic.Bool
	sleepers atomic.Int32
	mutex    sync.Mutex
	progress sync.Cond
}

// Reset makes n tasks, none of them finished.
func (s *Signals) Reset(n int) {
	if cap(s.done) < n {
		s.done = make([]atomic.Bool, n)
	}
	s.done, s.progress.L = s.done[:n], &s.mutex
	clear(s.done)
}

// Finish marks task i as finished.
func (s *Signals) Finish(i int) {
	s.done[i].Store(true)
	if s.sleepers.Load() > 0 {
		s.mutex.Lock()
		s.progress.Broadcast()
		s.mutex.Unlock()
	}
}

// Abandon marks every task as finished, so that after a panic no goroutine is left waiting.
func (s *Signals) Abandon() {
	for i := range s.done {
		s.Finish(i)
	}
}

// Await returns once task i has finished.
func (s *Signals) Await(i int) {
	// Most waits are shorter than the time it takes to wake a thread, so spin for about that long before sleeping.
	const spins = 1 << 16
	for range spins {
		if s.done[i].Load() {
			return
		}
	}
	s.mutex.Lock()
	s.sleepers.Add(1)
	for !s.done[i].Load() {
		s.progress.Wait()
	}
	s.sleepers.Add(-1)
	s.mutex.Unlock()
}

// After calls body(i) for each index of earlier, once it has returned for all of earlier[i], which are less than i.
func After(earlier [][]int32, body func(i int)) {
	var (
		signals Signals
		taken   atomic.Int64
		failed  atomic.Bool
	)
	signals.Reset(len(earlier))
	// The tasks are taken in order, so the first that is not finished never waits.
	For(min(len(earlier), runtime.GOMAXPROCS(0)), func(int) {
		finished := false
		defer func() {
			if !finished {
				failed.Store(true)
				signals.Abandon()
			}
		}()
		for i := int(taken.Add(1)) - 1; i < len(earlier); i = int(taken.Add(1)) - 1 {
			for _, j := range earlier[i] {
				signals.Await(int(j))
			}
			if failed.Load() {
				break
			}
			body(i)
			signals.Finish(i)
		}
		finished = true
	})
}
