package inbox

import (
	"strings"
	"testing"
	"time"

	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

func TestMeshLeavesWithTheLastJobFileThatNamesIt(t *testing.T) {
	r := newRig(t)
	r.put("m.obj")
	r.write("a.toml", `mesh = "m.obj"`)
	r.after(0)
	r.write("b.json", `{"mesh": "M.OBJ"}`)
	r.after(rules.Quiet, "a.toml+m.obj")
	kit.Equal(t, "left", kit.Files(r.dir), "b.json", "m.obj")
	r.after(rules.Quiet, "b.json+m.obj")
	kit.Equal(t, "left", kit.Files(r.dir))
}

func TestMeshesThatShareAStemAreEachAJob(t *testing.T) {
	r := newRig(t)
	r.put("a.obj", "a.stl", "a.toml")
	r.after(0)
	r.after(rules.Quiet, "a.toml+a.obj", "a.toml+a.stl")
	kit.Equal(t, "left", kit.Files(r.dir))
}

func TestBrokenJobFileStillTakesTheMeshThatItNames(t *testing.T) {
	for name, content := range map[string]string{
		"a.toml": "mesh = 'm.obj'\r\nthickness = = 1", "b.json": `{"mesh": "m.obj", "thickness": }`, "c.toml": "\ufeffmesh = 'm.obj'",
		"d.toml": "\xff\xfem\x00e\x00s\x00h\x00=\x00'\x00m\x00.\x00o\x00b\x00j\x00'\x00",
		"e.toml": "mesh = 'm.obj'\nx = " + strings.Repeat("[", headBytes),
	} {
		r := newRig(t)
		r.put("m.obj")
		r.write(name, content)
		r.after(0)
		r.after(rules.Grace, name+"+m.obj")
	}
}

func TestDefaultsSettleTooAndStay(t *testing.T) {
	r := newRig(t)
	r.put("x/y/a.obj", "x/y/a.toml", "x/y/Defaults.TOML", "defaults.toml", "z/defaults.toml")
	r.after(0)
	r.write("defaults.toml", "thickness = ") // half saved
	r.after(rules.Quiet)
	r.after(rules.Quiet)
	r.write("defaults.toml", "[analysis]\ntype = 'nonlinear'")
	r.after(0)
	r.after(rules.Quiet, "x/y/a.toml+x/y/a.obj")
	d := r.drops[0]
	if len(d.Defaults) != 2 || d.Defaults[0].Path != "x/y/Defaults.TOML" || d.Defaults[1].Path != "defaults.toml" || d.Analysis != "nonlinear" {
		t.Errorf("got %+v", d)
	}
	r.after(time.Hour)
}

func TestNamesArePairedInAnyCaseAndUnicodeForm(t *testing.T) {
	r := newRig(t)
	r.put("Tu\u0308r.OBJ", "t\u00fcr.toml")
	r.after(0)
	r.after(rules.Quiet, "t\u00fcr.toml+Tu\u0308r.OBJ")
}

func TestJobFileCannotNameAMeshOutsideTheInbox(t *testing.T) {
	for _, mesh := range []string{"../../m.obj", `..\..\m.obj`, "x/../../../m.obj", "input/from-inbox/../../../../m.obj", "/m.obj", `C:\m.obj`} {
		r := newRig(t)
		r.put("m.obj")
		r.write("sub/a.toml", "mesh = '"+mesh+"'")
		r.after(0)
		r.after(rules.Grace, "+m.obj", "sub/a.toml+!mesh_outside")
	}
}

func TestJobFileMayNameAMeshAnywhereInTheInbox(t *testing.T) {
	for named, mesh := range map[string]string{
		`.\meshes\m.obj`: "sub/meshes/m.obj", "../m.obj": "m.obj", `..\Other\m.obj`: "other/m.obj", "../sub/m.obj": "sub/m.obj",
		"input/m.obj": "sub/m.obj", "input/from-inbox/other/m.obj": "other/m.obj",
	} {
		r := newRig(t)
		r.put(mesh)
		r.write("sub/a.toml", "mesh = '"+named+"'")
		r.after(0)
		r.after(rules.Quiet, "sub/a.toml+"+mesh)
	}
}

func TestDoneFileModeWaitsForTheDoneFile(t *testing.T) {
	r := newRig(t)
	r.rules.DoneSuffix = ".done"
	r.put("a.obj", "a.toml", "b.obj")
	r.after(0)
	if r.after(time.Hour); r.report != (Report{Unready: 2}) {
		t.Errorf("report: %+v", r.report)
	}
	r.put("a.done", "b.obj.DONE")
	r.after(0, "+b.obj", "a.toml+a.obj")
	kit.Equal(t, "left", kit.Files(r.dir))
}
