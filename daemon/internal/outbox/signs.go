package outbox

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
)

// State is what a sign says of a job.
type State string

// The states of a job that has no result yet, and the absence of a sign.
const (
	Queued  State = "queued"
	Running State = "running"
	NoSign  State = ""
)

// Sign shows a job's state as a small file where its result will be: NAME.TAG.queued.txt or NAME.TAG.running.txt.
// The tag is the end of its id, and keeps two drops of one name apart.
func (o *Outbox) Sign(id, name string, state State) error {
	const tagLength = 4
	return o.Use(func(root *os.Root) error {
		base, err := place(root, name)
		if err != nil {
			return err
		}
		for _, s := range []State{Queued, Running} {
			sign := fmt.Sprintf("%s.%s.%s.txt", base, strings.ToLower(id[len(id)-tagLength:]), s)
			if s != state {
				err = errors.Join(err, ignoreMissing(root.Remove(sign)))
				continue
			}
			text := fmt.Sprintf("Job %s has been %s since %s.\r\nIts results will appear in this folder, and this file will go.\r\n",
				id, state, time.Now().Format("2006-01-02 15:04:05 MST"))
			err = errors.Join(err, create(root, sign, text))
		}
		return err
	})
}

// create writes a file unless something has its name, be that a link or a pipe.
func create(root *os.Root, name, text string) error {
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, disk.FileMode)
	if errors.Is(err, fs.ErrExist) {
		return nil
	}
	if err != nil {
		return err
	}
	_, err = file.WriteString(text)
	return errors.Join(err, file.Close())
}
