package cluster

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/daemon/internal/task"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports"
)

// Dispatcher is the daemon's end of a queue: the [task.Executor] that has workers run its jobs.
type Dispatcher struct{ *link }

// NewDispatcher connects, and makes the queue as soon as the server can be reached.
// Until ctx is done it keeps trouble informed of whether the queue can be used.
func NewDispatcher(ctx context.Context, config configs.NATS, trouble func(error)) (*Dispatcher, error) {
	l, err := connect(config, true, trouble)
	if err != nil {
		return nil, err
	}
	go func() {
		for ; ctx.Err() == nil; time.Sleep(l.pollInterval()) {
			err := l.use(ctx, func(q *queue) error { _, err := l.js.Stream(ctx, l.stream()); return err })
			if ctx.Err() == nil {
				trouble(err)
			}
		}
	}()
	return &Dispatcher{l}, nil
}

// pollInterval is how often we ask what news should have told us, and how often a worker renews its lease.
func (l *link) pollInterval() time.Duration { return l.config.Lease / 6 }

// dispatch is one job on its way through the queue.
type dispatch struct {
	*link
	order  task.Order
	key    string
	inputs []result.Input // the mesh first
	misses int            // downloads in a row that broke off
}

// Run sees to it that the job is queued until its results have come back. It waits out a server that is away.
// When ctx is done the job stays queued, for the next Run to find.
func (d *Dispatcher) Run(ctx context.Context, order task.Order) error {
	job := &dispatch{link: d.link, order: order}
	if err := job.identify(); err != nil {
		return err
	}
	const backlog = 8 // more news than that is dropped, which polling makes up for
	messages := make(chan *nats.Msg, backlog)
	subscription, err := d.conn.ChanSubscribe(d.newsSubject(job.key), messages)
	if err != nil {
		return err
	}
	defer func() { _ = subscription.Unsubscribe() }() // fails only if the connection is closed
	poll := time.NewTicker(d.pollInterval())
	defer poll.Stop()
	for failures := 0; ; {
		var done bool
		err := d.use(ctx, func(q *queue) (err error) { done, err = job.advance(ctx, q); return err })
		if done || isLocal(err) {
			return err
		}
		// A server that is there and keeps refusing, as with a full store, should be heard of.
		const patience = 3
		if failures++; err == nil || !d.conn.IsConnected() {
			failures = 0
		} else if failures == patience {
			return fmt.Errorf("NATS: %w", err)
		}
		if err := job.listen(ctx, messages, poll.C); err != nil {
			return err
		}
	}
}

// identify sums the inputs. With them in the key, a job whose mesh has changed cannot be given the old result.
func (j *dispatch) identify() error {
	root, err := os.OpenRoot(j.order.Dir)
	if err != nil {
		return err
	}
	defer disk.Close(root)
	var sums []byte
	for _, name := range j.order.Inputs() {
		file, stamp, err := disk.Open(root, name)
		if err != nil {
			return err
		}
		hash := sha256.New()
		_, err = io.Copy(hash, file)
		if disk.Close(file); err != nil {
			return err
		}
		j.inputs = append(j.inputs, result.Input{Bytes: stamp.Size, SHA256: fmt.Sprintf("%x", hash.Sum(nil))})
		sums = hash.Sum(sums)
	}
	j.key = fmt.Sprintf("%s-%.8x", j.order.ID, sha256.Sum256(sums))
	return nil
}

// listen passes on progress until there is reason to look at the server again.
func (j *dispatch) listen(ctx context.Context, messages <-chan *nats.Msg, poll <-chan time.Time) error {
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-poll:
			return nil
		case message := <-messages:
			n, err := disk.Decode[news](message.Data, newsVersion)
			if err != nil || n.Progress == nil {
				return nil
			}
			j.order.Progress(*n.Progress)
		}
	}
}

// advance collects the results if they are there, and queues the job if it is not queued.
func (j *dispatch) advance(ctx context.Context, q *queue) (done bool, err error) {
	// A worker stores the results before it takes the message away, so asking in this order cannot miss both.
	_, err = q.jobs.GetLastMsgForSubject(ctx, j.subject("*", j.key))
	queued := err == nil
	if !queued && !errors.Is(err, jetstream.ErrMsgNotFound) {
		return false, err
	}
	finished, err := q.has(ctx, resultsOf(j.key))
	switch {
	case finished:
		return j.collect(ctx, q)
	case queued || err != nil:
		return false, err
	}
	return false, j.submit(ctx, q)
}

func (j *dispatch) submit(ctx context.Context, q *queue) error {
	message, err := json.Marshal(j.order.Task)
	if err != nil {
		return localError{err}
	}
	if err := j.upload(ctx, q, inputsOf(j.key), j.order.Dir, j.order.Inputs()); err != nil {
		return err
	}
	lane := bulk
	if j.order.Express {
		lane = express
	}
	_, err = j.js.Publish(ctx, j.subject(lane, j.key), message)
	return err
}

// collect downloads and checks the results. Unsound ones count as a crash of the job.
func (j *dispatch) collect(ctx context.Context, q *queue) (done bool, err error) {
	err = j.download(ctx, q, resultsOf(j.key), j.order.Dir, isResultFile)
	if errors.Is(err, errUnsound) {
		err = &task.Crash{Cause: "a worker's files were turned down: " + err.Error()}
	} else if err == nil {
		err = j.verify()
	}
	if err != nil {
		if err := clearResults(j.order.Dir); err != nil {
			return false, localError{err}
		}
	}
	if done = err == nil || task.IsCrash(err) != nil; !done && !isLocal(err) && ctx.Err() == nil {
		j.misses++
	}
	// An object that breaks off twice has lost a part, and the job is run again.
	if done || j.misses == 2 {
		j.misses = 0
		j.remove(ctx, q)
	}
	return done, err
}

// isResultFile reports whether a job may write a file of that name.
func isResultFile(name string) bool {
	dir, file := path.Split(name)
	if dir == "steps/" {
		return path.Ext(file) == ".vtu" && !strings.ContainsAny(file, `\:`) && !strings.HasPrefix(file, ".")
	}
	return name == reports.LogFile || slices.Contains(reports.Files(), name)
}

// verify checks that the result is whole, and is of the very files that were sent.
func (j *dispatch) verify() error {
	r, err := task.Collect(j.order.Dir)
	if err != nil {
		return errorOrLocal(err)
	}
	var read []result.Input
	for _, input := range r.Inputs {
		input.Name = "" // JSON may have spelt it differently
		read = append(read, input)
	}
	foreign := slices.ContainsFunc(read, func(input result.Input) bool { return !slices.Contains(j.inputs, input) })
	unread := slices.ContainsFunc(j.inputs, func(input result.Input) bool { return !slices.Contains(read, input) })
	if foreign || unread && r.Status != result.Failed {
		return &task.Crash{Cause: "a worker's result is not of the files that it was sent"}
	}
	return nil
}

func errorOrLocal(err error) error {
	if task.IsCrash(err) != nil {
		return err
	}
	return localError{err}
}

func clearResults(dir string) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer disk.Close(root)
	for _, name := range append(reports.Files(), reports.LogFile, "steps") {
		if err := root.RemoveAll(name); err != nil {
			return err
		}
	}
	return nil
}

// remove clears the job from the server, its inputs first: a worker that finds none lets go of the job.
// What a failure leaves behind expires.
func (j *dispatch) remove(ctx context.Context, q *queue) {
	_ = q.objects.Delete(ctx, inputsOf(j.key))
	_ = q.objects.Delete(ctx, resultsOf(j.key))
}
