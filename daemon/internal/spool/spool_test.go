package spool

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/daemon/internal/inbox"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
)

func marked(t *testing.T) *disk.Folder {
	f, err := disk.Mark(filepath.Join(t.TempDir(), "box"), disk.Inbox)
	kit.Must(t, err)
	return f
}

// start returns a new daemon's spool, and the claims that it takes up.
func start(t *testing.T, in, home *disk.Folder) (*Spool, []*Claim) {
	t.Helper()
	s := New(in, home, func(string) error { return nil }, kit.NewLog(t).Logger())
	return s, survey(t, s)
}

func survey(t *testing.T, s *Spool) []*Claim {
	t.Helper()
	claims, err := s.Survey()
	kit.Must(t, err)
	return claims
}

// pair drops a job file and a mesh, each holding its own name.
func pair(t *testing.T, in *disk.Folder, stem string) inbox.Drop {
	return inbox.Drop{Job: file(t, in, stem+".toml"), Mesh: file(t, in, stem+".obj")}
}

func file(t *testing.T, in *disk.Folder, name string) *inbox.File {
	kit.Write(t, in.Path, name, name)
	info, err := os.Stat(filepath.Join(in.Path, name))
	kit.Must(t, err)
	return &inbox.File{Path: name, Stamp: disk.StampOf(info)}
}

// holds checks a claim's files, each as "name=content", and that it sees no change in them.
func holds(t *testing.T, c *Claim, want ...string) {
	t.Helper()
	dir := t.TempDir()
	kit.Must(t, c.CopyTo(kit.Root(t, dir)))
	var got []string
	for _, name := range kit.Files(dir) {
		got = append(got, strings.TrimPrefix(name, "input/")+"="+kit.Read(dir, name))
	}
	kit.Equal(t, "the claim's files", got, want...)
	if changed, err := c.Refresh(); changed || err != nil {
		t.Fatalf("changed: %v, %v", changed, err)
	}
}

// disown makes a spool look like that of some other process.
func disown(t *testing.T, s *Spool, change func(*owner), silentFor time.Duration) {
	o, name := self(), path.Join(s.dir, ownerFile)
	change(&o)
	root := kit.Root(t, s.home.Path)
	kit.Must(t, disk.Save(root, name, o))
	kit.Must(t, root.Chtimes(name, time.Time{}, time.Now().Add(-silentFor)))
}

func rebooted(o *owner) { o.Boot = "an earlier one" }

func TestClaimMovesTheDropAndCopiesWhatIsShared(t *testing.T) {
	in := marked(t)
	s, _ := start(t, in, in)
	drop := inbox.Drop{
		Job: file(t, in, "x/a.toml"), Mesh: file(t, in, "x/meshes/m.obj"), Done: []inbox.File{*file(t, in, "x/a.done")},
		Defaults: []inbox.File{*file(t, in, "x/defaults.toml"), *file(t, in, "defaults.toml")},
	}
	drop.Mesh.Shared, drop.Defaults[0].Shared, drop.Defaults[1].Shared = true, true, true
	c, err := s.Claim(drop, nil, "")
	kit.Must(t, err)
	kit.Write(t, in.Path, "defaults.toml", "edited since")
	holds(t, c, "a.done=x/a.done", "a.toml=x/a.toml", "defaults.toml=x/defaults.toml", "inherited/1/defaults.toml=defaults.toml", "meshes/m.obj=x/meshes/m.obj")
	kit.Equal(t, "the inbox", kit.Files(in.Path), "defaults.toml", "x/defaults.toml", "x/meshes/m.obj")
	kit.Equal(t, "claims handed out twice", survey(t, s))
	kit.Must(t, c.Retire())
	kit.Must(t, s.Close())
	kit.Equal(t, "the work folder", kit.Files(filepath.Join(in.Path, workFolder)))
}

func TestFileThatChangedSinceTheScanIsNotClaimed(t *testing.T) {
	in := marked(t)
	s, _ := start(t, in, in)
	drop := pair(t, in, "a")
	kit.Write(t, in.Path, "a.obj", "longer than before")
	if _, err := s.Claim(drop, nil, ""); !errors.Is(err, disk.ErrChanged) {
		t.Errorf("got %v", err)
	}
	kit.Equal(t, "the inbox", kit.Files(in.Path), "a.obj", "a.toml")
	kit.Equal(t, "claims", survey(t, s))
}

