package outbox

import (
	"bytes"
	"encoding/json"
	"io"
	"iter"
	"os"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/pipeline/result"
	"github.com/tcbshell/tcbshell/reports"
)

// LedgerFile lists every result in the order of publication, one [Record] a line. It is only ever added to.
const LedgerFile = "results.jsonl"

// RecordVersion is the version of a Record.
const RecordVersion = 1

// Record is a published result, as results.jsonl and the webhook tell of it.
type Record struct {
	Version     int            `json:"format_version"`
	ID          string         `json:"id"`
	Status      result.Status  `json:"status"`
	Path        string         `json:"path"` // of its folder in the outbox
	URL         disk.Name      `json:"url"`  // the same, escaped as in a URL, and so exact for any name
	Error       *result.Error  `json:"error,omitempty"`
	Summary     []Figure       `json:"summary"`
	Assumptions int            `json:"assumptions"`
	Warnings    int            `json:"warnings"`
	Inputs      []result.Input `json:"inputs"`
	Program     string         `json:"program_version"`
	Claimed     time.Time      `json:"claimed"`
	Finished    time.Time      `json:"finished"`
	Seconds     float64        `json:"seconds"`
}

// Figure is a headline number in words, for people. Programs read result.json.
type Figure struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// NewRecord sums up a result.
func NewRecord(id string, claimed time.Time, r *result.Result) Record {
	record := Record{
		Version: RecordVersion, ID: id, Status: r.Status, Summary: []Figure{}, Assumptions: len(r.Assumptions), Warnings: len(r.Warnings),
		Inputs: append([]result.Input{}, r.Inputs...), Program: r.Program, Claimed: claimed, Finished: time.Now().UTC(), Seconds: r.Seconds["total"],
	}
	if r.Status == result.Failed {
		const longest = 2000 // a message may quote the user's file at any length
		record.Error = &result.Error{Code: r.Error.Code, Message: clip(r.Error.Message, longest), Hint: clip(r.Error.Hint, longest)}
		return record
	}
	const shown = 3
	figures := reports.Figures(r)
	for _, f := range figures[:min(shown, len(figures))] {
		record.Summary = append(record.Summary, Figure{f.Label, reports.Figure{Value: f.Value, Unit: f.Unit}.String()})
	}
	return record
}

func clip(text string, runes int) string {
	for i := range text {
		if runes--; runes < 0 {
			return text[:i] + "…"
		}
	}
	return text
}

// Enter adds a record to the ledger. If that may have been done before, it looks first.
func (o *Outbox) Enter(record Record, again bool) error {
	line, err := json.Marshal(record)
	if err != nil {
		return err
	}
	return o.Use(func(root *os.Root) error {
		if again {
			for entered, err := range records(root) {
				if err != nil || entered.ID == record.ID {
					return err
				}
			}
		}
		o.ledger.Lock()
		defer o.ledger.Unlock()
		return disk.Append(root, LedgerFile, line)
	})
}

// records yields the ledger's records, newest first. It passes over lines that it does not understand.
func records(root *os.Root) iter.Seq2[Record, error] {
	return func(yield func(Record, error) bool) {
		file, stamp, err := disk.Open(root, LedgerFile)
		if err == nil {
			defer disk.Close(file)
			err = linesBackwards(file, stamp.Size, func(line []byte) bool {
				record, err := disk.Decode[Record](line, RecordVersion)
				return err != nil || yield(record, nil)
			})
		}
		if ignoreMissing(err) != nil {
			yield(Record{}, err)
		}
	}
}

// linesBackwards calls visit for each line from the last to the first, until it returns false.
// Its memory does not grow with the file: of an absurdly long line it keeps only the start.
func linesBackwards(file io.ReaderAt, size int64, visit func(line []byte) bool) error {
	const block, longest = 64 << 10, 1 << 20
	var rest []byte // the end of a line whose start has yet to be read
	for size > 0 {
		n := min(size, block)
		size -= n
		text := make([]byte, n, int(n)+len(rest))
		if _, err := file.ReadAt(text, size); err != nil {
			return err
		}
		text = append(text, rest[:min(len(rest), longest)]...)
		for i := bytes.LastIndexByte(text, '\n'); i >= 0; i = bytes.LastIndexByte(text, '\n') {
			if line := text[i+1:]; len(line) > 0 && !visit(line) {
				return nil
			}
			text = text[:i]
		}
		rest = text
	}
	if len(rest) > 0 {
		visit(rest)
	}
	return nil
}
