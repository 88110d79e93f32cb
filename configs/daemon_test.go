package configs

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/tcbshell/tcbshell/internal/fault"
)

func readDaemonText(t *testing.T, text string) (*Daemon, string, error) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "d.toml"), []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	d, err := ReadDaemon(filepath.Join(dir, "d.toml"))
	return d, dir, err
}

func TestAnnotatedDaemonConfigIsTrueAndComplete(t *testing.T) {
	data, err := os.ReadFile("tcbshell.toml")
	if err != nil {
		t.Fatal(err)
	}
	builtin, example := regexp.MustCompile(`(?m)^# (\w+ = )`), regexp.MustCompile(`(?m)^##? (\w+ = )`)
	for _, text := range []string{string(data), builtin.ReplaceAllString(string(data), "$1")} {
		if d, _, err := readDaemonText(t, text); err != nil || *d != *DefaultDaemon() {
			t.Errorf("got %+v, %v; want the built-in config", d, err)
		}
	}
	all := example.ReplaceAllString(string(data), "$1")
	if _, _, err := readDaemonText(t, all); err != nil {
		t.Error(err)
	}
	for _, key := range DefaultDaemon().keys() {
		v := (&source{text: []byte(all)}).parseTOML()
		for part := range strings.SplitSeq(key, ".") {
			if v = v.get(part); v == nil {
				t.Fatalf("%s is not explained", key)
			}
		}
	}
}

func TestDaemonEnvironmentOverridesTheFile(t *testing.T) {
	d, dir, err := readDaemonText(t, "inbox = 'in'\noutbox = 'out'\njobs = 2\nlisten = 9477\n[drops]\nquiet = 1.5\n")
	if err != nil {
		t.Fatal(err)
	}
	environment := map[string]string{
		"TCBSHELL_OUTBOX": "there", "TCBSHELL_JOBS": "5", "TCBSHELL_DROPS_EVENTS": "false", "TCBSHELL_DROPS_GRACE": "1m",
		"TCBSHELL_LIMITS_MEMORY": "2 GiB", "TCBSHELL_NATS_PASSWORD": "0012",
	}
	want := DefaultDaemon()
	want.Inbox, want.Outbox, want.Jobs, want.Listen, want.Limits.Memory, want.NATS.Password = filepath.Join(dir, "in"), "there", 5, "9477", 2<<30, "0012"
	want.Drops.Quiet, want.Drops.Grace, want.Drops.Events = 1500*time.Millisecond, time.Minute, false
	if err := d.SetFromEnvironment(func(name string) string { return environment[name] }); err != nil || *d != *want {
		t.Errorf("got %+v, %v", d, err)
	}
	if err := d.Set("jobs", "many", "--jobs"); err == nil || !strings.HasPrefix(err.Error(), "--jobs: jobs must be") {
		t.Errorf("got %v", err)
	}
}

func TestDaemonConfigMistakesNameTheirLine(t *testing.T) {
	for text, says := range map[string]string{
		"\ninbx = 'a'":                    `line 2: unknown key "inbx"; the nearest valid key is "inbox"`,
		"[drops]\nquiet = 'soon'":         "line 2: drops.quiet must be a time",
		"[drops]\ndone_suffix = '.tmp'":   "line 2: drops.done_suffix",
		"[webhook]\nurl = 'plm/hook'":     "line 2: webhook.url",
		"[nats]\nqueue = 'a.b'":           "line 2: nats.queue",
		"jobs = 1\n[defaults]\nthick = 1": `line 3: unknown key "thick"`,
		"version = 2":                     "version 2",
		"jobs = ":                         "line 1",
	} {
		if _, _, err := readDaemonText(t, text); fault.As(err) == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

func TestDaemonDefaultsTravelWithoutTheSecrets(t *testing.T) {
	d, _, err := readDaemonText(t, "[nats]\npassword = 'hush'\n[defaults]\nthickness = 1.25\n[[defaults.support]]\non = { edges = [2] }\nfix = 'clamped'")
	if err != nil {
		t.Fatal(err)
	}
	if stored, err := json.Marshal(d.Defaults); err != nil || strings.Contains(string(stored), "hush") {
		t.Errorf("stored %s, %v", stored, err)
	}
	if job, err := Resolve(nil, d.Defaults); err != nil || job.Thickness != 1.25 || len(job.Supports) != 1 || !job.Supports[0].Fix.Rotation {
		t.Errorf("got %+v, %v", job, err)
	}
}
