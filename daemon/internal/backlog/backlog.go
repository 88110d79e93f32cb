// Package backlog decides which waiting job runs next, and on how many threads.
//
// Jobs that were dropped together form a batch. The batch that has had the fewest turns goes next, and within it
// the cheapest job: so one part dropped at noon does not wait for the thousand of the night before. Nor does it
// wait for a long job to end, as one slot beyond the ordinary ones is kept for a small job from a batch that has none running.
package backlog

import (
	"cmp"
	"slices"
	"time"

	"github.com/tcbshell/tcbshell/configs"
)

const (
	// smallCost is the largest cost that counts as small: about 100,000 triangles of binary STL, which take seconds.
	smallCost = 5 << 20
	// pathCost is roughly how many linear analyses a nonlinear one is worth.
	pathCost = 50
)

// Cost estimates the work of a job from all that is known before it runs.
func Cost(meshBytes int64, analysis string) int64 {
	if configs.AnalysisType(analysis) == configs.Nonlinear {
		return pathCost * meshBytes
	}
	return meshBytes
}

// Item is a job, waiting or running.
type Item[T any] struct {
	Job       T
	Batch     string
	Cost      int64
	Setbacks  int       // how often it was begun in vain; such jobs go last, so that they hold up nobody
	NotBefore time.Time // when it may start

	// Set when it starts.
	Express bool // it is small, and the only small job of its batch that is running
	Threads int
}

type batch struct {
	size  int // jobs waiting or running
	turns int // jobs started so far
	small int // small jobs running
}

// Backlog holds the jobs that are waiting and counts those that are running. Its zero value is empty.
type Backlog[T any] struct {
	waiting []*Item[T]
	running []*Item[T]
	batches map[string]*batch
}

// Add puts an item in line.
func (b *Backlog[T]) Add(item *Item[T]) {
	if b.batches == nil {
		b.batches = map[string]*batch{}
	}
	if b.batches[item.Batch] == nil {
		b.batches[item.Batch] = &batch{}
	}
	b.batches[item.Batch].size++
	b.waiting = append(b.waiting, item)
}

// Start returns the next item to run with that many slots and cores, or nil if none should start now.
func (b *Backlog[T]) Start(now time.Time, slots, cores int) *Item[T] {
	if len(b.running) > slots {
		return nil
	}
	best := -1
	for i, item := range b.waiting {
		eligible := !now.Before(item.NotBefore) && (len(b.running) < slots || b.express(item))
		if eligible && (best < 0 || b.compare(item, b.waiting[best]) < 0) {
			best = i
		}
	}
	if best < 0 {
		return nil
	}
	item := b.waiting[best]
	item.Express = b.express(item)
	item.Threads = Share(cores, min(slots, len(b.running)+len(b.waiting)))
	b.waiting = slices.Delete(b.waiting, best, best+1)
	b.running = append(b.running, item)
	b.batches[item.Batch].turns++
	if item.Cost <= smallCost {
		b.batches[item.Batch].small++
	}
	return item
}

// Share returns the threads for each of so many jobs. Rounding up leaves no core idle.
func Share(cores, jobs int) int { return (cores + jobs - 1) / jobs }

func (b *Backlog[T]) express(item *Item[T]) bool {
	return item.Cost <= smallCost && b.batches[item.Batch].small == 0
}

func (b *Backlog[T]) compare(x, y *Item[T]) int {
	return cmp.Or(
		cmp.Compare(b.batches[x.Batch].turns, b.batches[y.Batch].turns),
		cmp.Compare(x.Setbacks, y.Setbacks),
		cmp.Compare(x.Cost, y.Cost))
}

// End takes a running item off the books, and with again puts it back in line.
func (b *Backlog[T]) End(item *Item[T], again bool) {
	b.running = slices.DeleteFunc(b.running, func(other *Item[T]) bool { return other == item })
	its := b.batches[item.Batch]
	if item.Cost <= smallCost {
		its.small--
	}
	if again {
		b.waiting = append(b.waiting, item)
	} else if its.size--; its.size == 0 {
		delete(b.batches, item.Batch)
	}
}

// Waiting returns the waiting items in the order in which they came. The slice is good until the next change.
func (b *Backlog[T]) Waiting() []*Item[T] { return b.waiting }

// Running returns the running items in the order in which they started. The slice is good until the next change.
func (b *Backlog[T]) Running() []*Item[T] { return b.running }
