package child

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/daemon/internal/task"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/runner"
	"github.com/tcbshell/tcbshell/pipeline"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

// TestMain lets the test binary be a job that does what its mesh's name says.
func TestMain(m *testing.M) {
	if len(os.Args) < 2 || os.Args[1] != "job" {
		os.Exit(m.Run())
	}
	if Serve(context.Background(), os.Stdin, os.Stdout, act) != nil {
		os.Exit(1)
	}
}

func act(_ context.Context, request runner.Request) (*result.Result, error) {
	job, err := configs.Resolve(request.Defaults...)
	if err != nil {
		return nil, err
	}
	request.Progress(pipeline.Event{Stage: fmt.Sprintf("%d threads, %g s, secret %q", runtime.GOMAXPROCS(0), job.Limits.Seconds, os.Getenv("TCBSHELL_NATS_TOKEN"))})
	switch request.Mesh {
	case "hang":
		time.Sleep(time.Hour)
	case "overrun":
		time.Sleep(time.Duration(2 * job.Limits.Seconds * float64(time.Second)))
	case "babble":
		fmt.Print(strings.Repeat("x", 1<<20))
		fmt.Fprint(os.Stderr, "the cause\n", strings.Repeat("x", 1<<20))
		os.Exit(7)
	}
	return nil, nil
}

func order(t *testing.T, what string, seconds float64) (Runner, task.Order) {
	program, err := os.Executable()
	kit.Must(t, err)
	o := task.Order{Task: task.Task{Version: task.Version, Limits: configs.DefaultLimits()}, Dir: t.TempDir(), Threads: 3}
	kit.Must(t, o.Mesh.UnmarshalText([]byte(what)))
	o.Limits.Seconds = seconds
	return Runner{Command: []string{program, "job"}}, o
}

func TestJobGetsItsThreadsAndLimitsButNoSecrets(t *testing.T) {
	t.Setenv("TCBSHELL_NATS_TOKEN", "hush")
	r, o := order(t, "nothing", 7200) // above the built-in limit
	var stages []string
	o.Progress = func(e pipeline.Event) { stages = append(stages, e.Stage) }
	kit.Must(t, r.Run(t.Context(), o))
	kit.Equal(t, "progress", stages, `3 threads, 7200 s, secret ""`)
}

func TestJobPastItsTimeLimitMayFinishButNotHang(t *testing.T) {
	r, o := order(t, "overrun", 0.02)
	kit.Must(t, r.Run(t.Context(), o))

	r, o = order(t, "hang", 0.02)
	r.grace = time.Millisecond
	if verdict := fault.As(r.Run(t.Context(), o)); verdict == nil || verdict.Code != "time_limit" {
		t.Errorf("got %v", verdict)
	}
}

func TestCrashIsQuotedWithinBounds(t *testing.T) {
	r, o := order(t, "babble", 60)
	if crash := task.IsCrash(r.Run(t.Context(), o)); crash == nil || crash.Cause != "exit status 7 (the cause)" || len(crash.Output) != outputBytes {
		t.Errorf("got %.200v", crash)
	}
}

func TestTroubleThatIsNotTheJobsIsNoCrash(t *testing.T) {
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	for name, spoil := range map[string]func(*Runner, *task.Order){
		"no program":      func(r *Runner, _ *task.Order) { r.Command[0] += ".missing" },
		"another version": func(_ *Runner, o *task.Order) { o.Version++ },
	} {
		r, o := order(t, "hang", 60)
		spoil(&r, &o)
		if err := r.Run(ctx, o); err == nil || task.IsCrash(err) != nil || fault.As(err) != nil {
			t.Errorf("%s: got %v", name, err)
		}
	}
	r, o := order(t, "hang", 60)
	o.Progress = func(pipeline.Event) { stop() }
	if err := r.Run(ctx, o); !errors.Is(err, context.Canceled) {
		t.Errorf("a stop: got %v", err)
	}
}

func TestJobEndsWithItsDaemon(t *testing.T) {
	const request = `{"format_version": 1, "mesh": "a", "limits": {"Triangles": 1, "MeshBytes": 1, "JobBytes": 1, "Unknowns": 1, "Seconds": 1, "Memory": 1000000000}}` + "\n"
	err := Serve(t.Context(), strings.NewReader(request), io.Discard, func(ctx context.Context, _ runner.Request) (*result.Result, error) {
		<-ctx.Done()
		return nil, nil
	})
	if err == nil || !strings.Contains(err.Error(), "daemon has ended") {
		t.Errorf("got %v", err)
	}
}
