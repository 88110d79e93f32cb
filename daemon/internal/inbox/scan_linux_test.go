package inbox

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

func TestPipesAndLinksAreNeverRead(t *testing.T) {
	r := newRig(t)
	outside := t.TempDir()
	kit.Write(t, outside, "secret.obj", kit.Triangle)
	kit.Must(t, syscall.Mkfifo(filepath.Join(r.dir, "pipe.stl"), 0o666))
	kit.Must(t, syscall.Mkfifo(filepath.Join(r.dir, "other.toml"), 0o666))
	kit.Must(t, os.Symlink(filepath.Join(outside, "secret.obj"), filepath.Join(r.dir, "link.obj")))
	kit.Must(t, os.Symlink(outside, filepath.Join(r.dir, "folder")))
	r.write("a.toml", `mesh = "link.obj"`)
	r.write("b.toml", `mesh = "folder/secret.obj"`)
	r.after(0)
	r.after(time.Hour, "a.toml+!mesh_missing", "b.toml+!mesh_missing")
}

func TestMeshIsNotRunWithoutSettingsThatLieBehindALink(t *testing.T) {
	r := newRig(t)
	r.put("a.obj", "sub/b.obj")
	kit.Must(t, os.Symlink("elsewhere", filepath.Join(r.dir, "a.toml")))
	kit.Must(t, os.Symlink("elsewhere", filepath.Join(r.dir, "sub/defaults.toml")))
	r.after(0)
	r.after(time.Hour, "+a.obj!irregular_file", "+sub/b.obj!irregular_file")
}

func TestExactNameIsPreferredAndAnyBytesAreKept(t *testing.T) {
	r := newRig(t)
	r.put("a.obj", "A.obj", "a.toml", "caf\xe9/\xff.obj", "caf\xe9/\xff.toml", "caf\xe9/\xfe.obj")
	r.after(0)
	r.after(time.Hour, "+A.obj", "+caf\xe9/\xfe.obj", "a.toml+a.obj", "caf\xe9/\xff.toml+caf\xe9/\xff.obj")
}

func TestFileIsNotClaimedWhileItsWriterIsKnownToHaveItOpen(t *testing.T) {
	r := newRig(t)
	r.put("a.obj")
	writer, err := os.OpenFile(filepath.Join(r.dir, "a.obj"), os.O_WRONLY, 0)
	kit.Must(t, err)
	reader, err := os.Open(writer.Name())
	kit.Must(t, err)
	defer disk.Close(reader)
	if r.after(0); disk.HasWriter(reader) { // which the tests of package disk pin down for this file system
		r.after(time.Hour)
	}
	kit.Must(t, writer.Close())
	r.after(time.Hour, "+a.obj")
}

func TestFolderThatIsMovedInIsListedAndWatched(t *testing.T) {
	r := newRig(t)
	r.events = Notice(r.dir, r.log)
	defer r.events.Close()
	r.after(0)
	elsewhere := t.TempDir()
	kit.Write(t, elsewhere, "batch/deep/a.obj", kit.Triangle)
	kit.Must(t, os.Rename(filepath.Join(elsewhere, "batch"), filepath.Join(r.dir, "batch")))
	<-r.events.Wake()
	r.after(0)
	r.after(time.Hour, "+batch/deep/a.obj")
	r.put("batch/deep/b.obj")
	kit.Eventually(t, "an event comes from the new folder", func() bool { return !r.events.writes()["batch/deep/b.obj"].IsZero() })
}

func TestEventErrorsWakeTheScannerAndWarnOnce(t *testing.T) {
	log := kit.NewLog(t)
	e := Notice(t.TempDir(), log.Logger())
	defer e.Close()
	errs := make(chan error)
	defer close(errs)
	go e.drain(nil, errs)
	for _, err := range []error{fsnotify.ErrEventOverflow, errors.New("no space left on device")} {
		errs <- err
		<-e.Wake()
	}
	if log.Count("\n") != 1 {
		t.Error("want one warning")
	}
}
