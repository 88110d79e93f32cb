package pipeline

import (
	"context"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/pipeline/internal/midsurface"
	"github.com/tcbshell/tcbshell/pipeline/internal/study"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/shellstudy"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/solidstudy"
)

func (r *run) solveShell(ctx context.Context, job *configs.Job) (outcome *shellstudy.Outcome, err error) {
	job = new(*job)
	job.Supports, job.Loads, job.Regions = r.shape.job.Supports, r.shape.job.Loads, r.shape.job.Regions
	job.Cases, job.Masses = r.shape.job.Cases, r.shape.job.Masses
	var idealised midsurface.Uncertainty
	if r.shape.wall != nil {
		idealised = r.shape.wall.Uncertainty
	}
	answer := idealised.Displacement
	if job.Analysis.Type == configs.Modal {
		answer = idealised.Frequency
	}
	if job.Analysis.DefaultTolerance { // A shell that is idealised to 20 % is not worth refining to 1 %.
		const share, loosest = 0.25, 0.05
		job.Analysis.Tolerance = min(max(job.Analysis.Tolerance, share*answer), loosest)
	}
	err = guard(ctx, "analyse", func() error {
		loads, err := study.Resolve(r.shape.mesh, job)
		if err == nil {
			r.shape.attach(loads, job)
			outcome, err = shellstudy.Run(ctx, r.remodelled, r.shape.sections, loads, job, r.report)
		}
		return err
	})
	if err == nil {
		r.addSeconds("analyse_", outcome.Findings)
	}
	return outcome, err
}

func (r *run) solveSolid(ctx context.Context, job *configs.Job) (solid *findings.Findings, err error) {
	if r.early != nil && job == r.Job {
		solid, err = r.awaitSolid()
	} else {
		solid, err = r.shape.solveSolid(ctx, job, r.report)
	}
	if err == nil {
		r.addSeconds("analyse_solid_", solid)
	}
	return solid, err
}

func (s *shape) solveSolid(ctx context.Context, job *configs.Job, progress func(stage string, done, total int)) (solid *findings.Findings, err error) {
	err = guard(ctx, "analyse", func() error {
		c, err := solidstudy.Resolve(s.solid, s.mesh, job)
		if err == nil {
			solid, err = solidstudy.Run(ctx, c, progress)
		}
		return err
	})
	return solid, err
}

func (r *run) addSeconds(prefix string, f *findings.Findings) {
	for stage, seconds := range f.Seconds {
		r.Seconds[prefix+stage] += seconds
	}
}
