package backlog

import (
	"testing"
	"time"

	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

const small, large = 1 << 10, 1 << 30

var now = time.Unix(1e9, 0)

func add(b *Backlog[string], batch string, cost int64, jobs ...string) {
	for _, job := range jobs {
		b.Add(&Item[string]{Job: job, Batch: batch, Cost: cost})
	}
}

// fill starts all that two slots on eight cores have room for.
func fill(b *Backlog[string]) (jobs []string) {
	for item := b.Start(now, 2, 8); item != nil; item = b.Start(now, 2, 8) {
		jobs = append(jobs, item.Job)
	}
	return jobs
}

func TestSmallJobStartsAtOnceBesideLargeOnes(t *testing.T) {
	var b Backlog[string]
	add(&b, "night", large, "1", "2", "3")
	kit.Equal(t, "started", fill(&b), "1", "2")
	add(&b, "other", large, "large")
	add(&b, "night", small, "small", "next")
	kit.Equal(t, "started", fill(&b), "small")
	b.End(b.Running()[2], false)
	kit.Equal(t, "started", fill(&b), "next")
}

func TestOneDropDoesNotWaitBehindABatchOfSmallJobs(t *testing.T) {
	var b Backlog[string]
	add(&b, "night", small, "1", "2", "3", "4")
	kit.Equal(t, "started", fill(&b), "1", "2") // and the spare slot stays free
	add(&b, "noon", 2*small, "mine")
	kit.Equal(t, "started", fill(&b), "mine")
}

func TestBatchesTakeTurnsAndCheapJobsGoFirst(t *testing.T) {
	var b Backlog[string]
	b.Add(&Item[string]{Job: "crashed", Batch: "a", Cost: large, Setbacks: 1})
	add(&b, "a", 3*large, "a3")
	add(&b, "a", large, "a1")
	add(&b, "b", 2*large, "b1", "b2")
	var order []string
	for item := b.Start(now, 1, 1); item != nil; item = b.Start(now, 1, 1) {
		order = append(order, item.Job)
		b.End(item, false)
	}
	kit.Equal(t, "order", order, "a1", "b1", "b2", "a3", "crashed")
	if len(b.batches) > 0 {
		t.Error("finished batches are remembered")
	}
}

func TestJobThatIsPutBackWaitsItsTime(t *testing.T) {
	var b Backlog[string]
	add(&b, "a", small, "1")
	item := b.Start(now, 1, 1)
	item.NotBefore = now.Add(time.Second)
	if b.End(item, true); b.Start(now, 1, 1) != nil || b.Start(item.NotBefore, 1, 1) != item {
		t.Error("it started at the wrong time")
	}
}

func TestLoneJobGetsEveryCoreAndABatchSharesThem(t *testing.T) {
	var threads []int
	for _, jobs := range [][]string{{"1"}, {"1", "2"}, {"1", "2", "3", "4", "5"}} {
		var b Backlog[string]
		add(&b, "a", large, jobs...)
		threads = append(threads, b.Start(now, 4, 8).Threads)
	}
	kit.Equal(t, "threads", threads, 8, 4, 2)
}

func TestNonlinearJobIsSmallOnlyIfItsMeshIsTiny(t *testing.T) {
	if Cost(1<<20, "") > smallCost || Cost(1<<20, "nonlinear") <= smallCost {
		t.Error("a mesh of 1 MiB should be small for a linear analysis alone")
	}
}
