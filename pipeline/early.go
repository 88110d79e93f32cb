package pipeline

import (
	"context"
	"math"
	"runtime"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/study"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
)

// earlySolid is the solid model, being solved side by side with the remodelling and the shell. Starting it early
// changes no figure: it is dropped if the choice of model turns out not to need it.
type earlySolid struct {
	cancel context.CancelFunc
	events chan Event // closed when it has ended
	found  *findings.Findings
	err    error
}

// startSolid starts the solid model if the job is likely to need it, and there are cores and memory for both models.
func (r *run) startSolid(ctx context.Context) {
	const ampleMemory = 6 << 30 // That is over twice the solid's budget.
	job := r.Job
	ample := runtime.GOMAXPROCS(0) > 1 && job.Analysis.DefaultTolerance && (job.Limits.Memory == 0 || job.Limits.Memory >= ampleMemory)
	if !ample || job.Analysis.Type == configs.NoAnalysis || !r.shape.likelyNeedsSolid(job) {
		return
	}
	ctx, cancel := context.WithCancel(ctx)
	early := &earlySolid{cancel: cancel, events: make(chan Event, 1)}
	r.early = early
	go func() {
		defer close(early.events)
		early.found, early.err = r.shape.solveSolid(ctx, job, func(stage string, done, total int) {
			select {
			case early.events <- Event{stage, done, total}:
			default: // Nobody waits for it yet.
			}
		})
	}()
}

// likelyNeedsSolid reports whether a shell will probably be too far from the part to stand alone.
func (s *shape) likelyNeedsSolid(job *configs.Job) bool {
	const stocky = 50 // thicknesses across
	if job.Analysis.Model == configs.BothModels {
		return s.solid != nil && job.Analysis.Type != configs.Nonlinear
	}
	if !s.eitherModelServes(job) || job.BuiltinCase {
		return s.isRough(job)
	}
	return s.wall.Uncertainty.Displacement > study.TrustedShell || math.Sqrt(s.mesh.Area()) < stocky*meanThickness(s.solid)
}

// awaitSolid returns what the early solid finds, and passes on its progress meanwhile.
func (r *run) awaitSolid() (*findings.Findings, error) {
	early := r.early
	r.early = nil
	defer early.cancel()
	for e := range early.events {
		r.report(e.Stage, e.Done, e.Total)
	}
	return early.found, early.err
}

// dropSolid stops an early solid that nothing has asked for.
func (r *run) dropSolid() {
	if r.early != nil {
		r.early.cancel()
		_, _ = r.awaitSolid()
	}
}
