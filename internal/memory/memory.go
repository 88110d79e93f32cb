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
	"sync/atomic"
	"unsafe"

	"github.com/tcbshell/tcbshell/internal/par"
)

const (
	// Garbage is collected when there is as much of it as of live data, but within these numbers of bytes.
	leastGarbage, mostGarbage = 16 << 20, 64 << 20
	// A heap so large that mostGarbage is less than this percentage of it may have that much.
	leastPercent = 10
	// runtimeMinimum is the smallest heap that the runtime collects at a percentage of 100. It scales with the percentage.
	runtimeMinimum = 4 << 20
)

// Tune sets the process up for a job. Call it early. The collector is left alone if the environment sets GOGC.
func Tune() { tune() }

var tuned atomic.Bool

var tune = sync.OnceFunc(func() {
	tuned.Store(true)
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

// Pieces returns n arrays of the given lengths, which together may be a large part of the heap.
//
// They are cut from blocks of a few megabytes. Those fit the gaps that earlier data have left, where one long array would
// need fresh memory, and all cores share in clearing them.
func Pieces[T any](n int, length func(i int) int) [][]T {
	const blockBytes, worthCollecting = 4 << 20, 8 // the second in blocks
	type block struct{ first, end, length int }
	var blocks []block
	for i := range n {
		if len(blocks) == 0 || uintptr(blocks[len(blocks)-1].length)*unsafe.Sizeof(*new(T)) >= blockBytes {
			blocks = append(blocks, block{first: i})
		}
		b := &blocks[len(blocks)-1]
		b.end, b.length = i+1, b.length+length(i)
	}
	if len(blocks) >= worthCollecting && tuned.Load() {
		runtime.GC()
	}
	pieces := make([][]T, n)
	par.For(len(blocks), func(k int) {
		rest := Make[T](blocks[k].length)
		for i := blocks[k].first; i < blocks[k].end; i++ {
			size := length(i)
			pieces[i], rest = rest[:size:size], rest[size:]
		}
	})
	return pieces
}
