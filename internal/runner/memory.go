package runner

import (
	"context"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
)

// memoryPoll is how often the heap is looked at: rarely enough to cost nothing, and a job cannot fill much in that time.
const memoryPoll = 50 * time.Millisecond

// limitMemory returns a context that is cancelled, with a refusal as its cause, once more than limit bytes are in use.
// The collector is told the limit too, so that garbage alone never stops a job. Both apply to the whole process.
func limitMemory(ctx context.Context, limit int64) (_ context.Context, release func()) {
	if limit <= 0 {
		return ctx, func() {}
	}
	ctx, cancel := context.WithCancelCause(ctx)
	previous := debug.SetMemoryLimit(limit)
	go func() {
		ticker := time.NewTicker(memoryPoll)
		defer ticker.Stop()
		live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		for {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				if metrics.Read(live); live[0].Value.Uint64() > uint64(limit) {
					cancel(fault.New("memory_limit", "the job needs more than its limit of %s of memory", infile.Size(limit)).
						Remedy("Loosen analysis.tolerance or fit.tolerance, or raise limits.memory."))
				}
			}
		}
	}()
	return ctx, func() {
		cancel(nil)
		debug.SetMemoryLimit(previous)
	}
}
