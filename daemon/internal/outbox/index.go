package outbox

import (
	"crypto/rand"
	"errors"
	"hash/maphash"
	"io"
	"iter"
	"os"
	"path"
	"strings"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/reports"
)

// IndexFile is the page that lists the results.
const IndexFile = "index.html"

// Listing is a result that is still in the outbox.
type Listing struct {
	Record
	Preview bool // it has a picture
}

// WriteIndex replaces the index with what render makes of the results, which come newest first and are never all in memory.
func (o *Outbox) WriteIndex(render func(w io.Writer, results iter.Seq[Listing]) error) error {
	return o.Use(func(root *os.Root) error {
		sweepTemporaries(root)
		return disk.ReplaceVia(root, disk.Private+"/."+rand.Text()+".tmp", IndexFile, func(w io.Writer) error {
			var failure error
			err := render(w, func(yield func(Listing) bool) { failure = listings(root, yield) })
			return errors.Join(err, failure)
		})
	})
}

func listings(root *os.Root, yield func(Listing) bool) error {
	// A name is free again once its result has been removed, and then belongs to the newer record alone.
	seed, listed := maphash.MakeSeed(), map[uint64]bool{}
	for record, err := range records(root) {
		if err != nil {
			return err
		}
		dir := string(record.URL)
		key := maphash.String(seed, dir)
		if exists, _ := disk.Exists(root, path.Join(dir, reports.ResultFile)); !exists || listed[key] {
			continue
		}
		listed[key] = true
		preview, _ := disk.Exists(root, path.Join(dir, reports.PreviewFile))
		if !yield(Listing{record, preview}) {
			break
		}
	}
	return nil
}

// sweepTemporaries removes the half-written indexes of daemons that were killed.
func sweepTemporaries(root *os.Root) {
	const abandoned = 24 * time.Hour // beyond any difference between our clock and a file server's
	entries, _ := disk.List(root, disk.Private)
	for _, entry := range entries {
		if info, err := entry.Info(); err == nil && strings.HasSuffix(entry.Name(), ".tmp") && time.Since(info.ModTime()) > abandoned {
			_ = root.Remove(path.Join(disk.Private, entry.Name())) // the next index will try again
		}
	}
}