func TestOfTwoDaemonsOneGetsEachDropWhole(t *testing.T) {
	for name, rename := range map[string]func(*os.Root, string, string) error{"by rename": (*os.Root).Rename, "by copy": failing(syscall.EXDEV)} {
		t.Run(name, func(t *testing.T) {
			in := marked(t)
			a, _ := start(t, in, in)
			b, _ := start(t, in, in)
			a.rename, b.rename = rename, rename
			for i := range 10 {
				stem := fmt.Sprint(i)
				drop := pair(t, in, stem)
				var winners atomic.Int32
				var winner atomic.Pointer[Claim]
				var wg sync.WaitGroup
				for _, s := range []*Spool{a, b} {
					wg.Go(func() {
						if c, err := s.Claim(drop, nil, ""); err == nil {
							winners.Add(1)
							winner.Store(c)
						}
					})
				}
				if wg.Wait(); winners.Load() != 1 {
					t.Fatalf("%d winners", winners.Load())
				}
				holds(t, winner.Load(), stem+".obj="+stem+".obj", stem+".toml="+stem+".toml")
			}
			kit.Equal(t, "further claims", append(survey(t, a), survey(t, b)...))
			kit.Equal(t, "the inbox", kit.Files(in.Path))
		})
	}
}

func failing(err error) func(*os.Root, string, string) error {
	return func(*os.Root, string, string) error { return err }
}

// The daemon is cut off just before and just after each change that it makes to the inbox.
func TestClaimThatIsCutOffIsFinishedOrUndone(t *testing.T) {
	for _, acrossMounts := range []bool{false, true} {
		for cut := range 4 {
			in := marked(t)
			s, _ := start(t, in, in)
			step := 0
			around := func(change func() error) error {
				for _, do := range []func() error{change, nil} {
					if step++; step > cut {
						runtime.Goexit()
					}
					if do != nil {
						kit.Must(t, do())
					}
				}
				return nil
			}
			s.rename = func(root *os.Root, from, to string) error {
				return around(func() error { return root.Rename(from, to) })
			}
			s.remove = func(root *os.Root, name string) error { return around(func() error { return root.Remove(name) }) }
			if acrossMounts {
				s.rename = failing(syscall.EXDEV)
			}
			drop := pair(t, in, "a")
			var wg sync.WaitGroup
			wg.Go(func() {
				_, err := s.Claim(drop, nil, "")
				t.Errorf("the claim was not cut off: %v", err)
			})
			wg.Wait()
			disown(t, s, rebooted, 0)
			if _, claims := start(t, in, in); cut == 0 && !acrossMounts {
				kit.Equal(t, "claims", claims)
				kit.Equal(t, "the inbox", kit.Files(in.Path), "a.obj", "a.toml")
			} else {
				kit.Equal(t, "claims", []int{len(claims)}, 1)
				holds(t, claims[0], "a.obj=a.obj", "a.toml=a.toml")
				kit.Equal(t, "the inbox", kit.Files(in.Path))
			}
		}
	}
}

func TestBusyJobFileIsHeldUntilItCanJoinItsMesh(t *testing.T) {
	in := marked(t)
	s, _ := start(t, in, in)
	s.rename = func(root *os.Root, from, to string) error {
		if from == "a.toml" {
			return syscall.EBUSY
		}
		return root.Rename(from, to)
	}
	if _, err := s.Claim(pair(t, in, "a"), nil, ""); !errors.Is(err, syscall.EBUSY) {
		t.Fatalf("got %v", err)
	}
	if len(survey(t, s)) != 0 || !s.Holds("a.toml") || s.Holds("a.obj") {
		t.Fatal("the claim should be waiting for the job file alone")
	}
	s.rename = (*os.Root).Rename
	holds(t, survey(t, s)[0], "a.obj=a.obj", "a.toml=a.toml")
	if s.Holds("a.toml") {
		t.Error("the name is still held")
	}
}

func TestRenameThatReportsFailureButTookPlaceCounts(t *testing.T) {
	in := marked(t)
	s, _ := start(t, in, in)
	s.rename = func(root *os.Root, from, to string) error { return errors.Join(root.Rename(from, to), fs.ErrNotExist) }
	c, err := s.Claim(pair(t, in, "a"), nil, "")
	kit.Must(t, err)
	holds(t, c, "a.obj=a.obj", "a.toml=a.toml")
}

