// Package child runs each job in a process of its own, so that no job can take the daemon down.
//
// The parent writes the task to the child's standard input and keeps that open: its end tells the child that
// the parent is gone, on every system. The child writes messages to its standard output, one JSON object a line.
package child

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/task"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline"
)

// message is a line from the child. One field is set.
type message struct {
	Progress *pipeline.Event `json:"progress,omitempty"`
	Verdict  *fault.Error    `json:"verdict,omitempty"`
	Blocked  string          `json:"blocked,omitempty"` // it cannot go on, through no fault of the job's
}

// outputBytes is how much of a child's standard error is kept. A Go crash starts with its cause.
const outputBytes = 32 << 10

// Runner is the [task.Executor] that starts a process for each job.
type Runner struct {
	// Command is a program that calls [Serve], with its arguments.
	Command []string

	grace time.Duration // takes the place of the usual, in tests
}

// Run runs the job to its end, or kills it when ctx is done.
func (r Runner) Run(ctx context.Context, order task.Order) error {
	limited, cancel := r.withDeadline(ctx, order.Limits.Seconds)
	defer cancel()
	cmd := exec.CommandContext(limited, r.Command[0], r.Command[1:]...)
	// With relative paths the job follows a folder that is moved, and cannot make one anew on a bare mount point.
	cmd.Dir = order.Dir
	cmd.Env = append(withoutSettings(os.Environ()), "GOMAXPROCS="+strconv.Itoa(max(1, order.Threads)))
	output := &head{}
	cmd.Stderr = output
	isolate(cmd)
	stdout, err := start(cmd, order)
	if err != nil {
		return fmt.Errorf("cannot start a job's process: %w", err)
	}
	last := follow(stdout, order.Progress)
	err = cmd.Wait()
	switch {
	case err == nil:
		return nil
	case ctx.Err() != nil:
		return ctx.Err()
	case last.Verdict != nil:
		return last.Verdict
	case last.Blocked != "":
		return errors.New(last.Blocked)
	case limited.Err() != nil:
		return fault.New("time_limit", "the job was stopped after its time limit of %g s, and had no result yet", order.Limits.Seconds).
			Remedy("Loosen analysis.tolerance or fit.tolerance, or ask the operator to raise the daemon's time limit.")
	}
	return crashOf(err, string(output.data))
}

// withDeadline allows for some time past the limit. At the limit itself the job stops refining, and writes what it has.
func (r Runner) withDeadline(ctx context.Context, seconds float64) (context.Context, context.CancelFunc) {
	const longest = 1e9 // seconds; ten times more would overflow a Duration
	if seconds <= 0 || seconds > longest {
		return context.WithCancel(ctx)
	}
	limit := time.Duration(seconds * float64(time.Second))
	return context.WithTimeout(ctx, limit+cmp.Or(r.grace, limit/10+30*time.Second))
}

// start starts the process and gives it its task. Waiting for it closes both pipes.
func start(cmd *exec.Cmd, order task.Order) (io.Reader, error) {
	request, err := json.Marshal(order.Task)
	if err != nil {
		return nil, err
	}
	stdin, err := cmd.StdinPipe()
	if err != nil {
		return nil, err
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	demote(cmd.Process.Pid, order.Express)
	_, _ = stdin.Write(append(request, '\n')) // a child that cannot hear it has ended, and Wait says how
	return stdout, nil
}

// follow reads a child's messages until it ends, and returns the last that was not about progress.
func follow(stdout io.Reader, progress func(pipeline.Event)) (last message) {
	lines := bufio.NewScanner(stdout)
	for lines.Scan() {
		var m message
		switch {
		case json.Unmarshal(lines.Bytes(), &m) != nil:
		case m.Progress == nil:
			last = m
		case progress != nil:
			progress(*m.Progress)
		}
	}
	_, _ = io.Copy(io.Discard, stdout) // after an overlong line, lest the child block on its next
	return last
}

func crashOf(err error, output string) *task.Crash {
	cause := err.Error()
	if line, _, _ := strings.Cut(strings.TrimSpace(output), "\n"); line != "" {
		cause += fmt.Sprintf(" (%.200s)", line)
	}
	return &task.Crash{Cause: cause, Output: output}
}

// withoutSettings keeps the daemon's secrets, and its line to systemd, from a process that parses strangers' files.
func withoutSettings(environment []string) []string {
	var kept []string
	for _, variable := range environment {
		if !strings.HasPrefix(variable, "TCBSHELL_") && !strings.HasPrefix(variable, "NOTIFY_SOCKET=") {
			kept = append(kept, variable)
		}
	}
	return kept
}

// head keeps the start of what is written to it.
type head struct{ data []byte }

func (h *head) Write(p []byte) (int, error) {
	h.data = append(h.data, p[:min(len(p), outputBytes-len(h.data))]...)
	return len(p), nil
}
