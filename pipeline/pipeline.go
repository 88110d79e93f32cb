// Package pipeline takes a mesh and a job to a result. It finds the mid-surface, remodels it as TCB-splines, and
// analyses those as a Kirchhoff-Love shell. Where a solid part has no mid-surface, or the shell may be far from the
// part, it analyses the part as drawn on an embedded solid model too. It reads and writes no files.
package pipeline

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime/debug"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fallback"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/internal/features"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel"
	"github.com/tcbshell/tcbshell/pipeline/internal/remodel/fit"
	"github.com/tcbshell/tcbshell/pipeline/internal/spline"
	"github.com/tcbshell/tcbshell/pipeline/internal/study"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// Event tells how far a job has got. Total is 0 where it is not known.
type Event struct {
	Stage       string
	Done, Total int
}

// Run does one job on a clean mesh. It always returns a result: a failed one holds the cause and whatever was
// found before. It logs to the context's zerolog logger from several goroutines, and calls progress, unless that is nil, from one goroutine.
func Run(ctx context.Context, m *mesh.Mesh, job *configs.Job, progress func(Event)) *result.Result {
	if job.Limits.Seconds > 0 {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, time.Duration(min(job.Limits.Seconds, 1e9)*float64(time.Second)))
		defer cancel()
	}
	r := run{progress: progress, Result: &result.Result{
		SchemaVersion: result.SchemaVersion, Status: result.OK, Verdict: result.Unjudged, Units: job.Units, Job: new(*job), Mesh: m.Frozen(),
		Assumptions: append([]string{}, job.Assumptions...), Warnings: append([]string{}, m.Warnings...), Notes: []string{},
		Seconds: map[string]float64{},
	}}
	start := time.Now()
	err := r.stage(ctx, "prepare", r.prepare)
	if err == nil && r.shape.hasShell() {
		r.startSolid(ctx)
		defer r.dropSolid()
		err = r.excuseShell(ctx, r.stage(ctx, "remodel", r.remodel))
	}
	if r.shape != nil && r.shape.wall != nil && r.shape.wall.Partial {
		r.remodelPartial(ctx)
	}
	if err == nil && r.Job.Analysis.Type != configs.NoAnalysis {
		err = r.stage(ctx, "analyse", r.analyse)
	}
	if r.part != nil {
		err = cmp.Or(err, guard(ctx, "prepare", func() error { r.Part = r.part(); return nil }))
	}
	if r.model != nil {
		err = cmp.Or(err, r.stage(ctx, "describe", r.describe))
	}
	if err == nil {
		err = r.stage(ctx, "assess", func(ctx context.Context) error { return assess(ctx, r.Result, r.drawn, job, r.again) })
	}
	if err != nil {
		r.Status, r.Error = result.Failed, explain(err, job.Limits)
	}
	r.Seconds["total"] = time.Since(start).Seconds()
	return r.Result
}

// run is a job on its way. Each stage fills in more of the result.
type run struct {
	*result.Result
	progress func(Event)
	drawn    *mesh.Mesh // the input, in the job's units
	shape    *shape
	early    *earlySolid // or nil
	// part waits for the result's Part, which is drawn beside the other stages, since none before the verdict needs it.
	part func() *result.Part
	// remodelled is the spline as it was first fitted, and model the finest that the shell's analysis has made of it.
	remodelled, model *fit.Model
}

// stage times and logs one stage.
func (r *run) stage(ctx context.Context, name string, do func(context.Context) error) error {
	start := time.Now()
	r.report(name, 0, 0)
	err := guard(ctx, name, func() error { return do(ctx) })
	r.Seconds[name] = time.Since(start).Seconds()
	zerolog.Ctx(ctx).Info().Str("stage", name).Float64("seconds", r.Seconds[name]).Msg("stage ended")
	return err
}

// guard turns a panic in part of a stage into an error.
func guard(ctx context.Context, stage string, do func() error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			zerolog.Ctx(ctx).Error().Str("panic", fmt.Sprint(p)).Bytes("stack", debug.Stack()).Msg("internal fault")
			err = fmt.Errorf("the %s stage broke down", stage)
		}
	}()
	return do()
}

func (r *run) report(stage string, done, total int) {
	if r.progress != nil {
		r.progress(Event{stage, done, total})
	}
}

