package main

import (
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"

	"github.com/tcbshell/tcbshell/pipeline"
)

// progressBars draws the current stage on standard error: a bar if its length is known, a spinner if not.
// The zero value is ready for use.
type progressBars struct {
	mu    sync.Mutex
	bar   *progressbar.ProgressBar
	stage pipeline.Event // the event that began the bar
}

// show moves the bar, or starts a new one for a new stage. A terminal that cannot be written to is no reason to stop a job.
func (p *progressBars) show(event pipeline.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.bar == nil || p.bar.IsFinished() || event.Stage != p.stage.Stage || event.Total != p.stage.Total {
		p.erase()
		p.bar, p.stage = newBar(event), event
	}
	_ = p.bar.Set(event.Done)
}

// clear leaves the line empty for whatever is printed next.
func (p *progressBars) clear() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.erase()
}

func (p *progressBars) erase() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}

func newBar(event pipeline.Event) *progressbar.ProgressBar {
	const (
		width       = 30
		dotsSpinner = 14
		unknown     = -1
	)
	options := []progressbar.Option{
		progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(event.Stage),
		progressbar.OptionSetWidth(width),
		progressbar.OptionSetRenderBlankState(true),
		progressbar.OptionThrottle(50 * time.Millisecond),
		progressbar.OptionSpinnerType(dotsSpinner),
		progressbar.OptionClearOnFinish(),
	}
	if event.Total == 0 {
		return progressbar.NewOptions(unknown, options...)
	}
	return progressbar.NewOptions(event.Total, append(options, progressbar.OptionShowCount())...)
}
