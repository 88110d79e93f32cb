// Package reports writes a result as a folder of files: result.json, the HTML report, and VTK and OBJ files for other programs.
package reports

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/internal/par"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// The files of a job.
const (
	ResultFile  = "result.json"
	ReportFile  = "report.html"
	PreviewFile = "preview.png"
	LogFile     = "log.jsonl" // written by the caller, as the job runs

	jobFile     = "job.toml"
	vtuFile     = "result.vtu"
	seriesFile  = "result.pvd"
	curveFile   = "load-deflection.csv"
	surfaceFile = "surface.obj"
	netFile     = "control-net.json"
	netVTUFile  = "control-net.vtu"
	netOBJFile  = "control-net.obj"
	stepsFolder = "steps"
)

// Files lists the names that Write may use in a folder, besides those under steps/.
func Files() []string {
	return []string{ResultFile, ReportFile, PreviewFile, jobFile, vtuFile, seriesFile, curveFile, surfaceFile, netFile, netVTUFile, netOBJFile}
}

// file is something to be written, with its name inside the job's folder.
type file struct {
	name  string
	write func(io.Writer) error
}

// Write writes every file that r has the data for into dir, which must exist, and adds the time taken to r.Seconds.
// It writes result.json last, so a folder that has one is complete.
func Write(dir string, r *result.Result) (err error) {
	defer func() { // a result that cannot be drawn must still leave its caller able to write a failure
		if p := recover(); p != nil {
			err = fmt.Errorf("writing the results broke down: %v", p)
		}
	}()
	start := time.Now()
	if _, err := json.Marshal(r); err != nil {
		return fmt.Errorf("the result holds a number that is not finite: %w", err)
	}
	if r.Surface != nil && len(r.Surface.Frames) > 0 {
		if err := os.MkdirAll(filepath.Join(dir, stepsFolder), 0o777); err != nil {
			return err
		}
	}
	groups := []func(*result.Result) []file{pageFiles, surfaceFiles, modelFiles}
	if err := par.Try(len(groups), func(g int) error {
		files := groups[g](r)
		return par.Try(len(files), func(i int) error { return files[i].save(dir) })
	}); err != nil {
		return err
	}
	if r.Seconds == nil {
		r.Seconds = map[string]float64{}
	}
	r.Seconds["write"] = time.Since(start).Seconds()
	r.Seconds["total"] += r.Seconds["write"]
	return file{ResultFile, func(w io.Writer) error { return writeJSON(w, *r) }}.save(dir)
}

// ReadResult reads back the result.json in dir.
func ReadResult(dir string) (*result.Result, error) {
	data, err := os.ReadFile(filepath.Join(dir, ResultFile))
	if err != nil {
		return nil, err
	}
	var r result.Result
	if err := json.Unmarshal(data, &r); err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Join(dir, ResultFile), err)
	}
	return &r, nil
}

// Clear removes from dir what an earlier Write may have put there, result.json first, and nothing else.
func Clear(dir string) error {
	names := Files()
	steps, _ := os.ReadDir(filepath.Join(dir, stepsFolder)) // usually there is no such folder
	for _, step := range steps {
		if frameName.MatchString(step.Name()) {
			names = append(names, filepath.Join(stepsFolder, step.Name()))
		}
	}
	for _, name := range names {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	if len(steps) > 0 {
		_ = os.Remove(filepath.Join(dir, stepsFolder)) // stays if the user keeps anything in it
	}
	return nil
}

func (f file) save(dir string) (err error) {
	out, err := os.Create(filepath.Join(dir, f.name))
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, out.Close()) }()
	return f.write(out)
}

// writeJSON writes result.json, in which a list is never null.
func writeJSON(w io.Writer, r result.Result) error {
	r.SchemaVersion = result.SchemaVersion
	r.Inputs, r.Assumptions, r.Warnings, r.Notes = orEmpty(r.Inputs), orEmpty(r.Assumptions), orEmpty(r.Warnings), orEmpty(r.Notes)
	encoder := json.NewEncoder(w)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// modelFiles are the job as it ran, its control net and its load path.
func modelFiles(r *result.Result) []file {
	var files []file
	if r.Job != nil {
		files = append(files, file{jobFile, func(w io.Writer) error { return writeAll(w, r.Job.TOML()) }})
	}
	if r.Analysis != nil && len(r.Analysis.Steps) > 0 {
		files = append(files, file{curveFile, func(w io.Writer) error { return writeCurves(w, r.Analysis.Steps) }})
	}
	if r.Net != nil {
		net := flattenNet(r.Net)
		files = append(files,
			file{netFile, func(w io.Writer) error { return formats.WriteNet(w, r.Net) }},
			file{netVTUFile, net.writeVTU},
			file{netOBJFile, net.writeOBJ})
	}
	return files
}

func writeAll(w io.Writer, data []byte) error {
	_, err := w.Write(data)
	return err
}
