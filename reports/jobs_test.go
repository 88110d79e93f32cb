//go:build integration

package reports_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/internal/runner"
	"github.com/tcbshell/tcbshell/internal/shapes"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports"
)

// hostile is a name that would be markup, or end a script, if it were not escaped.
const hostile = `</script><b>R&D "x"`

// The part is a steel plate, 200 × 100 × 2 mm. Its file's name is as hostile as every system allows.
const (
	plateName = "R&D 'plate'"
	plateSize = 200.0
)

// cantilever is the plate clamped at one end. It is completed with a load and the kind of analysis.
const cantilever = `
units = "mm"
thickness = 2
material.preset = "steel"
analysis = { type = %[2]q, steps = 4, modes = 3 }
[[support]]
name = %[1]q
on = { %[3]s }
fix = "clamped"
[[load]]
type = "line"
on = { x = "max" }
total = %[4]s
[[probe]]
name = %[1]q
at = [200, 50, 0]
`

var jobs = map[string]string{
	"linear":    fmt.Sprintf(cantilever, hostile, "linear", `x = "min"`, "[0, 0, -5]"),
	"nonlinear": fmt.Sprintf(cantilever, hostile, "nonlinear", `x = "min"`, "[0, 0, -60]"),
	"modal":     fmt.Sprintf(cantilever, hostile, "modal", `x = "min"`, "[0, 0, -5]"),
	"buckling":  fmt.Sprintf(cantilever, hostile, "buckling", `x = "min"`, "[-100, 0, 0]"),
	"failed":    fmt.Sprintf(cantilever, hostile, "linear", fmt.Sprintf("group = %q", hostile), "[0, 0, -5]"),
	"misspelt":  fmt.Sprintf("%q = 1", hostile), // refused before the pipeline, so with a view but no job builder
}

// runPlate runs the plate through the whole pipeline, under a job unless that is empty, and returns its output folder.
func runPlate(t *testing.T, job string) (string, *result.Result) {
	t.Helper()
	dir := t.TempDir()
	request := runner.Request{Mesh: filepath.Join(dir, plateName+".stl"), Out: filepath.Join(dir, "out")}
	must(t, formats.WriteMesh(request.Mesh, shapes.Plate(plateSize, plateSize/2, 12, 6)))
	if job != "" {
		request.Job, request.Mesh = filepath.Join(dir, plateName+".toml"), ""
		must(t, os.WriteFile(request.Job, []byte(job), 0o666))
	}
	r, err := runner.Run(t.Context(), request)
	must(t, err)
	reports.Validate(t, request.Out)
	return request.Out, r
}

// runKind runs one of the jobs, and checks that it ends as its name says.
func runKind(t *testing.T, kind string) (string, *result.Result) {
	t.Helper()
	dir, r := runPlate(t, jobs[kind])
	if (r.Status == result.Failed) != (kind == "failed" || kind == "misspelt") {
		t.Fatalf("the %s job ended %s: %v", kind, r.Status, r.Error)
	}
	return dir, r
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
