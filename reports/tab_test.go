//go:build integration

package reports_test

import (
	"context"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"github.com/tcbshell/tcbshell/reports"
)

// tab is a page in a real headless Chromium. Its test fails if the page logs an error or asks for anything but itself.
type tab struct {
	t   *testing.T
	ctx context.Context
}

func newTab(t *testing.T) tab {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.Flag("use-angle", "swiftshader"), chromedp.Flag("enable-unsafe-swiftshader", true), // WebGL with no graphics card
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.WindowSize(1400, 1500))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox) // Chromium will not start as root without this
	}
	ctx, stop := context.WithTimeout(context.Background(), 3*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)

	var (
		mu         sync.Mutex
		complaints []string
	)
	must(t, chromedp.Listen(ctx, func(event any) {
		if complaint := complaintIn(event); complaint != "" {
			mu.Lock()
			defer mu.Unlock()
			complaints = append(complaints, complaint)
		}
	}))
	t.Cleanup(func() {
		mu.Lock()
		defer mu.Unlock()
		for _, complaint := range complaints {
			t.Error(complaint)
		}
	})
	_, err := chromedp.Call(ctx, network.Enable, network.EnableParams{})
	must(t, err)
	return tab{t, ctx}
}

func complaintIn(event any) string {
	switch e := event.(type) {
	case *runtime.EventExceptionThrown:
		return fmt.Sprintf("exception: %s %+v", e.ExceptionDetails.Text, e.ExceptionDetails.Exception)
	case *runtime.EventConsoleAPICalled:
		return "the page called console." + string(e.Type)
	case *log.EventEntryAdded:
		if e.Entry.Level == "error" || strings.Contains(e.Entry.Text, "INVALID") { // WebGL reports its errors as warnings
			return "console: " + e.Entry.Text
		}
	case *network.EventRequestWillBeSent:
		if !strings.HasPrefix(e.Request.URL, "data:") && !strings.HasSuffix(e.Request.URL, "/"+reports.ReportFile) {
			return "request for " + e.Request.URL
		}
	}
	return ""
}

func (b tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	must(b.t, chromedp.Do(b.ctx, steps...))
}

// load opens the report in dir.
func (b tab) load(dir string) {
	b.t.Helper()
	b.do(chromedp.Navigate((&url.URL{Scheme: "file", Path: filepath.ToSlash(filepath.Join(dir, reports.ReportFile))}).String()))
}

// open loads the report in dir and waits for its view.
func (b tab) open(dir string) {
	b.t.Helper()
	b.load(dir)
	b.do(chromedp.WaitReady(chromedp.CSS("#viewer[data-drawn]")))
}

// evaluate returns the value of a script, formatted as by fmt.Sprintf, once the page has drawn whatever it was about to.
func evaluate[T any](b tab, format string, args ...any) T {
	b.t.Helper()
	const drawn = "new Promise((go) => requestAnimationFrame(() => requestAnimationFrame(go)))"
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](drawn+".then(() => "+fmt.Sprintf(format, args...)+")", chromedp.EvalAwaitPromise))
	must(b.t, err)
	return value
}

func (b tab) text(selector string) string {
	b.t.Helper()
	return evaluate[string](b, "document.querySelector(%q).innerText", selector)
}

func (b tab) click(selector string) {
	b.t.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector)))
}

// choose sets the value of a control, with the events that a user's doing so would raise.
func (b tab) choose(selector, value string) {
	b.t.Helper()
	got := evaluate[string](b, `{
		const control = document.querySelector(%q);
		control.value = %q;
		for (const type of ['input', 'change']) control.dispatchEvent(new Event(type, { bubbles: true }));
		return control.value;
	}`, selector, value)
	if got != value {
		b.t.Fatalf("%s does not offer %q", selector, value)
	}
}

// picture is what the WebGL canvas shows.
type picture struct {
	Covered                  float64 // the share of it that is not background
	Hash                     int64
	Left, Right, Top, Bottom float64 // of what is drawn, in the window's pixels
}

func (b tab) picture() picture {
	b.t.Helper()
	return evaluate[picture](b, `{
		const canvas = document.getElementById('model'), { width, height } = canvas, box = canvas.getBoundingClientRect();
		const pen = new OffscreenCanvas(width, height).getContext('2d');
		pen.drawImage(canvas, 0, 0);
		const seen = { Covered: 0, Hash: 0, Left: 1e9, Right: 0, Top: 1e9, Bottom: 0 };
		new Int32Array(pen.getImageData(0, 0, width, height).data.buffer).forEach((pixel, i) => {
			if (pixel === -1) return;
			const x = box.left + (i %% width) * box.width / width, y = box.top + Math.floor(i / width) * box.height / height;
			seen.Covered += 1 / (width * height);
			seen.Hash = (Math.imul(seen.Hash, 31) + pixel + i) | 0;
			Object.assign(seen, { Left: Math.min(seen.Left, x), Right: Math.max(seen.Right, x), Top: Math.min(seen.Top, y), Bottom: Math.max(seen.Bottom, y) });
		});
		return seen;
	}`)
}

// at returns the pixel at these shares of the width and height of what is drawn.
func (p picture) at(across, down float64) (x, y float64) {
	return p.Left + across*(p.Right-p.Left), p.Top + down*(p.Bottom-p.Top)
}

// changes checks that an action changes the picture, at once or as an animation goes on.
func (b tab) changes(what string, action func()) {
	b.t.Helper()
	const looks = 40
	before := b.picture()
	action()
	for range looks {
		if b.picture().Hash != before.Hash {
			return
		}
	}
	b.t.Errorf("%s did not change the picture", what)
}
