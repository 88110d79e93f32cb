//go:build soak && linux

package daemon

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/pipeline/mesh"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// soak is a site at which the real program runs real jobs, with its built-in timings.
type soak struct {
	*site
	program string
	dropped map[string]dropped
}

// dropped is what must become of a mesh.
type dropped struct {
	file, content string
	status        result.Status
}

func newSoak(t *testing.T) *soak {
	dir := t.TempDir()
	s := &soak{
		site:    &site{T: t, Options: optionsIn(dir), dir: dir, inbox: filepath.Join(dir, "inbox"), outbox: filepath.Join(dir, "outbox"), log: kit.NewLog(t)},
		program: os.Getenv("SOAK_PROGRAM"), dropped: map[string]dropped{},
	}
	if s.program == "" {
		s.program = filepath.Join(dir, "tcbshell")
		if out, err := exec.Command("go", "build", "-o", s.program, "../cmd/tcbshell").CombinedOutput(); err != nil {
			t.Fatalf("%v: %s", err, out)
		}
	}
	return s
}

// process is the program, running.
type process struct{ *exec.Cmd }

func (s *soak) run(line string, environment ...string) process {
	p := process{exec.Command(s.program, strings.Fields(line)...)}
	p.Dir, p.Stderr, p.Env = s.dir, s.log, append(append(os.Environ(), "TMPDIR="+s.dir), environment...)
	p.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	kit.Must(s, p.Start())
	s.Cleanup(p.kill)
	return p
}

func (p process) kill() { _, _ = p.Process.Kill(), p.Wait() }

// megabytes returns a figure of the process's memory: "VmRSS" now, or "VmHWM" at its peak.
func (p process) megabytes(figure string) float64 {
	match := regexp.MustCompile(figure + `:\s*(\d+) kB`).FindStringSubmatch(kit.Read("/proc", fmt.Sprint(p.Process.Pid, "/status")))
	if match == nil {
		return 0
	}
	kibibytes, _ := strconv.ParseFloat(match[1], 64)
	return kibibytes * 1024 / 1e6
}

// jobs returns the process's children.
func (p process) jobs() (pids []int) {
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, stat := range stats {
		text := kit.Read("/", stat)
		if fields := strings.Fields(text[strings.LastIndexByte(text, ')')+1:]); len(fields) > 1 && fields[0] != "Z" && fields[1] == strconv.Itoa(p.Process.Pid) {
			pid, _ := strconv.Atoi(filepath.Base(filepath.Dir(stat)))
			pids = append(pids, pid)
		}
	}
	return pids
}

func (s *soak) encode(m *mesh.Mesh, extension string) string {
	kit.Must(s, formats.WriteMesh(filepath.Join(s.dir, "mesh"+extension), m))
	return kit.Read(s.dir, "mesh"+extension)
}

// expect notes what must become of a mesh, and drops its job file.
func (s *soak) expect(name, extension, content, job string, status result.Status) {
	s.dropped[name] = dropped{filepath.Base(name) + extension, content, status}
	kit.Write(s, s.inbox, name+".toml", job)
}

func (s *soak) pair(name, extension, content, job string, status result.Status) {
	s.expect(name, extension, content, job, status)
	kit.Write(s, s.inbox, name+extension, content)
}

func (s *soak) published() int { return strings.Count(kit.Read(s.outbox, "results.jsonl"), "\n") }

// awaitPublished waits for as long as results keep coming.
func (s *soak) awaitPublished(n int) {
	s.Helper()
	for last, since := 0, time.Now(); last < n; time.Sleep(200 * time.Millisecond) {
		if now := s.published(); now > last {
			last, since = now, time.Now()
		} else if time.Since(since) > 3*time.Minute {
			s.Fatalf("stuck at %d results of %d", last, n)
		}
	}
}

// whole reports whether a published folder has all that it should.
func (s *soak) whole(name string) bool {
	d, dir := s.dropped[name], filepath.Join(s.outbox, name)
	return kit.Read(dir, "input/"+d.file) == d.content && kit.Read(dir, "input/"+filepath.Base(name)+".toml") != "" &&
		strings.HasSuffix(kit.Read(dir, "result.json"), "}\n") && strings.Contains(kit.Read(dir, "report.html"), "</html>") &&
		(d.status == result.Failed || strings.Contains(kit.Read(dir, "result.vtu"), "</VTKFile>"))
}

// audit checks that each drop has become exactly one whole result of the right status, made from the whole of its mesh.
func (s *soak) audit() {
	s.Helper()
	s.awaitPublished(len(s.dropped))
	var names []string
	for name, d := range s.dropped {
		names = append(names, name)
		r := s.result(name)
		if r.Status != d.status || !s.whole(name) || r.Inputs[0].SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(d.content))) {
			s.Errorf("%s: %s, %+v; whole: %v", name, r.Status, r.Error, s.whole(name))
		}
	}
	s.settled(names...)
	kit.Equal(s, "the inbox", kit.Files(s.inbox))
}
