package disk

import (
	"encoding/json"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

func TestNameKeepsAnyBytesInJSON(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		name := []byte("sub/x")
		for range 12 {
			name = append(name, byte(1+random.IntN(255)))
		}
		if !filepath.IsLocal(string(name)) {
			continue
		}
		text, err := json.Marshal(Name(name))
		kit.Must(t, err)
		var back Name
		if kit.Must(t, json.Unmarshal(text, &back)); back != Name(name) {
			t.Fatalf("%q came back as %q", name, back)
		}
	}
}

func TestNameCannotLeadOutside(t *testing.T) {
	for _, text := range []string{`"../x"`, `"/x"`, `"a/%2e%2e/%2e%2e/x"`} {
		if json.Unmarshal([]byte(text), new(Name)) == nil {
			t.Errorf("%s was accepted", text)
		}
	}
}

func TestFailedReplaceLeavesTheOldFileAndNoLitter(t *testing.T) {
	dir := t.TempDir()
	kit.Write(t, dir, "a", "old")
	full := errors.New("the disk is full")
	err := Replace(kit.Root(t, dir), "a", func(w io.Writer) error {
		_, err := io.WriteString(w, "half")
		return errors.Join(err, full)
	})
	if !errors.Is(err, full) || kit.Read(dir, "a") != "old" {
		t.Errorf("got %v, and the file holds %q", err, kit.Read(dir, "a"))
	}
	kit.Equal(t, "files", kit.Files(dir), "a")
}

func TestAppendEndsATornLine(t *testing.T) {
	dir := t.TempDir()
	root := kit.Root(t, dir)
	kit.Must(t, Append(root, "new", []byte("one")))
	kit.Write(t, dir, "torn", "one\ntw")
	kit.Must(t, Append(root, "torn", []byte("three")))
	kit.Equal(t, "contents", []string{kit.Read(dir, "new"), kit.Read(dir, "torn")}, "one\n", "one\ntw\nthree\n")
}

func TestRecordOfAnotherVersionIsRefused(t *testing.T) {
	if _, err := Decode[struct{}]([]byte(`{"format_version": 2}`), 1); !errors.Is(err, ErrVersion) {
		t.Errorf("got %v", err)
	}
}

func TestDeletedFolderIsWaitedForAndThenMarkedAgain(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "inbox")
	f, err := Mark(dir, Inbox)
	kit.Must(t, err)
	kit.Must(t, os.Rename(dir, dir+".old"))
	now := time.Now()
	for range 2 {
		now = now.Add(time.Hour)
		if _, err := f.Check(now); !errors.Is(err, ErrAway) {
			t.Fatalf("got %v for a folder that is gone", err)
		}
	}
	kit.Must(t, os.Mkdir(dir, 0o777)) // so nobody else has made it
	if _, err := f.Check(now); !errors.Is(err, ErrAway) {
		t.Fatalf("got %v at once, when the folder might be being deleted", err)
	}
	former, err := f.Check(now.Add(remarkDelay))
	kit.Must(t, err)
	if old, _ := os.Stat(dir + ".old"); !os.SameFile(former, old) {
		t.Error("the former folder was not reported")
	}
	kit.Must(t, f.Use(func(root *os.Root) error { return root.WriteFile("a", nil, FileMode) }))
	kit.Equal(t, "files in the new folder", kit.Files(dir), "a")
}
