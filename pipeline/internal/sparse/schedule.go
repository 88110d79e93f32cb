package sparse

import (
	"cmp"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/tcbshell/tcbshell/internal/par"
)

// A task is the panels [begin, end) for one thread: whole subtrees, or one panel near the root.
type task struct{ begin, end int32 }

// taskShare is the largest part of the work that goes into one task of subtrees.
const taskShare = 1.0 / 64

// planTasks lists the tasks so that each comes after those it needs: first the subtrees, then the panels above them,
// those with the most work between them and the root first. Neighbours in that list are seldom parent and child, so
// threads that take tasks in turn seldom wait.
func (s *Symbolic) planTasks() {
	n := int32(s.panels())
	own := make([]float64, n)
	for p := range n {
		w, h := float64(s.width(p)), float64(len(s.columns.neighbours(p)))
		own[p] += w * w * (h - 2*w/3)
		for _, u := range s.updates[p] {
			m, h := float64(u.to-u.from), float64(len(s.columns.neighbours(u.source))-int(u.from))
			own[p] += float64(s.width(u.source)) * m * (2*h - m)
		}
		s.work += own[p]
	}
	below, toRoot := slices.Clone(own), slices.Clone(own)
	for p, parent := range s.parent {
		if parent != none {
			below[parent] += below[p]
		}
	}
	for p := n - 1; p >= 0; p-- {
		if parent := s.parent[p]; parent != none {
			toRoot[p] += toRoot[parent]
		}
	}
	limit := taskShare * s.work
	var top []task
	var begin int32
	var gathered float64
	for p := range n {
		switch parent := s.parent[p]; {
		case below[p] > limit:
			top, begin = append(top, task{p, p + 1}), p+1
		case parent == none || below[parent] > limit:
			// Small subtrees that follow one another share a task.
			if last := len(s.tasks) - 1; last >= 0 && s.tasks[last].end == begin && gathered+below[p] <= limit {
				s.tasks[last].end, gathered = p+1, gathered+below[p]
			} else {
				s.tasks, gathered = append(s.tasks, task{begin, p + 1}), below[p]
			}
			begin = p + 1
		}
	}
	slices.SortStableFunc(top, func(a, b task) int { return cmp.Compare(toRoot[b.begin], toRoot[a.begin]) })
	s.tasks = append(s.tasks, top...)
}

// A sweep visits every panel once, on several threads. A visit awaits the panels whose results it reads; what it
// computes does not depend on who ran them or when.
type sweep struct {
	alone    bool // one thread visits them in order, and never waits
	done     []atomic.Bool
	taken    atomic.Int32
	sleepers atomic.Int32
	mutex    sync.Mutex
	progress sync.Cond
}

// A visitor does one panel's work. Calls with the same thread number never overlap.
type visitor interface{ visit(thread int, p int32) }

// run visits children before parents, or parents before children if downward is set.
func (w *sweep) run(s *Symbolic, threads int, downward bool, v visitor) {
	if w.alone = threads == 1; w.alone {
		w.runTask(task{0, int32(s.panels())}, 0, downward, v)
		return
	}
	w.done = resized(w.done, s.panels())
	clear(w.done)
	w.progress.L = &w.mutex
	w.taken.Store(0)
	par.For(threads, func(thread int) {
		finished := false
		defer func() {
			// After a panic, which par raises again, nobody may be left waiting.
			for p := 0; !finished && p < len(w.done); p++ {
				w.finish(int32(p))
			}
		}()
		for t := int(w.taken.Add(1)); t <= len(s.tasks); t = int(w.taken.Add(1)) {
			next := s.tasks[t-1]
			if downward {
				next = s.tasks[len(s.tasks)-t]
			}
			w.runTask(next, thread, downward, v)
		}
		finished = true
	})
}

func (w *sweep) runTask(t task, thread int, downward bool, v visitor) {
	for k := range t.end - t.begin {
		p := t.begin + k
		if downward {
			p = t.end - 1 - k
		}
		v.visit(thread, p)
		if !w.alone {
			w.finish(p)
		}
	}
}

func (w *sweep) finish(p int32) {
	w.done[p].Store(true)
	if w.sleepers.Load() > 0 {
		w.mutex.Lock()
		w.progress.Broadcast()
		w.mutex.Unlock()
	}
}

// await returns once panel p has been visited.
func (w *sweep) await(p int32) {
	// Most waits are shorter than the time it takes to wake a thread, so look for about that long before sleeping.
	const looks = 1 << 16
	for range looks {
		if w.alone || w.done[p].Load() {
			return
		}
	}
	w.mutex.Lock()
	w.sleepers.Add(1)
	for !w.done[p].Load() {
		w.progress.Wait()
	}
	w.sleepers.Add(-1)
	w.mutex.Unlock()
}

// threadsFor returns how many threads to use if each should get at least the given amount of the work.
func threadsFor(work, least float64) int {
	return int(max(1, min(float64(runtime.GOMAXPROCS(0)), work/least)))
}