// prepare decides what only the mesh can, and makes the refusals that need no spline.
func (r *run) prepare(ctx context.Context) (err error) {
	r.drawn = inJobUnits(r.Result, r.Mesh).Frozen()
	var solid *features.Solid
	par.Both(func() { solid = features.NewSolid(ctx, r.drawn) }, func() {
		mesh.NewTopology(r.drawn) // The frozen mesh keeps it for all that follows.
		if doubt := suspectUnits(r.drawn, r.Job); doubt != "" {
			r.Withhold(doubt)
		}
	})
	r.Mesh, r.part = r.drawn, par.Start(func() *result.Part { return drawPart(r.drawn, solid) })
	if r.shape, err = understand(ctx, r.drawn, solid, r.Job); err != nil {
		return err
	}
	r.Geometry = &result.Geometry{Kind: r.shape.kind, Vertices: len(r.Mesh.Vertices), Triangles: len(r.Mesh.Triangles), Thickness: []float64{}}
	if r.shape.solid != nil {
		r.Geometry.Parts = len(solid.Bodies)
		r.Notes, r.Warnings = append(r.Notes, solid.Notes...), append(r.Warnings, solid.Warnings...)
	}
	r.Assumptions = slices.Concat(r.Assumptions, r.shape.assumptions, settle(r.Job, r.shape))
	r.Job.Assumptions = slices.Clone(r.Assumptions)
	if r.shape.wall != nil {
		r.Geometry.Idealisations = r.shape.wall.Idealisations
	}
	if !r.shape.hasShell() {
		return r.excuseShell(ctx, r.shape.noShell)
	}
	r.Mesh = r.shape.mesh
	if r.shape.kind != thinSolid {
		return r.excuseShell(ctx, r.prepareShell(nil))
	}
	return r.excuseShell(ctx, r.prepareShell(solid))
}

// prepareShell lays the job on the mid-surface of the given solid, or on a surface if that is nil.
func (r *run) prepareShell(solid *features.Solid) (err error) {
	if r.shape.job, err = r.shape.imprint(solid, r.Job); err != nil {
		return err
	}
	if err := r.shape.divide(r.shape.job); err != nil {
		return err
	}
	r.Geometry.Thickness = r.shape.thicknesses()
	if r.Job.Analysis.Type != configs.NoAnalysis {
		_, err = study.Resolve(r.shape.mesh, r.shape.job)
	}
	return err
}

func (r *run) remodel(ctx context.Context) (err error) {
	r.model, err = remodel.Remodel(ctx, r.shape.mesh, remodel.Options{
		Fit: r.Job.Fit, CreaseAngle: r.Job.Geometry.CreaseAngle, Labels: r.shape.labels, Unknowns: r.Job.Limits.Unknowns,
		Borders: r.shape.loadedCurves(r.shape.job),
	})
	r.remodelled = r.model
	return err
}

// remodelPartial adds the net of walls that are too little of the part to be analysed. The job does not depend on it.
func (r *run) remodelPartial(ctx context.Context) {
	_ = r.stage(ctx, "remodel", func(ctx context.Context) error {
		model, err := remodel.Remodel(ctx, r.shape.wall.Mesh, remodel.Options{Fit: r.Job.Fit, Labels: r.shape.wall.Labels, Unknowns: r.Job.Limits.Unknowns})
		if err != nil {
			fallback.Fired(ctx, "pipeline.no-partial-net", err.Error())
			return err
		}
		r.Net = model.Net()
		r.Geometry.Partial, r.Net.Partial = true, true
		return nil
	})
}

// describe adds the spline that was used last. If the figures are the shell's, or there are none, it also says what
// the mid-surface leaves out and whether the spline is close enough to the mesh.
func (r *run) describe(ctx context.Context) error {
	r.Fit, r.Net = r.model.Summary(), r.model.Net()
	r.Net.Ties = r.model.StoredTies(r.shape.ties)
	_, r.Geometry.Parts = r.shape.ties.Parts(r.model.Mesh)
	r.Geometry.Patches, r.Geometry.Joints = len(r.model.Patches), len(r.model.Joints)
	if r.Analysis != nil && r.Analysis.Model == result.SolidModel {
		return nil
	}
	if r.Surface == nil {
		r.Surface = r.model.Tessellate(ctx).Surface
		for _, p := range r.model.Patches {
			r.Surface.Thickness = append(r.Surface.Thickness, r.shape.sections[p.Label].Thickness)
		}
	}
	r.Notes = slices.Insert(r.Notes, 0, r.shape.notes...)
	r.Warnings = slices.Insert(r.Warnings, 0, slices.Concat(r.shape.warnings, r.model.Warnings())...)
	r.judgeFit()
	return nil
}

// explain returns an error as users read it.
func explain(err error, limits configs.Limits) *result.Error {
	if errors.Is(err, context.DeadlineExceeded) && fault.As(err) == nil {
		return fault.New("time_limit", "the job had no result when its time limit of %g s ran out", limits.Seconds).
			Remedy("Raise limits.seconds, or ease fit.tolerance and analysis.tolerance.")
	}
	return fault.Explain(err)
}

// Tessellate returns the surface of a control net as triangles, with a group for each patch.
func Tessellate(net *result.Net) (*mesh.Mesh, error) { return spline.TessellateNet(net) }
