package inbox

import (
	"bytes"
	"errors"
	"path"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/internal/fault"
)

// errWriter is why a file that has gone quiet is still not ready.
var errWriter = errors.New("another program has it open for writing")

// examine opens the job's files, as a listing may be out of date by a minute on a share.
// It returns a refusal for a file that is plainly not whole.
func (p *pass) examine(pair pair) (unfinished *fault.Error, err error) {
	for _, e := range append(pair.present(), pair.defaults...) {
		file, stamp, err := disk.Open(p.root, e.path)
		if err != nil {
			return nil, err
		}
		busy := disk.HasWriter(file)
		disk.Close(file)
		switch {
		case stamp != e.stamp, e.kind != meshFile && e.head == nil:
			e.stamp = stamp
			e.touch(p.now())
			return nil, disk.ErrChanged
		case busy:
			return nil, errWriter
		}
	}
	if pair.job != nil && pair.job.stamp.Size == 0 {
		return incomplete(pair.job, "it is empty"), nil
	}
	if pair.mesh != nil {
		reason, err := formats.Incomplete(filepath.Join(p.root.Name(), filepath.FromSlash(pair.mesh.path)))
		// What the reader refuses for good, the job will report.
		if err != nil && fault.As(err) == nil {
			return nil, err
		}
		if reason != "" {
			return incomplete(pair.mesh, reason), nil
		}
	}
	return nil, nil
}

// CodeIncomplete is the code of the refusal of a file that was never finished.
const CodeIncomplete = "incomplete_file"

func incomplete(e *entry, reason string) *fault.Error {
	return fault.New(CodeIncomplete, "%s is not a whole file: %s", path.Base(e.path), reason).
		Remedy("Export or copy it again. If it takes long to write, write it under a name that ends in .part and then rename it. " +
			"If your exporter always ends its files this way, pass them through tcbshell convert.")
}

var face = regexp.MustCompile(`[\r\n]f\s`)

// doubtful reports whether the mesh is an OBJ that ends within a line, or not with its faces. The format has
// no end mark and such a file may be whole, so this is reason to wait a little longer, and none to refuse it.
func (p *pass) doubtful(pair pair) bool {
	if pair.mesh == nil || len(pair.done) > 0 || !strings.EqualFold(path.Ext(pair.mesh.path), ".obj") {
		return false
	}
	file, stamp, err := disk.Open(p.root, pair.mesh.path)
	if err != nil {
		return true
	}
	defer disk.Close(file)
	const tailBytes = 4 << 10
	tail := make([]byte, min(stamp.Size, tailBytes))
	_, err = file.ReadAt(tail, stamp.Size-int64(len(tail)))
	return err != nil || !bytes.HasSuffix(tail, []byte("\n")) || !face.Match(tail)
}
