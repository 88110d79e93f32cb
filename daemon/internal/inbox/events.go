package inbox

import (
	"path/filepath"
	"runtime"
	"sync"
	"time"

	"github.com/fsnotify/fsnotify"
	"github.com/rs/zerolog"
)

// maxWrites bounds the writes that are remembered while no scan collects them. Stamps show the others.
const maxWrites = 1 << 14

// Events turns file events into a wish for a scan. A nil *Events has none, and is what polling alone uses.
type Events struct {
	dir     string
	watcher *fsnotify.Watcher
	wake    chan struct{}
	warn    func(error)

	mu      sync.Mutex
	written map[string]time.Time
}

// Notice starts listening for events in dir. It returns nil if the system will give none.
func Notice(dir string, log *zerolog.Logger) *Events {
	var once sync.Once
	warn := func(err error) {
		once.Do(func() {
			log.Warn().Err(err).Msg("file events are not reliable here, so drops may be noticed only at the next rescan")
		})
	}
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		warn(err)
		return nil
	}
	e := &Events{dir: dir, watcher: watcher, wake: make(chan struct{}, 1), warn: warn, written: map[string]time.Time{}}
	go e.drain(watcher.Events, watcher.Errors)
	return e
}

// Wake delivers a value when something may have changed.
func (e *Events) Wake() <-chan struct{} {
	if e == nil {
		return nil
	}
	return e.wake
}

// Close stops listening.
func (e *Events) Close() {
	if e != nil {
		_ = e.watcher.Close() // nothing depends on it
	}
}

// drain does nothing that could block, or the kernel's queue would overflow.
func (e *Events) drain(events <-chan fsnotify.Event, errs <-chan error) {
	for {
		select {
		case event, open := <-events:
			if !open {
				return
			}
			if event.Has(fsnotify.Write) || event.Has(fsnotify.Create) {
				e.record(event.Name)
			}
		case err, open := <-errs:
			if !open {
				return
			}
			e.warn(err)
		}
		select {
		case e.wake <- struct{}{}:
		default:
		}
	}
}

func (e *Events) record(file string) {
	name, err := filepath.Rel(e.dir, file)
	e.mu.Lock()
	defer e.mu.Unlock()
	if err == nil && len(e.written) < maxWrites {
		e.written[filepath.ToSlash(name)] = time.Now()
	}
}

// writes returns when each file was last written to, of those written to since the last call.
func (e *Events) writes() map[string]time.Time {
	if e == nil {
		return nil
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	written := e.written
	e.written = map[string]time.Time{}
	return written
}

// watch asks for the events of a folder. Every scan asks again, because a watch lapses without a word
// when its share is unmounted or its folder replaced.
func (e *Events) watch(dir string) {
	// On Windows a watched folder stops users from renaming its parent.
	if e == nil || runtime.GOOS == "windows" && dir != "." {
		return
	}
	if err := e.watcher.Add(filepath.Join(e.dir, filepath.FromSlash(dir))); err != nil {
		e.warn(err)
	}
}
