// Package runner takes one job from its input files to its result files.
package runner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"time"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/internal/revision"
	"github.com/tcbshell/tcbshell/internal/version"
	"github.com/tcbshell/tcbshell/pipeline"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports"
)

// CodeInterrupted is the error code of a job that was stopped from outside.
const CodeInterrupted = "interrupted"

// Request is one job. Either of Job and Mesh may be empty, and is then looked for beside the other.
type Request struct {
	Job  string // the job file
	Mesh string // the mesh; if set, the job's own "mesh" key is not followed

	// What the job leaves out comes from a defaults.toml beside it, then from the Inherited files, then from Defaults.
	Inherited []string
	Defaults  []*configs.Layer
	Ceiling   *configs.Limits // optional: limits that no job file can raise

	Previous string // the folder of the last result of this name, with which the new one is compared; if empty, Out
	Revision int    // of the new result, counted from 1; if 0, it follows the last one's

	Notes, Warnings []string // for the result, whether or not the job fails

	Out      string    // the folder for the results, made if need be
	Log      io.Writer // optional: gets the lines of log.jsonl too, from level info up
	Progress func(pipeline.Event)
}

// For returns the request for a file that is either a job file or a mesh.
func For(path string) Request {
	if infile.IsJob(path) {
		return Request{Job: path}
	}
	return Request{Mesh: path}
}

// Run reads the job, runs it and writes its files. Refused input is a failed Result like any other:
// the error is for results that could not be written.
func Run(ctx context.Context, request Request) (*result.Result, error) {
	start := time.Now()
	in, refusal := gather(request)
	earlier := revision.Read(cmp.Or(request.Previous, request.Out))
	if err := prepare(request.Out, in.paths); err != nil {
		return nil, err
	}
	logFile, err := os.Create(filepath.Join(request.Out, reports.LogFile))
	if err != nil {
		return nil, unwritable(request.Out, err)
	}
	log := newLogger(logFile, request.Log)
	log.Info().Str("version", version.String()).Strs("inputs", in.paths).Msg("job started")

	r, sums := failure(refusal), par.Start(func() []result.Input { return checksums(in.paths) })
	if refusal == nil {
		r = analyse(log.WithContext(ctx), in, request)
	} else {
		r.Mesh = glance(in.mesh, request.limits())
	}
	r.Inputs = sums()
	r.Notes, r.Warnings = append(r.Notes, request.Notes...), append(r.Warnings, request.Warnings...)
	r.Warnings = append(ignoredJobs(cmp.Or(request.Job, request.Mesh)), r.Warnings...)
	r.Revision = request.Revision
	revision.Compare(r, earlier)
	r.Seconds["total"] = time.Since(start).Seconds()

	request.report("write")
	r, err = write(request.Out, r)
	if err == nil {
		logOutcome(&log, r)
	}
	if err = errors.Join(err, logFile.Close()); err != nil {
		return r, unwritable(request.Out, err)
	}
	return r, nil
}

// Refuse writes to out the result of a job that could not be run, or not to its end. It adds to any log that is there.
func Refuse(out string, cause error, inputs ...string) (*result.Result, error) {
	r := failure(cause)
	r.Inputs = checksums(inputs)
	revision.Compare(r, nil)
	if err := errors.Join(os.MkdirAll(out, 0o777), reports.Clear(out)); err != nil {
		return nil, unwritable(out, err)
	}
	logFile, err := os.OpenFile(filepath.Join(out, reports.LogFile), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, unwritable(out, err)
	}
	logOutcome(new(newLogger(logFile, nil)), r)
	r, err = write(out, r)
	return r, errors.Join(err, logFile.Close())
}

