package cluster

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/daemon/internal/task"
	"github.com/tcbshell/tcbshell/pipeline"
)

// fetchWait is how long one lane is waited on before the other gets a look.
const fetchWait = 500 * time.Millisecond

// Taker is a worker's end of a queue.
type Taker struct{ *link }

// NewTaker connects. trouble is told when the server goes away.
func NewTaker(config configs.NATS, trouble func(error)) (*Taker, error) {
	l, err := connect(config, false, trouble)
	if err != nil {
		return nil, err
	}
	return &Taker{l}, nil
}

// Delivery is a job that a worker holds. It must end with Finish or PutBack.
type Delivery struct {
	Task    task.Task
	Express bool
	Starts  int // by workers that then fell silent
	Behind  int // jobs that are waiting in its lane

	link    *link
	message jetstream.Msg
	key     string
	release context.CancelFunc
}

// Next waits briefly for one job, and returns nil if none comes. It never fetches ahead: a job's lease starts
// when it is delivered, and another worker may be free sooner.
func (t *Taker) Next(ctx context.Context, expressOnly bool) (d *Delivery, err error) {
	err = t.use(ctx, func(q *queue) error {
		lane := express
		message, err := first(q.lanes[express].FetchNoWait(1))
		if message == nil && err == nil {
			if !expressOnly {
				lane = bulk
			}
			message, err = first(q.lanes[lane].Fetch(1, jetstream.FetchMaxWait(fetchWait)))
		}
		if message != nil {
			d, err = t.accept(message, lane, q.lanes[lane].CachedInfo().Config.AckWait)
		}
		return err
	})
	return d, err
}

func first(batch jetstream.MessageBatch, err error) (jetstream.Msg, error) {
	if err != nil {
		return nil, err
	}
	if message, ok := <-batch.Messages(); ok {
		return message, nil
	}
	return nil, batch.Error()
}

func (t *Taker) accept(message jetstream.Msg, lane string, lease time.Duration) (*Delivery, error) {
	meta, err := message.Metadata()
	if err != nil {
		return nil, err
	}
	job, err := disk.Decode[task.Task](message.Data(), task.Version)
	if errors.Is(err, disk.ErrVersion) {
		return nil, errors.Join(err, message.NakWithDelay(lease)) // for a worker of the daemon's own release
	}
	if err != nil {
		return nil, errors.Join(err, message.Term())
	}
	held, release := context.WithCancel(context.Background())
	subject := message.Subject()
	go func() {
		renew := time.NewTicker(lease / 6)
		defer renew.Stop()
		for {
			select {
			case <-held.Done():
				return
			case <-renew.C:
				_ = message.InProgress() // at worst the job is run twice, and published once
			}
		}
	}()
	return &Delivery{
		Task: job, Express: lane == express, Starts: int(meta.NumDelivered) - 1, Behind: int(meta.NumPending),
		link: t.link, message: message, key: subject[strings.LastIndexByte(subject, '.')+1:], release: release,
	}, nil
}

// ErrStale is the error for a job that needs no running: it has its results already, or the daemon has withdrawn it.
var ErrStale = errors.New("the job is no longer wanted")

// Download puts the job's inputs in a folder.
func (d *Delivery) Download(ctx context.Context, dir string) error {
	return d.link.use(ctx, func(q *queue) error {
		if finished, err := q.has(ctx, resultsOf(d.key)); finished || err != nil {
			return cmp.Or(err, ErrStale)
		}
		err := d.link.download(ctx, q, inputsOf(d.key), dir, func(name string) bool { return slices.Contains(d.Task.Inputs(), name) })
		if errors.Is(err, jetstream.ErrObjectNotFound) {
			return ErrStale
		}
		return err
	})
}

// Progress tells the daemon how the job is getting on.
func (d *Delivery) Progress(event pipeline.Event) { d.tell(&event) }

func (d *Delivery) tell(progress *pipeline.Event) {
	if data, err := json.Marshal(news{newsVersion, progress}); err == nil {
		_ = d.link.conn.Publish(d.link.newsSubject(d.key), data) // the daemon polls as well
	}
}

// Finish stores the results in a folder, and only then takes the job off the queue. It waits out a server that
// is away, since the results may have taken hours.
func (d *Delivery) Finish(ctx context.Context, dir string) error {
	names, err := resultFiles(dir)
	if err != nil {
		return err
	}
	const patience = 3 // with a server that is there, and refuses
	for failures := 0; ; {
		err := d.link.use(ctx, func(q *queue) error { return d.store(ctx, q, dir, names) })
		if err == nil {
			d.release()
			d.tell(nil)
			_ = d.message.DoubleAck(ctx) // if this is lost, the next worker finds the job stale
			return nil
		}
		if d.link.conn.IsConnected() {
			failures++
		}
		if isLocal(err) || failures == patience {
			return err
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(time.Second):
		}
	}
}

// store uploads the results unless another worker, given the job while we seemed dead, has been quicker.
func (d *Delivery) store(ctx context.Context, q *queue, dir string, names []string) error {
	if finished, err := q.has(ctx, resultsOf(d.key)); finished || err != nil {
		return err
	}
	if wanted, err := q.has(ctx, inputsOf(d.key)); !wanted {
		return err
	}
	return d.link.upload(ctx, q, resultsOf(d.key), dir, names)
}

func resultFiles(dir string) (names []string, err error) {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return nil, err
	}
	defer disk.Close(root)
	err = disk.Walk(root, ".", func(name string, kind fs.FileMode) error {
		if kind.IsRegular() && isResultFile(name) {
			names = append(names, name)
		}
		return nil
	})
	return names, err
}

// PutBack lets go of a job that was not at fault. It takes the message off the queue, for the daemon to queue
// the job afresh: a plain redelivery would count against it.
func (d *Delivery) PutBack() {
	d.release()
	_ = d.message.Term() // if this is lost, the lease runs out
	const settle = time.Second
	_ = d.link.conn.FlushTimeout(settle)
	d.tell(nil)
}
