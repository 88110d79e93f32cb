package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline/internal/study"
	"github.com/tcbshell/tcbshell/pipeline/internal/study/findings"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// excuseShell takes an error of the shell model. If the solid can stand in, it drops the shell and returns nil.
func (r *run) excuseShell(ctx context.Context, err error) error {
	if err == nil || !r.shape.solidMayStandIn(ctx, r.Job) {
		return err
	}
	if !errors.Is(err, errSolidOnly) {
		fallback.Fired(ctx, "pipeline.solid-alone", err.Error())
	}
	r.shape.noShell = err
	return nil
}

// analyse solves the shell if there is one, and the solid if there is none or the shell may be too far from the part.
func (r *run) analyse(ctx context.Context) error {
	defer r.dropSolid()
	var solid *findings.Findings
	if reason := r.reasonForSolidFirst(); reason != "" {
		if solid = r.trySolid(ctx, reason); converged(solid) {
			return nil
		}
	}
	shell, err := r.tryShell(ctx)
	switch {
	case err != nil:
		return err
	case shell == nil:
		return r.analyseSolidAlone(ctx, solid)
	case r.standsAlone(shell):
		r.take(shell)
		return nil
	case r.solidJob() != r.Job && r.Job.Analysis.Model != configs.BothModels: // The two would answer different questions.
		if solid != nil || !converged(r.trySolid(ctx, "the thin-shell model could not answer closely enough")) {
			r.take(shell)
		}
		return nil
	}
	chosen, err := r.compareWithSolid(ctx, shell, solid)
	if errors.Is(err, context.Canceled) {
		return err
	}
	if err != nil {
		fallback.Fired(ctx, "pipeline.shell-alone", err.Error())
		chosen, r.ModelChoice = shell, fmt.Sprintf("The figures come from the thin-shell model, unchecked by the solid model: %s.", explain(err, r.Job.Limits).Message)
	}
	r.take(chosen)
	return nil
}

func converged(f *findings.Findings) bool { return f != nil && f.Converged }

// tryShell solves the shell. It returns nil if there is none, or if it fails and the solid can stand in.
func (r *run) tryShell(ctx context.Context) (*findings.Findings, error) {
	if !r.shape.hasShell() {
		return nil, nil
	}
	outcome, err := r.solveShell(ctx, r.Job)
	if err != nil {
		return nil, r.excuseShell(ctx, err)
	}
	r.model, r.ModelChoice = outcome.Model, "The figures come from the thin-shell model."
	fit := r.fitSummary()
	outcome.Converged = outcome.Converged && fit.MaxError <= fit.Tolerance
	return outcome.Findings, nil
}

// standsAlone reports whether the shell's figures are taken without the solid's. On assumed loads they are only a
// first look, and the shell's own uncertainty will do unless it leaves them with little meaning.
func (r *run) standsAlone(shell *findings.Findings) bool {
	const firstLook = 0.25
	model, allowed := r.Job.Analysis.Model, study.TrustedShell
	if r.Job.BuiltinCase {
		allowed = firstLook
	}
	trusted := shell.Converged && study.LeftOut(shell) <= allowed
	return r.shape.solid == nil || model == configs.ShellModel || model != configs.BothModels && trusted
}

// trySolid solves the solid, and takes its figures if it converges. It returns nil if the solid fails.
func (r *run) trySolid(ctx context.Context, reason string) *findings.Findings {
	solid, err := r.solveSolid(ctx, r.solidJob())
	if err != nil {
		return nil
	}
	if solid.Converged {
		r.ModelChoice = "The figures come from the solid model of the part as drawn, because " + reason + "."
		r.takeSolid(solid)
	}
	return solid
}

// solidJob returns the job for a solid that answers alone. The assumed loads are meant for a sheet, so unless the job
// asks for that model, it finds natural frequencies instead.
func (r *run) solidJob() *configs.Job {
	job := r.Job
	if job.BuiltinCase && job.Analysis.Type != configs.Modal && job.Analysis.Model != configs.SolidModel {
		job = new(*job)
		assumeFreeModes(job)
	}
	return job
}

// takeSolid makes the solid's findings the result's, with the job that they answer.
func (r *run) takeSolid(solid *findings.Findings) {
	if solid.Analysis.Type != string(r.Job.Analysis.Type) {
		assumeFreeModes(r.Job)
		r.Assumptions = slices.Clone(r.Job.Assumptions)
	}
	r.checkThickness(solid)
	r.take(solid)
}

