package daemon

import (
	"context"
	"time"
)

// signal is a wish that something be done. Many raised before it is heard count as one.
type signal chan struct{}

func newSignal() signal { return make(signal, 1) }

func (s signal) raise() {
	select {
	case s <- struct{}{}:
	default:
	}
}

// backoff spaces out tries at something that keeps failing. Its zero value holds nothing up.
type backoff struct {
	delay time.Duration
	until time.Time
}

// fail returns when to try again: half a second on at first, and twice as long each time, up to half a minute.
// Failures of tries that were already under way do not add to it.
func (b *backoff) fail() time.Time {
	const first, longest = 500 * time.Millisecond, 30 * time.Second
	if !b.holds() {
		b.delay = min(max(first, 2*b.delay), longest)
		b.until = time.Now().Add(b.delay)
	}
	return b.until
}

func (b *backoff) holds() bool { return time.Now().Before(b.until) }

// sleep reports whether ctx lasted that long.
func sleep(ctx context.Context, duration time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(duration):
		return ctx.Err() == nil
	}
}
