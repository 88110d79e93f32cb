package par

import (
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// patience is how long a goroutine stays awake for more work. Waking a sleeping core takes as long as many of the
// solver's loops do, above all in a virtual machine, and those loops come in quick succession.
const patience = 400 * time.Microsecond

// linger waits, awake, until ready reports true or patience runs out. Other goroutines may run meanwhile.
func linger(ready func() bool) bool {
	for start := time.Now(); time.Since(start) < patience; runtime.Gosched() {
		for range 1000 {
			if ready() {
				return true
			}
		}
	}
	return false
}

// helper is a goroutine that has finished one job and is awake for another.
type helper struct{ job atomic.Pointer[func()] }

var idle struct {
	sync.Mutex
	helpers []*helper
}

// hire runs job on another goroutine: an idle helper if there is one.
func hire(job func()) {
	idle.Lock()
	defer idle.Unlock()
	if last := len(idle.helpers) - 1; last >= 0 {
		idle.helpers[last].job.Store(&job)
		idle.helpers = idle.helpers[:last]
		return
	}
	go new(helper).serve(&job)
}

// serve runs job and then those that it is given in time.
func (h *helper) serve(job *func()) {
	for ; job != nil; job = h.job.Swap(nil) {
		(*job)()
		idle.Lock()
		idle.helpers = append(idle.helpers, h)
		idle.Unlock()
		if !linger(func() bool { return h.job.Load() != nil }) {
			idle.Lock()
			idle.helpers = slices.DeleteFunc(idle.helpers, func(other *helper) bool { return other == h })
			idle.Unlock()
		}
	}
}
