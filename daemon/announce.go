package daemon

import (
	"context"
	"io"
	"iter"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/outbox"
	"github.com/tcbshell/tcbshell/daemon/internal/page"
)

// keepIndex rewrites the outbox's index after each change. However long the list, that takes at most a
// twentieth of our time.
func (w *watcher) keepIndex(ctx context.Context) {
	const least, share = time.Second, 20
	var retry backoff
	for {
		start := time.Now()
		err := w.writeIndex()
		rest := max(least, share*time.Since(start))
		if err == nil {
			retry = backoff{}
		} else {
			w.log.Debug().Err(err).Msg("cannot write the index")
			rest = time.Until(retry.fail())
			w.indexDue.raise()
		}
		if !sleep(ctx, rest) {
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-w.indexDue:
		}
	}
}

func (w *watcher) writeIndex() error {
	return w.results.WriteIndex(func(out io.Writer, results iter.Seq[outbox.Listing]) error {
		return page.Index(out, w.monitor.State(), results)
	})
}

// keepSending delivers the webhooks that are due, those left by an earlier run among them.
func (w *watcher) keepSending(ctx context.Context) {
	var retry backoff
	for {
		err := w.sendWebhooks(ctx)
		if ctx.Err() != nil {
			return
		}
		if err == nil {
			retry = backoff{}
			select {
			case <-ctx.Done():
			case <-w.webhooksDue:
			}
			continue
		}
		if retry.delay == 0 {
			w.log.Warn().Err(err).Msg("cannot deliver a webhook; it will be tried again")
		}
		sleep(ctx, time.Until(retry.fail()))
	}
}

func (w *watcher) sendWebhooks(ctx context.Context) error {
	if hook := w.config.Load().Webhook; hook.URL != "" {
		return w.hooks.Send(ctx, hook)
	}
	return nil
}

// sendLast gives the webhooks of Once a few more tries. A daemon that has been told to stop leaves them to its next start.
func (w *watcher) sendLast(ctx context.Context) {
	const tries = 4
	var retry backoff
	for try := 1; ctx.Err() == nil; try++ {
		err := w.sendWebhooks(ctx)
		if err == nil {
			return
		}
		if try == tries {
			w.log.Warn().Err(err).Msg("some webhooks are left for the next run")
			return
		}
		sleep(ctx, time.Until(retry.fail()))
	}
}