// analyse reads the mesh and runs the pipeline within the job's memory limit.
func analyse(ctx context.Context, in inputs, request Request) (r *result.Result) {
	defer func() {
		if p := recover(); p != nil {
			zerolog.Ctx(ctx).Error().Bytes("stack", debug.Stack()).Msg("panic")
			r = failure(fmt.Errorf("%v", p))
		}
	}()
	ctx, release := limitMemory(ctx, in.job.Limits.Memory)
	defer release()

	start := time.Now()
	request.report("read")
	m, err := formats.ReadMeshContext(ctx, in.mesh, in.job.Limits)
	reading := time.Since(start).Seconds()
	if err != nil && ctx.Err() != nil {
		err = stopped(ctx)
	}
	if err != nil {
		return failure(err)
	}
	in.job.Mesh = meshReference(in.mesh, request.Out)
	timed := ctx
	if limit := in.job.Limits.Seconds; limit > 0 && formats.IsCAD(in.mesh) { // meshing has used some of the time
		var cancel context.CancelFunc
		timed, cancel = context.WithDeadline(ctx, start.Add(time.Duration(min(limit, 1e9)*float64(time.Second))))
		defer cancel()
	}
	r = pipeline.Run(timed, m, in.job, request.Progress)
	r.Warnings = append(in.job.Doubts(), r.Warnings...) // first, as they may explain the others
	if r.Status == result.Failed && ctx.Err() != nil {
		r.Error = stopped(ctx)
	}
	if r.Seconds == nil {
		r.Seconds = map[string]float64{}
	}
	r.Seconds["read"] = reading
	return r
}

// glance returns the mesh of a refused job for its report to show, or nil if that cannot be had quickly.
func glance(path string, limits configs.Limits) *mesh.Mesh {
	const quickBytes, quickSeconds = 16 << 20, 3 // a refusal must not keep anyone waiting
	limits.Seconds = lower(limits.Seconds, quickSeconds)
	limits.MeshBytes = lower(limits.MeshBytes, quickBytes)
	m, _ := formats.ReadMesh(path, limits) // one cause at a time: the job already has one
	return m
}

// write saves r. If r itself is what cannot be saved (a number in it is not finite, say), it saves and returns
// a failure instead, so that no job ends without a result.json.
func write(out string, r *result.Result) (*result.Result, error) {
	r.SchemaVersion, r.Program = result.SchemaVersion, version.String()
	err := reports.Write(out, r)
	if _, disk := errors.AsType[*fs.PathError](err); err == nil || disk {
		return r, err
	}
	failed := failure(err)
	failed.SchemaVersion, failed.Program, failed.Inputs = r.SchemaVersion, r.Program, r.Inputs
	if err := reports.Clear(out); err != nil {
		return failed, err
	}
	return failed, reports.Write(out, failed)
}

func failure(err error) *result.Result {
	return &result.Result{Status: result.Failed, Error: fault.Explain(err), Seconds: map[string]float64{"total": 0}}
}

// stopped says why ctx was cancelled.
func stopped(ctx context.Context) *fault.Error {
	if cause := fault.As(context.Cause(ctx)); cause != nil {
		return cause
	}
	return fault.New(CodeInterrupted, "the job was stopped before it had finished").Remedy("Run it again.")
}

// limits are those that hold until the job's own have been read.
func (r Request) limits() configs.Limits {
	if r.Ceiling != nil {
		return *r.Ceiling
	}
	return configs.DefaultLimits()
}

func (r Request) report(stage string) {
	if r.Progress != nil {
		r.Progress(pipeline.Event{Stage: stage})
	}
}

func newLogger(file, copyTo io.Writer) zerolog.Logger {
	sink := file
	if copyTo != nil {
		sink = zerolog.MultiLevelWriter(file, &zerolog.FilteredLevelWriter{Writer: zerolog.LevelWriterAdapter{Writer: copyTo}, Level: zerolog.InfoLevel})
	}
	return zerolog.New(zerolog.SyncWriter(sink)).With().Timestamp().Logger()
}

func logOutcome(log *zerolog.Logger, r *result.Result) {
	event := log.Info().Str("status", string(r.Status)).Float64("seconds", r.Seconds["total"])
	if r.Error != nil {
		event.Str("code", r.Error.Code).Str("cause", r.Error.Message)
	}
	event.Msg("job finished")
}