func TestFilesThatCannotLeaveAreTakenOnce(t *testing.T) {
	for name, open := range map[string]func(in, out *disk.Folder) *Spool{
		"read-only inbox": func(in, out *disk.Folder) *Spool { s, _ := start(t, in, out); return s },
		"read-only subfolder": func(in, _ *disk.Folder) *Spool {
			s, _ := start(t, in, in)
			s.rename, s.remove = failing(fs.ErrPermission), func(*os.Root, string) error { return fs.ErrPermission }
			return s
		},
	} {
		in, out := marked(t), marked(t)
		drop := pair(t, in, "sub/a")
		c, err := open(in, out).Claim(drop, nil, "")
		kit.Must(t, err)
		holds(t, c, "a.obj=sub/a.obj", "a.toml=sub/a.toml")
		kit.Must(t, c.Retire())
		kit.Equal(t, "the inbox", kit.Files(in.Path), "sub/a.obj", "sub/a.toml")

		later := open(in, out)
		edited := *drop.Job
		edited.Stamp.Modified++
		for key, want := range map[string]bool{drop.Key(): true, inbox.Key(drop.Mesh): true, inbox.Key(&edited, drop.Mesh): false} {
			if taken, err := later.Taken(key); taken != want || err != nil {
				t.Errorf("%s: got %v, %v; want %v", name, taken, err, want)
			}
		}
		if _, err := later.Claim(drop, nil, ""); !errors.Is(err, inbox.ErrLost) {
			t.Errorf("%s: a second claim got %v", name, err)
		}
		kit.Equal(t, "claims", survey(t, later))
	}
}

func TestClaimsAreTakenOverOnlyFromTheDead(t *testing.T) {
	elsewhere := func(o *owner) { o.Machine = "another" }
	container := func(o *owner) { o.Namespace = "another" }
	linux := runtime.GOOS == "linux"
	for name, c := range map[string]struct {
		change func(*owner)
		silent time.Duration
		dead   bool
	}{
		"alive":                      {func(*owner) {}, 0, false},
		"alive, but suspended":       {func(*owner) {}, time.Hour, !linux},
		"ended":                      {func(o *owner) { o.PID = 1 << 30 }, 0, true},
		"its number used again":      {func(o *owner) { o.Started = "1" }, 0, linux},
		"before a reboot":            {rebooted, 0, true},
		"on another machine":         {elsewhere, silence - time.Minute, false},
		"on another machine, silent": {elsewhere, silence + time.Minute, true},
		"in a container":             {container, 0, false},
		"in a container, silent":     {container, silence + time.Minute, true},
	} {
		in := marked(t)
		s, _ := start(t, in, in)
		claim, err := s.Claim(pair(t, in, "a"), nil, "")
		kit.Must(t, err)
		disown(t, s, c.change, c.silent)
		if _, claims := start(t, in, in); (len(claims) == 1) != c.dead || errors.Is(claim.Save(), ErrGone) != c.dead {
			t.Errorf("%s: %d claims were taken over", name, len(claims))
		}
	}
}

func TestTicketOfAnotherVersionIsLeftAlone(t *testing.T) {
	in := marked(t)
	s, _ := start(t, in, in)
	c, err := s.Claim(pair(t, in, "a"), nil, "")
	kit.Must(t, err)
	c.Version++
	kit.Must(t, errors.Join(c.Save(), s.Close()))
	later, claims := start(t, in, in)
	kit.Equal(t, "claims", claims)
	if kit.Read(in.Path, path.Join(later.dir, c.ID, "input/a.obj")) != "a.obj" {
		t.Error("its files are gone")
	}
}

func TestRetirementThatIsCutOffIsFinished(t *testing.T) {
	in := marked(t)
	s, _ := start(t, in, in)
	c, err := s.Claim(pair(t, in, "a"), nil, "")
	kit.Must(t, err)
	s.retired = func(string) error { return syscall.EIO }
	if c.Retire() == nil {
		t.Fatal("the error was lost")
	}
	var told []string
	s.retired = func(id string) error { told = append(told, id); return nil }
	kit.Equal(t, "claims", survey(t, s))
	kit.Equal(t, "retired", told, c.ID)
	kit.Equal(t, "the work folder", kit.Files(filepath.Join(in.Path, s.dir)), ownerFile)
}
