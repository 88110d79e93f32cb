package page

import (
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/daemon/internal/outbox"
	kit "github.com/tcbshell/tcbshell/daemon/internal/testkit"
	"github.com/tcbshell/tcbshell/pipeline/result"
)

func TestUsersTextStaysText(t *testing.T) {
	const name = "javascript:x/<script>\"#?%\xff"
	record := outbox.Record{Path: name, URL: disk.Name(name), Status: result.Failed, Error: &result.Error{Message: name, Hint: name}}
	state := State{Problems: []string{name}, Running: 1, Jobs: []Job{{Name: name, State: outbox.Running, Stage: name}}, Recent: []outbox.Record{record}}
	var index, status strings.Builder
	kit.Must(t, Index(&index, state, slices.Values([]outbox.Listing{{Record: record, Preview: true}})))
	kit.Must(t, Status(&status, state))
	for _, html := range []string{index.String(), status.String()} {
		if strings.Contains(html, "<script") || !strings.Contains(html, "&lt;script&gt;") || !utf8.ValidString(html) {
			t.Errorf("the page is %s", html)
		}
	}
	if want := `href="./javascript%3Ax/%3Cscript%3E%22%23%3F%25%FF/report.html"`; !strings.Contains(index.String(), want) {
		t.Errorf("the index lacks %s", want)
	}
}

func TestIndexReloadsItselfOnlyWhileThereIsWork(t *testing.T) {
	var reloads []bool
	for _, state := range []State{{}, {Jobs: []Job{{}}}, {Jobs: []Job{{}}, Stopped: true}} {
		var html strings.Builder
		kit.Must(t, Index(&html, state, slices.Values([]outbox.Listing{})))
		reloads = append(reloads, strings.Contains(html.String(), `"refresh"`))
	}
	kit.Equal(t, "reloads", reloads, false, true, false)
}
