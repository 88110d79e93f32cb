// Package memory fits Go's memory management to a process that does one numerical job.
//
// Such a job's data are large arrays without pointers, which cost the collector next to nothing. What is dear is fresh
// memory: the first touch of a page is a fault, and in a virtual machine often a second one in the host. So the heap
// is kept tight, that pages may be used again, and it is put on huge pages where the system leaves that to the program.
package memory

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
	"unsafe"
)

const (
	// Garbage is collected when there is as much of it as of live data, but within these numbers of bytes.
	leastGarbage, mostGarbage = 24 << 20, 96 << 20
	// A heap so large that mostGarbage is less than this percentage of it may have that much.
	leastPercent = 25
	// runtimeMinimum is the smallest heap that the runtime collects at a percentage of 100. It scales with the percentage.
	runtimeMinimum = 4 << 20
)

// Tune sets the process up for a job. Call it early. The collector is left alone if the environment sets GOGC.
func Tune() { tune() }

var tune = sync.OnceFunc(func() {
	reserveHugePages()
	if os.Getenv("GOGC") == "" {
		pace(struct{}{})
	}
})

// pace sets the collector's target from the live heap, and has itself called again after the next collection.
func pace(struct{}) {
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(percentFor(live[0].Value.Uint64()))
	runtime.AddCleanup(new(*byte), pace, struct{}{}) // An object with a pointer shares its memory with no other.
}

func percentFor(live uint64) int {
	garbage := min(max(live, leastGarbage), mostGarbage)
	return max(leastPercent, int(100*garbage/max(live, runtimeMinimum)))
}

// Make is make([]T, n) for an array that may be many megabytes long and will be used whole.
func Make[T any](n int) []T {
	s := make([]T, n)
	if n > 0 {
		adviseHugePages(unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), uintptr(n)*unsafe.Sizeof(s[0])))
	}
	return s
}
