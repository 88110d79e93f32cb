package daemon

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/daemon/internal/outbox"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports"
)

// optionsIn returns options for a quick daemon with fake jobs, all of whose folders are in dir.
func optionsIn(dir string) Options {
	config := configs.DefaultDaemon()
	config.Inbox, config.Outbox, config.Jobs = filepath.Join(dir, "inbox"), filepath.Join(dir, "outbox"), 2
	config.Drops = configs.Drops{Quiet: 20 * time.Millisecond, Grace: 50 * time.Millisecond, Patience: time.Minute, Rescan: 50 * time.Millisecond, Events: true}
	config.NATS.Lease = 2 * time.Second
	program, _ := os.Executable()
	return Options{Config: config, Command: []string{program, "fake-job", dir}}
}

// site is a daemon's folders, and what a test does there.
type site struct {
	*testing.T
	Options
	dir, inbox, outbox string
	log                *kit.Log
}

func newSite(t *testing.T) *site {
	t.Parallel()
	s := &site{T: t, dir: t.TempDir(), log: kit.NewLog(t)}
	s.Options = optionsIn(s.dir)
	s.inbox, s.outbox = s.Config.Inbox, s.Config.Outbox
	return s
}

func (s *site) context() context.Context { return s.log.Logger().WithContext(s.Context()) }

// start runs a daemon or a worker until stop is called, or the test ends.
func (s *site) start(run func(context.Context, Options) error) (stop func()) {
	ctx, cancel := context.WithCancel(s.context())
	ready := func() int { return s.log.Count(`"watching"`) + s.log.Count(`"working"`) }
	before, options := ready(), s.Options
	var wg sync.WaitGroup
	wg.Go(func() {
		if err := run(ctx, options); err != nil {
			s.Error(err)
		}
	})
	stop = func() { cancel(); wg.Wait() }
	s.Cleanup(stop)
	s.await("it has started", func() bool { return ready() > before || s.Failed() })
	return stop
}

// spawn starts a "daemon" or a "worker" in a process of its own, and returns the way to kill it.
func (s *site) spawn(role string) (kill func()) {
	cmd := exec.Command(s.Command[0], role, s.dir, s.Config.NATS.URL)
	cmd.Env = append(os.Environ(), "TMPDIR="+s.dir)
	kit.Must(s, cmd.Start())
	kill = sync.OnceFunc(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
	s.Cleanup(kill)
	return kill
}

func (s *site) once() Summary {
	s.Helper()
	summary, err := Once(s.context(), s.Options)
	kit.Must(s, err)
	return summary
}

// put drops a file by a rename, so that no pause in the test can look like its end.
func (s *site) put(name, content string) {
	kit.Write(s, s.dir, "dropping", content)
	target := filepath.Join(s.inbox, name)
	kit.Must(s, os.MkdirAll(filepath.Dir(target), 0o777))
	kit.Must(s, os.Rename(filepath.Join(s.dir, "dropping"), target))
}

// drop drops a mesh under each name.
func (s *site) drop(names ...string) {
	for _, name := range names {
		s.put(name+".obj", kit.Triangle)
	}
}

// tell steers a fake job, as in tell("a.hold"), and returns the way to take that back.
func (s *site) tell(what string) (undo func()) {
	kit.Write(s, s.dir, what, "")
	return func() { kit.Must(s, os.Remove(filepath.Join(s.dir, what))) }
}

func (s *site) await(what string, holds func() bool) {
	s.Helper()
	kit.Eventually(s, what, holds)
}

func (s *site) starts(name string) int { return strings.Count(kit.Read(s.dir, name+".starts"), "\n") }

func (s *site) awaitStart(name string, times int) {
	s.Helper()
	s.await(name+" has started", func() bool { return s.starts(name) >= times })
}

func (s *site) awaitLog(text string) {
	s.Helper()
	s.await("the log says "+text, func() bool { return s.log.Count(text) > 0 })
}

// result waits for the result in a folder of the outbox.
func (s *site) result(dir string) (r *result.Result) {
	s.Helper()
	s.await(dir+" is published", func() bool {
		r, _ = reports.ReadResult(filepath.Join(s.outbox, dir))
		return r != nil
	})
	return r
}

func (s *site) ledger() (records []outbox.Record) {
	for line := range strings.Lines(kit.Read(s.outbox, outbox.LedgerFile)) {
		var record outbox.Record
		if json.Unmarshal([]byte(line), &record) == nil {
			records = append(records, record)
		}
	}
	return records
}

func (s *site) matching(suffix string) []string {
	return slices.DeleteFunc(kit.Files(s.outbox), func(name string) bool { return !strings.HasSuffix(name, suffix) })
}

// settled waits until no work is left anywhere, and checks that the outbox and its ledger hold just these results.
func (s *site) settled(want ...string) {
	s.Helper()
	s.await("all work is done", func() bool {
		claims, _ := filepath.Glob(filepath.Join(s.inbox, ".tcbshell/work/*/0*"))
		return len(s.ledger()) >= len(want) && len(claims) == 0
	})
	var entered, found []string
	for _, record := range s.ledger() {
		entered = append(entered, string(record.URL))
	}
	for _, name := range s.matching("/result.json") {
		found = append(found, strings.TrimSuffix(name, "/result.json"))
	}
	slices.Sort(want)
	kit.Equal(s, "the ledger", slices.Sorted(slices.Values(entered)), want...)
	kit.Equal(s, "the results", slices.Sorted(slices.Values(found)), want...)
	kit.Equal(s, "signs", s.matching(".txt"))
	kit.Equal(s, "staging", kit.Files(filepath.Join(s.outbox, ".tcbshell/staging")))
}

func (s *site) failedWith(dir, code, says string) {
	s.Helper()
	if r := s.result(dir); r.Error == nil || r.Error.Code != code || !strings.Contains(r.Error.Message, says) || r.Error.Hint == "" {
		s.Fatalf("%s: got %s, %+v; want the code %s and %q", dir, r.Status, r.Error, code, says)
	}
}
