// Package cluster passes jobs between a daemon and its workers through NATS JetStream. They share no disk.
//
// For a queue called Q and a job with the key K (its id, and a digest of its inputs):
//
//	stream Q-jobs     Q.jobs.express.K or Q.jobs.bulk.K   the task; a work queue with one consumer for each lane
//	object store Q    K.in and K.out                      tar archives of the inputs and of the results
//	plain subject     Q.news.K                            progress, and word that the job has ended
//
// The server is a conduit and not a record. The daemon keeps the claimed files until it has published the result,
// and queues again any job that has neither a message nor a result, so whatever the server loses only costs time.
package cluster

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/pipeline"
)

// The lanes. Workers look at the express lane first, and keep a slot for it.
const (
	express = "express"
	bulk    = "bulk"
)

const (
	// litterLifetime is when the server drops an object that a killed process left behind. A job that waits
	// longer loses its inputs too, and is queued again.
	litterLifetime = 7 * 24 * time.Hour
	// mostWorkers bounds the fetches that may wait on one lane.
	mostWorkers = 4096
	// transfers bounds the archives on the move at once, and with them the memory for buffers.
	transfers = 3
)

// news is what a worker says of a job. It may be lost: the daemon polls as well.
type news struct {
	Version  int             `json:"format_version"`
	Progress *pipeline.Event `json:"progress,omitempty"` // absent once the worker has let go of the job
}

const newsVersion = 1

// link is a connection to a queue, which mends itself for as long as it is open.
type link struct {
	config   configs.NATS
	conn     *nats.Conn
	js       jetstream.JetStream
	trouble  func(error)
	owner    bool // it makes the queue if that is missing; workers wait for it
	transfer chan struct{}

	mu    sync.Mutex
	bound *queue
}

// queue is the server's side of a link.
type queue struct {
	jobs    jetstream.Stream
	lanes   map[string]jetstream.Consumer
	objects jetstream.ObjectStore
}

// connect refuses settings that cannot work, but waits for a server that is merely away.
// trouble is told why the queue cannot be used, and nil when it can.
func connect(config configs.NATS, owner bool, trouble func(error)) (*link, error) {
	l := &link{config: config, owner: owner, trouble: trouble, transfer: make(chan struct{}, transfers)}
	options := append(credentials(config), nats.Name("tcbshell"), nats.MaxReconnects(-1), nats.IgnoreAuthErrorAbort(),
		nats.ReconnectWait(min(2*time.Second, config.Lease/10)),
		nats.PingInterval(20*time.Second),
		nats.ReconnectBufSize(-1), // while the server is away, calls fail at once
		nats.DisconnectErrHandler(func(conn *nats.Conn, _ error) {
			if !conn.IsClosed() {
				trouble(errAway)
			}
		}),
		nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {})) // the default prints; our calls report their own
	conn, err := nats.Connect(config.URL, options...)
	if away(err) {
		trouble(errAway)
		conn, err = nats.Connect(config.URL, append(options, nats.RetryOnFailedConnect(true))...)
	}
	if err != nil {
		return nil, fault.New("nats", "cannot connect to NATS: %v", err).
			Remedy("Check the URL, the credentials and the certificates under [nats].")
	}
	l.conn = conn
	if l.js, err = jetstream.New(conn); err != nil {
		conn.Close()
		return nil, err
	}
	return l, nil
}

var errAway = errors.New("the NATS server cannot be reached")

func away(err error) bool {
	if _, certificate := errors.AsType[*tls.CertificateVerificationError](err); certificate {
		return false
	}
	op, network := errors.AsType[*net.OpError](err)
	_, lookup := errors.AsType[*net.DNSError](err)
	return errors.Is(err, nats.ErrNoServers) || lookup || network && (op.Op == "dial" || op.Timeout())
}

func credentials(config configs.NATS) []nats.Option {
	var options []nats.Option
	if config.Credentials != "" {
		options = append(options, nats.UserCredentials(config.Credentials))
	}
	if config.User != "" {
		options = append(options, nats.UserInfo(config.User, config.Password))
	}
	if config.Token != "" {
		options = append(options, nats.Token(config.Token))
	}
	if config.CA != "" {
		options = append(options, nats.RootCAs(config.CA))
	}
	if config.Cert != "" {
		options = append(options, nats.ClientCert(config.Cert, config.Key))
	}
	return options
}

