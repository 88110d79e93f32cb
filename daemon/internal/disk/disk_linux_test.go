package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

func TestOnlyRegularFilesAreOpened(t *testing.T) {
	dir := t.TempDir()
	kit.Write(t, dir, "real", "x")
	kit.Must(t, syscall.Mkfifo(filepath.Join(dir, "pipe"), 0o666))
	kit.Must(t, os.Symlink("real", filepath.Join(dir, "link")))
	for _, name := range []string{"pipe", "link"} {
		if _, err := Stat(kit.Root(t, dir), name); !errors.Is(err, ErrIrregular) {
			t.Errorf("%s: got %v", name, err)
		}
	}
}

func TestBareMountPointIsLeftUntouched(t *testing.T) {
	dir := t.TempDir()
	f, err := Mark(dir, Outbox)
	kit.Must(t, err)
	// As if a share had been mounted here: what was seen lay on another device, and took the marker with it.
	f.seen, err = os.Stat("/proc")
	kit.Must(t, err)
	kit.Must(t, os.RemoveAll(filepath.Join(dir, Private)))
	for hours := range 3 {
		if _, err := f.Check(time.Now().Add(time.Duration(hours) * time.Hour)); !errors.Is(err, ErrAway) {
			t.Fatalf("got %v", err)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Fatalf("%v was made on the mount point", entries)
	}
	kit.Write(t, dir, Outbox.Marker(), "") // mounted again
	_, err = f.Check(time.Now())
	kit.Must(t, err)
}

func TestUmaskAloneDecidesWhoMayRead(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0o002))
	dir := t.TempDir()
	kit.Must(t, os.WriteFile(filepath.Join(dir, "private"), nil, 0o600))
	_, err := Mark(dir, Outbox)
	kit.Must(t, err)
	root := kit.Root(t, dir)
	_, err = Copy(root, "copy", root, "private")
	kit.Must(t, err)
	for name, want := range map[string]fs.FileMode{"copy": 0o664, Private: 0o775} {
		if info, err := root.Stat(name); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: got %v, %v; want %v", name, info.Mode(), err, want)
		}
	}
}

func TestWriterIsSeenOnlyWhileItHasTheFileOpen(t *testing.T) {
	dir := t.TempDir()
	writer, err := os.Create(filepath.Join(dir, "a"))
	kit.Must(t, err)
	file, _, err := Open(kit.Root(t, dir), "a")
	kit.Must(t, err)
	defer Close(file)
	if got, want := HasWriter(file), grantsLeases(file); got != want {
		t.Errorf("got %v with a writer, want %v on this file system", got, want)
	}
	if kit.Must(t, writer.Close()); HasWriter(file) {
		t.Error("a writer is seen after it has closed the file")
	}
}
