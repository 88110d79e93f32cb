package inbox

import (
	"bytes"
	"errors"
	"path"
	"path/filepath"
	"regexp"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/formats"
	"github.com/tcbshell/tcbshell/internal/fault"
	"github.com/tcbshell/tcbshell/internal/infile"
)

// errWriter is why a file that has gone quiet is still not ready.
var errWriter = errors.New("another program has it open for writing")

// examine opens the job's files, as a listing may be out of date by a minute on a share.
// It reports whether one of them looks as if it were still being written.
func (p *pass) examine(pair pair) (unfinished bool, err error) {
	for _, e := range append(pair.present(), pair.defaults...) {
		file, stamp, err := disk.Open(p.root, e.path)
		if err != nil {
			return false, err
		}
		busy := disk.HasWriter(file)
		disk.Close(file)
		switch {
		case stamp != e.stamp, e.kind != meshFile && e.head == nil:
			e.stamp = stamp
			e.touch(p.now())
			return false, disk.ErrChanged
		case busy:
			return false, errWriter
		}
	}
	if pair.mesh == nil || pair.emptyJob() {
		return pair.emptyJob(), nil
	}
	unfinished, err = formats.Incomplete(filepath.Join(p.root.Name(), filepath.FromSlash(pair.mesh.path)))
	if fault.As(err) != nil { // what the reader refuses for good, the job will report
		return false, nil
	}
	return unfinished, err
}

// CodeIncomplete is the code of the refusal of a job file that was never written.
const CodeIncomplete = "incomplete_file"

func (p pair) emptyJob() bool { return p.job != nil && p.job.stamp.Size == 0 }

// refuseEmptyJob keeps a mesh from being run under defaults that its author meant to replace. An unfinished mesh
// needs no such refusal: the job's reader judges it, as it does outside the daemon.
func refuseEmptyJob(p pair) *fault.Error {
	if !p.emptyJob() {
		return nil
	}
	return fault.New(CodeIncomplete, "%s is empty", path.Base(p.job.path)).
		Remedy("Save or copy it again, and drop it. To run a mesh under the defaults, drop it with no job file.")
}

var face = regexp.MustCompile(`[\r\n]f\s`)

// doubtful reports whether the mesh is an OBJ that ends within a line, or not with its faces. The format has
// no end mark and such a file may be whole, so this is reason to wait a little longer, and none to refuse it.
func (p *pass) doubtful(pair pair) bool {
	if pair.mesh == nil || len(pair.done) > 0 || infile.Extension(pair.mesh.path) != ".obj" {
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