// Close ends the connection, once what was sent has gone out.
func (l *link) Close() {
	_ = l.conn.FlushTimeout(time.Second) // nothing relies on what is unsent
	l.conn.Close()
}

// use calls do with the queue. After any error it looks the queue up afresh, as the server may have lost it.
func (l *link) use(ctx context.Context, do func(q *queue) error) error {
	q, err := l.bind(ctx)
	if err == nil {
		err = do(q)
	}
	if err != nil {
		l.mu.Lock()
		l.bound = nil
		l.mu.Unlock()
	}
	return err
}

func (l *link) bind(ctx context.Context) (*queue, error) {
	if !l.conn.IsConnected() {
		return nil, errAway
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.bound != nil {
		return l.bound, nil
	}
	q, err := l.lookUp(ctx)
	if err != nil && l.owner {
		if err = l.create(ctx); err == nil {
			q, err = l.lookUp(ctx)
		}
	}
	if err != nil {
		return nil, fmt.Errorf("the queue %q is not ready; the server needs JetStream (-js), and a daemon must have connected: %w", l.config.Queue, err)
	}
	l.bound = q
	return q, nil
}

func (l *link) lookUp(ctx context.Context) (q *queue, err error) {
	q = &queue{lanes: map[string]jetstream.Consumer{}}
	if q.jobs, err = l.js.Stream(ctx, l.stream()); err != nil {
		return nil, err
	}
	for _, lane := range []string{express, bulk} {
		if q.lanes[lane], err = q.jobs.Consumer(ctx, lane); err != nil {
			return nil, err
		}
		if l.owner && q.lanes[lane].CachedInfo().Config.AckWait != l.config.Lease {
			return nil, errors.New("its lease is not the one in the config")
		}
	}
	q.objects, err = l.js.ObjectStore(ctx, l.config.Queue)
	return q, err
}

// create makes whatever is missing. It leaves an existing stream as the operator may have tuned it.
func (l *link) create(ctx context.Context) error {
	_, err := l.js.CreateStream(ctx, jetstream.StreamConfig{
		Name: l.stream(), Subjects: []string{l.subject("*", "*")}, Replicas: l.config.Replicas,
		Retention: jetstream.WorkQueuePolicy, Storage: jetstream.FileStorage,
		// A full stream refuses a new job and never drops an old one. One message a subject rules out duplicates for
		// as long as a job is queued; message ids would do so for two minutes, and also hold up a job that was put back.
		Discard: jetstream.DiscardNew, DiscardNewPerSubject: true, MaxMsgsPerSubject: 1,
	})
	if err != nil && !errors.Is(err, jetstream.ErrStreamNameAlreadyInUse) {
		return err
	}
	for _, lane := range []string{express, bulk} {
		// No MaxDeliver: at that limit a message would stay for ever. Workers count, and write the failed result.
		_, err := l.js.CreateOrUpdateConsumer(ctx, l.stream(), jetstream.ConsumerConfig{
			Durable: lane, FilterSubject: l.subject(lane, "*"), AckPolicy: jetstream.AckExplicitPolicy,
			AckWait: l.config.Lease, MaxAckPending: -1, MaxWaiting: mostWorkers,
		})
		if err != nil {
			return err
		}
	}
	_, err = l.js.CreateObjectStore(ctx, jetstream.ObjectStoreConfig{
		Bucket: l.config.Queue, TTL: litterLifetime, Storage: jetstream.FileStorage, Replicas: l.config.Replicas,
	})
	if errors.Is(err, jetstream.ErrBucketExists) {
		return nil
	}
	return err
}

func (l *link) stream() string                  { return l.config.Queue + "-jobs" }
func (l *link) subject(lane, key string) string { return l.config.Queue + ".jobs." + lane + "." + key }
func (l *link) newsSubject(key string) string   { return l.config.Queue + ".news." + key }

func inputsOf(key string) string  { return key + ".in" }
func resultsOf(key string) string { return key + ".out" }

// has reports whether the store holds an object.
func (q *queue) has(ctx context.Context, name string) (bool, error) {
	_, err := q.objects.GetInfo(ctx, name)
	if errors.Is(err, jetstream.ErrObjectNotFound) {
		return false, nil
	}
	return err == nil, err
}