// reasonForSolidFirst says why the shell is worth solving only if the solid fails, or returns "".
func (r *run) reasonForSolidFirst() string {
	// The solid is cheap while a part's span is under compact times its thickness. A spline that needs more than
	// intricate unknowns for its shape alone takes several times that for an answer. On assumed loads the solid would
	// not run at all, so it takes more to prefer it.
	const compact = 100
	intricate := 10_000
	if r.Job.BuiltinCase {
		intricate *= 2
	}
	switch s := r.shape; {
	case s.isRough(r.Job):
		return "a thin shell would leave out too much of it"
	case s.eitherModelServes(r.Job) && math.Sqrt(s.mesh.Area()) < compact*meanThickness(s.solid) && r.remodelled.Unknowns() > intricate:
		return "it is too compact and intricate for a thin shell to do better"
	}
	return ""
}

// eitherModelServes reports whether there are both models, and the job leaves the choice between them open.
func (s *shape) eitherModelServes(job *configs.Job) bool {
	settings := &job.Analysis
	return s.hasShell() && s.solid != nil && s.wall != nil &&
		settings.Model != configs.ShellModel && settings.Model != configs.BothModels && settings.Type != configs.Nonlinear && !job.Sizing.Wanted()
}

// isRough reports whether the mid-surface leaves out so much that the solid should answer.
func (s *shape) isRough(job *configs.Job) bool {
	const rough = 0.1
	return s.eitherModelServes(job) && s.wall.Uncertainty.Displacement > rough
}

// analyseSolidAlone takes the figures from the solid, which may have been solved already.
func (r *run) analyseSolidAlone(ctx context.Context, solid *findings.Findings) (err error) {
	if solid == nil {
		solid, err = r.solveSolid(ctx, r.solidJob())
	}
	noShell, why := r.shape.noShell, explain(r.shape.noShell, r.Job.Limits)
	switch refusal := fault.As(err); {
	case err == nil:
	case refusal != nil && refusal.Code == "not_on_solid" && r.shape.mesh == nil:
		refusal.Message, refusal.Where = fmt.Sprintf("%s, and there is no shell: %s", refusal.Message, why.Message), why.Where
		return refusal
	case r.shape.mesh != nil && !errors.Is(noShell, errSolidOnly) && fault.As(noShell) != nil && ctx.Err() == nil:
		return noShell // A fault of the job is told in the terms of the shell, which comes first.
	default:
		return err
	}
	r.ModelChoice = "The figures come from the solid model of the part as drawn, because it could not be reduced to a thin shell."
	if errors.Is(noShell, errSolidOnly) {
		r.ModelChoice = "The figures come from the solid model of the part as drawn, as the job asks."
	} else {
		solid.Note("There is no shell model: %s.", why.Message)
	}
	r.takeSolid(solid)
	return nil
}

// checkThickness says that the solid model ignores the job's thickness, with a warning if the part's is far from it.
func (r *run) checkThickness(solid *findings.Findings) {
	const near = 0.3 // The mean takes in ribs, bosses and rims, so it is only a rough measure of the wall.
	if r.Job.Thickness == 0 {
		return
	}
	say, mean := solid.Note, meanThickness(r.shape.solid)
	if math.Abs(mean/r.Job.Thickness-1) > near {
		say = solid.Warn
	}
	say("The job's thickness of %g %s was not used: the solid model takes the part as drawn, whose mean thickness is %.3g %[2]s.", r.Job.Thickness, r.Job.Units, mean)
}

// compareWithSolid solves the solid, unless it is given, and returns the findings that the figures come from. The solid
// has no nonlinear analysis, so for that the two models are compared in a linear one.
func (r *run) compareWithSolid(ctx context.Context, shell, solid *findings.Findings) (chosen *findings.Findings, err error) {
	if r.Job.Analysis.Type != configs.Nonlinear {
		if solid == nil {
			if solid, err = r.solveSolid(ctx, r.Job); err != nil {
				return nil, err
			}
		}
		r.checkThickness(solid)
		if chosen, r.ModelChoice = study.Choose(shell, solid); chosen == shell {
			r.OtherModel = solid.Analysis
		} else {
			r.OtherModel = shell.Analysis
		}
		return chosen, nil
	}
	linear := *r.Job
	linear.Analysis.Type, linear.Analysis.Imperfection = configs.Linear, 0
	solid, err = r.solveSolid(ctx, &linear)
	if err != nil {
		return nil, err
	}
	linearShell, err := r.solveShell(ctx, &linear)
	if err != nil {
		return nil, err
	}
	study.Measure(shell, linearShell.Findings, solid)
	difference, _ := study.Difference(linearShell.Findings, solid)
	r.ModelChoice = fmt.Sprintf("The figures come from the thin-shell model, the only nonlinear one; in a linear analysis it differs from the solid model by %s.",
		findings.Percent(difference))
	return shell, nil
}

// take makes one model's findings the result's.
func (r *run) take(f *findings.Findings) {
	r.Analysis, r.Cases, r.Surface = f.Analysis, f.Cases, f.Surface
	r.Notes, r.Warnings = append(r.Notes, f.Notes...), slices.Concat(r.Warnings, f.TheoryWarnings, f.Warnings)
	if !f.Converged {
		r.Status = result.Unconverged
	}
}
