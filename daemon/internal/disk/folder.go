package disk

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"
	"time"
)

// Private is the hidden folder that the daemon keeps in the inbox and in the outbox.
const Private = ".tcbshell"

// remarkDelay is how long a marker must be gone before it is put back. Putting it back at once would make
// an "rm -r" that is still under way fail.
const remarkDelay = 500 * time.Millisecond

// ErrAway is the error for an inbox or outbox that is not there for now.
var ErrAway = errors.New("is not there")

// Role is what a folder is for, and the name of its marker.
type Role string

// The folders that the daemon uses.
const (
	Inbox  Role = "inbox"
	Outbox Role = "outbox"
)

// Marker returns the name of the file that tells such a folder from a bare mount point.
func (r Role) Marker() string { return Private + "/" + string(r) }

// Folder is an inbox or outbox that may be unmounted, renamed or deleted at any time. It holds nothing open,
// so it never points at a folder that has been replaced, and never keeps a share busy.
type Folder struct {
	Path string
	role Role

	unmarked bool        // we may not write here
	seen     fs.FileInfo // the folder when it last had its marker
	lost     time.Time   // when the marker was first missed
}

// Mark makes a folder if need be and puts the marker in it.
func Mark(path string, role Role) (*Folder, error) {
	if err := os.MkdirAll(path, FolderMode); err != nil {
		return nil, err
	}
	f := &Folder{Path: path, role: role}
	// A folder that has its marker from before can be used though its disk is full for now.
	markErr := f.mark()
	if ReadOnly(markErr) {
		return nil, markErr
	}
	if _, err := f.Check(time.Now()); err != nil {
		return nil, cmp.Or(markErr, err)
	}
	return f, nil
}

// ReadOnly reports whether a folder has refused a change that it will always refuse.
func ReadOnly(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

// Unmarked returns a folder that is only read. Unmounted, it looks empty, which harms nothing.
func Unmarked(path string, role Role) *Folder { return &Folder{Path: path, role: role, unmarked: true} }

// mark always writes the marker anew, which shows whether the folder can be written to.
func (f *Folder) mark() error {
	root, err := os.OpenRoot(f.Path)
	if err != nil {
		return err
	}
	defer Close(root)
	if err := root.MkdirAll(Private, FolderMode); err != nil {
		return err
	}
	return Save(root, f.role.Marker(), struct {
		Version int    `json:"format_version"`
		Note    string `json:"note"`
	}{1, "tcbshell keeps its work in this folder. Do not delete it while jobs are waiting."})
}

// Open opens the folder by its path, provided that it has its marker. It is safe for concurrent use.
func (f *Folder) Open() (*os.Root, error) {
	root, err := os.OpenRoot(f.Path)
	if err == nil && !f.unmarked {
		if _, err = root.Lstat(f.role.Marker()); err != nil {
			Close(root)
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("the %s %s %w: mount it or make it again", f.role, f.Path, ErrAway)
	case err != nil:
		return nil, fmt.Errorf("the %s %s cannot be opened: %w", f.role, f.Path, err)
	}
	return root, nil
}

// Use calls do with the open folder.
func (f *Folder) Use(do func(root *os.Root) error) error {
	root, err := f.Open()
	if err != nil {
		return err
	}
	defer Close(root)
	return do(root)
}

// Check returns an error while the folder is away. One that was made again on the same device is marked again,
// whereas a bare mount point is on another device and is left untouched. If another folder has taken the place of
// the one last seen, Check returns the identity of the former. Only one goroutine may call it.
func (f *Folder) Check(now time.Time) (former fs.FileInfo, err error) {
	root, err := f.Open()
	if errors.Is(err, ErrAway) && f.madeAgain(now) {
		if err = f.mark(); err == nil {
			root, err = f.Open()
		}
	}
	if err != nil {
		return nil, err
	}
	defer Close(root)
	info, err := root.Stat(".")
	if err != nil {
		return nil, err
	}
	if f.seen != nil && !os.SameFile(f.seen, info) {
		former = f.seen
	}
	f.seen, f.lost = info, time.Time{}
	return former, nil
}

func (f *Folder) madeAgain(now time.Time) bool {
	info, err := os.Stat(f.Path)
	if err != nil || f.seen == nil || f.unmarked || device(info) != device(f.seen) {
		f.lost = time.Time{}
		return false
	}
	if f.lost.IsZero() {
		f.lost = now
	}
	return now.Sub(f.lost) >= remarkDelay
}
