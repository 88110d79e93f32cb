package sparse

import (
	"cmp"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/tcbshell/tcbshell/internal/par"
)

// A task is the panels [begin, end) for one thread: whole subtrees, or one panel near the root.
type task struct{ begin, end int32 }

// taskShare is the largest part of the work that goes into one task of subtrees.
const taskShare = 1.0 / 64

// planTasks lists the tasks so that each comes after those it needs. The small subtrees of the elimination tree come
// first. The panels above them follow in critical-path order: those with the most work on their path to the root go
// first. Neighbours in that list are seldom parent and child, so threads that take tasks in turn seldom wait.
//
// Giving whole subtrees to one thread follows G. A. Geist and E. Ng, "Task scheduling for parallel sparse Cholesky
// factorization", International Journal of Parallel Programming 18, 1989. Our threads take the tasks as they become
// free.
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
	subtreeWork, pathWork := slices.Clone(own), slices.Clone(own)
	for p, parent := range s.parent {
		if parent != none {
			subtreeWork[parent] += subtreeWork[p]
		}
	}
	for p := n - 1; p >= 0; p-- {
		if parent := s.parent[p]; parent != none {
			pathWork[p] += pathWork[parent]
		}
	}
	limit := taskShare * s.work
	var top []task
	var begin int32
	var gathered float64
	for p := range n {
		switch parent := s.parent[p]; {
		case subtreeWork[p] > limit:
			top, begin = append(top, task{p, p + 1}), p+1
		case parent == none || subtreeWork[parent] > limit:
			// Small subtrees that follow one another share a task.
			if last := len(s.tasks) - 1; last >= 0 && s.tasks[last].end == begin && gathered+subtreeWork[p] <= limit {
				s.tasks[last].end, gathered = p+1, gathered+subtreeWork[p]
			} else {
				s.tasks, gathered = append(s.tasks, task{begin, p + 1}), subtreeWork[p]
			}
			begin = p + 1
		}
	}
	slices.SortStableFunc(top, func(a, b task) int { return cmp.Compare(pathWork[b.begin], pathWork[a.begin]) })
	s.tasks = append(s.tasks, top...)
}

// A sweep is a parallel traversal of the tree of panels, which visits each once. A visit waits for the panels whose
// results it reads, so what it computes does not depend on which threads ran them, or when.
type sweep struct {
	serial  bool // one thread visits them in order, and never waits
	visited par.Signals
	taken   atomic.Int32
}

// A visitor does one panel's work. Calls with the same thread number never overlap.
type visitor interface{ visit(thread int, p int32) }

// run visits children before parents, or parents before children if downward is set.
func (w *sweep) run(s *Symbolic, threads int, downward bool, v visitor) {
	if w.serial = threads == 1; w.serial {
		w.runTask(task{0, int32(s.panels())}, 0, downward, v)
		return
	}
	w.visited.Reset(s.panels())
	w.taken.Store(0)
	par.For(threads, func(thread int) {
		finished := false
		defer func() {
			if !finished {
				w.visited.Abandon()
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
		if !w.serial {
			w.visited.Finish(int(p))
		}
	}
}

// await returns once panel p has been visited.
func (w *sweep) await(p int32) {
	if !w.serial {
		w.visited.Await(int(p))
	}
}

// threadsFor returns how many threads to use if each should get at least the given amount of the work.
func threadsFor(work, least float64) int {
	return int(max(1, min(float64(runtime.GOMAXPROCS(0)), work/least)))
}
