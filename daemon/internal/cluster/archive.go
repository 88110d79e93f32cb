package cluster

import (
	"archive/tar"
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
)

const (
	chunk = 128 << 10 // the object store's own

	// What an archive may unpack to: far more than any job writes, and a bound on what a faulty peer can fill.
	mostFiles = 20_000
	mostBytes = 32 << 30

	// slowestLink, in bytes a second, sets the deadline of a download. Without one the client allows 5 s in all.
	slowestLink = 256 << 10
)

// errUnsound marks an archive that arrived whole, but holds what it should not.
var errUnsound = errors.New("the archive is unsound")

// localError marks a failure of our own disk, as opposed to one of the server.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

func isLocal(err error) bool {
	_, local := errors.AsType[localError](err)
	return local
}

// inTurn calls do once there is room for another transfer.
func (l *link) inTurn(ctx context.Context, dir string, do func(root *os.Root) error) error {
	select {
	case l.transfer <- struct{}{}:
		defer func() { <-l.transfer }()
	case <-ctx.Done():
		return ctx.Err()
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return localError{err}
	}
	defer disk.Close(root)
	return do(root)
}

// upload stores the named files of a folder as one object.
func (l *link) upload(ctx context.Context, q *queue, object, dir string, names []string) error {
	return l.inTurn(ctx, dir, func(root *os.Root) error {
		reader, writer := io.Pipe()
		defer disk.Close(reader)
		go func() { writer.CloseWithError(pack(writer, root, names)) }()
		_, err := q.objects.Put(ctx, jetstream.ObjectMeta{Name: object}, reader)
		return err
	})
}

func pack(w io.Writer, root *os.Root, names []string) error {
	buffered := bufio.NewWriterSize(w, chunk) // each write becomes a message
	archive := tar.NewWriter(buffered)
	for _, name := range names {
		file, stamp, err := disk.Open(root, name)
		if err != nil {
			return localError{err}
		}
		// The GNU format takes any bytes in a name.
		err = archive.WriteHeader(&tar.Header{Typeflag: tar.TypeReg, Name: name, Size: stamp.Size, Mode: 0o644, Format: tar.FormatGNU})
		if err == nil {
			_, err = io.CopyN(archive, file, stamp.Size)
		}
		disk.Close(file)
		if err != nil {
			return err
		}
	}
	return errors.Join(archive.Close(), buffered.Flush())
}

// download unpacks an object into a folder. It takes only regular files whose names are welcome, and replaces none.
func (l *link) download(ctx context.Context, q *queue, object, dir string, welcome func(name string) bool) error {
	return l.inTurn(ctx, dir, func(root *os.Root) error {
		info, err := q.objects.GetInfo(ctx, object)
		if err != nil {
			return err
		}
		ctx, cancel := context.WithTimeout(ctx, l.config.Lease+time.Duration(info.Size/slowestLink)*time.Second)
		defer cancel()
		source, err := q.objects.Get(ctx, object)
		if err != nil {
			return err
		}
		// A read from the store heeds the deadline but not a cancellation, so it gets a goroutine that we can leave behind.
		reader, writer := io.Pipe()
		defer disk.Close(reader)
		context.AfterFunc(ctx, func() { writer.CloseWithError(ctx.Err()) })
		go func() {
			defer disk.Close(source)
			_, err := io.Copy(writer, source)
			writer.CloseWithError(err)
		}()
		unpacked := unpack(reader, root, welcome)
		if isLocal(unpacked) {
			return unpacked
		}
		// The digest is checked at the very end. Only if it is right is the sender to blame for what came before.
		if _, err := io.Copy(io.Discard, reader); err != nil {
			return err
		}
		if unpacked != nil {
			return fmt.Errorf("%w: %w", errUnsound, unpacked)
		}
		return nil
	})
}

func unpack(r io.Reader, root *os.Root, welcome func(name string) bool) error {
	archive := tar.NewReader(r)
	seen, room := map[string]bool{}, int64(mostBytes)
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		name := header.Name
		plain := header.Typeflag == tar.TypeReg && filepath.IsLocal(name) && path.Clean(name) == name
		switch room -= min(header.Size, room+1); {
		case !plain || !welcome(name) || seen[strings.ToLower(name)]:
			return fmt.Errorf("%.100q does not belong in it", name)
		case room < 0 || len(seen) == mostFiles:
			return errors.New("it is too large")
		}
		seen[strings.ToLower(name)] = true
		if err := extract(archive, root, name); err != nil {
			return err
		}
	}
}

func extract(r io.Reader, root *os.Root, name string) error {
	if err := root.MkdirAll(path.Dir(name), disk.FolderMode); err != nil {
		return localError{err}
	}
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, disk.FileMode)
	if err != nil {
		return localError{err}
	}
	_, err = io.Copy(localWriter{file}, r)
	if closeErr := file.Close(); err == nil && closeErr != nil {
		return localError{closeErr}
	}
	return err
}

type localWriter struct{ file *os.File }

func (w localWriter) Write(p []byte) (int, error) {
	n, err := w.file.Write(p)
	if err != nil {
		return n, localError{err}
	}
	return n, nil
}
