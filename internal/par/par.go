// Package par runs loops on every core.
//
// Which goroutine runs which index is left to chance, so a body writes only to what its index owns, and sums
// are taken afterwards in index order. That keeps every number the same whatever the thread count.
package par

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls body(i) for each i in [0, n).
func For(n int, body func(i int)) {
	With(n, func(_ *struct{}, i int) { body(i) })
}

// With is For with scratch space: each goroutine has one S, zero at first, which it passes to all its calls.
// A panic in body is raised again in the caller, where it can be recovered.
func With[S any](n int, body func(scratch *S, i int)) {
	workers := min(n, runtime.GOMAXPROCS(0))
	if workers <= 1 {
		var scratch S
		for i := range n {
			body(&scratch, i)
		}
		return
	}
	// Enough chunks to even out the load, and few enough that the counter is not fought over.
	chunk := max(1, n/(32*workers))
	var (
		next, done atomic.Int64
		failure    atomic.Pointer[string]
		finished   = make(chan struct{})
	)
	run := func(scratch *S, from, to int) {
		defer func() {
			if r := recover(); r != nil {
				failure.CompareAndSwap(nil, new(fmt.Sprintf("%v\n%s", r, debug.Stack())))
			}
			if done.Add(int64(to-from)) == int64(n) {
				close(finished)
			}
		}()
		for i := from; i < to; i++ {
			body(scratch, i)
		}
	}
	work := func() {
		var scratch S
		for {
			end := int(next.Add(int64(chunk)))
			if end-chunk >= n {
				return
			}
			run(&scratch, end-chunk, min(end, n))
		}
	}
	for range workers - 1 {
		hire(work)
	}
	work()
	if !linger(func() bool { return done.Load() == int64(n) }) {
		<-finished
	}
	if message := failure.Load(); message != nil {
		panic(*message)
	}
}

// Both runs two independent jobs at once.
func Both(a, b func()) {
	jobs := [2]func(){a, b}
	For(len(jobs), func(i int) { jobs[i]() })
}

// Start begins a job beside the caller, who must call the result before ending. That waits for the job, and returns
// its value or raises its panic.
func Start[T any](job func() T) (wait func() T) {
	wait = sync.OnceValue(job)
	if runtime.GOMAXPROCS(0) > 1 {
		go func() {
			defer func() { _ = recover() }() // OnceValue raises it again for each caller.
			wait()
		}()
	}
	return wait
}

// Try is For with a body that can fail. It returns the error of the lowest index.
func Try(n int, body func(i int) error) error {
	errs := make([]error, n)
	For(n, func(i int) { errs[i] = body(i) })
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
