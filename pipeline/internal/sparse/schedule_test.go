package sparse

import (
	"runtime"
	"testing"
)

type visitorFunc func(p int32)

func (f visitorFunc) visit(_ int, p int32) { f(p) }

// With tasks in any other order, every thread could be waiting for a task that none has taken.
func TestTasksCoverEachPanelOnceAndChildrenFirst(t *testing.T) {
	patterns := awkwardPatterns()
	patterns["large"] = gridPattern(60, 60, 3)
	for name, p := range patterns {
		s := Analyse(p)
		seen, count := make([]bool, s.panels()), 0
		for _, task := range s.tasks {
			for p := task.begin; p < task.end; p++ {
				if seen[p] || s.parent[p] != none && seen[s.parent[p]] {
					t.Fatalf("%s: panel %d comes twice or after its parent", name, p)
				}
				seen[p], count = true, count+1
			}
		}
		if count != s.panels() {
			t.Errorf("%s: %d of %d panels", name, count, s.panels())
		}
	}
}

func TestPanicInOneThreadLeavesNoneWaiting(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	defer func() {
		if recover() == nil {
			t.Error("the panic was lost")
		}
	}()
	s := Analyse(gridPattern(40, 40, 3))
	var w sweep
	w.run(s, 4, false, visitorFunc(func(p int32) {
		if p == 0 {
			panic("a fault")
		}
		for _, child := range s.children.neighbours(p) {
			w.await(child)
		}
	}))
}
