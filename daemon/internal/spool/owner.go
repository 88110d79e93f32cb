package spool

import (
	"errors"
	"io/fs"
	"os"
	"path"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/tcbshell/tcbshell/daemon/internal/disk"
)

const (
	// heartbeat is how often owner.json is rewritten.
	heartbeat = 30 * time.Second
	// silence is how long a daemon whose process we cannot see must miss its heartbeat to count as dead.
	// It is well above the minute for which NFS may cache a file's time.
	silence = 5 * time.Minute
)

// owner identifies a process. File locks would be simpler, but shares do not honour them.
// The fields that only Linux provides are empty elsewhere.
type owner struct {
	Version   int    `json:"format_version"`
	Machine   string `json:"machine"`
	Boot      string `json:"boot"`
	Namespace string `json:"pid_namespace"`
	PID       int    `json:"pid"`
	Started   string `json:"started"` // tells the process from a later one with its number
}

var self = sync.OnceValue(func() owner {
	host, _ := os.Hostname()
	namespace, _ := os.Readlink("/proc/self/ns/pid")
	started, _ := processStart(os.Getpid())
	return owner{
		Version: formatVersion, Machine: host + " " + content("/etc/machine-id"), Boot: content("/proc/sys/kernel/random/boot_id"),
		Namespace: namespace, PID: os.Getpid(), Started: started,
	}
})

// content returns what a small system file holds, or nothing on a system that has no such file.
func content(name string) string {
	data, _ := os.ReadFile(name)
	return strings.TrimSpace(string(data))
}

// processStart returns the tick at which a process started and whether it has ended, from fields 22 and 3 of proc_pid_stat(5).
func processStart(pid int) (tick string, zombie bool) {
	stat := content("/proc/" + strconv.Itoa(pid) + "/stat")
	const first, state, start = 3, 3, 22 // the fields before the third end with the command's name, which may hold spaces
	fields := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	if len(fields) <= start-first {
		return "", false
	}
	return fields[start-first], fields[state-first] == "Z"
}

// dead reports whether the owner has ended. silent says that its heartbeat has, which decides if nothing better can.
func (o owner) dead(silent bool) bool {
	me := self()
	switch {
	case o.Machine != me.Machine:
		return silent
	case o.Boot != me.Boot:
		return true
	case o.Namespace != me.Namespace:
		return silent
	case !processExists(o.PID):
		return true
	}
	if tick, zombie := processStart(o.PID); tick != "" {
		return zombie || tick != o.Started
	}
	return silent
}

// abandoned reports whether a work folder has no living owner. now is by the file server's clock, as its files' times are.
func abandoned(root *os.Root, dir string, now time.Time) (bool, error) {
	name := path.Join(dir, ownerFile)
	stamp, err := disk.Stat(root, name)
	if errors.Is(err, fs.ErrNotExist) {
		return true, nil
	}
	if err != nil {
		return false, err
	}
	o, err := disk.Load[owner](root, name, formatVersion)
	return err == nil && o.dead(now.Sub(time.Unix(0, stamp.Modified)) > silence), err
}

// beat makes sure that our work folder exists and looks alive, and returns the time on its file server.
func (s *Spool) beat(root *os.Root) (time.Time, error) {
	name := path.Join(s.dir, ownerFile)
	_, err := root.Lstat(name)
	if errors.Is(err, fs.ErrNotExist) {
		err = s.found(root)
	} else if err == nil && time.Since(s.beaten) >= heartbeat {
		// On a full disk the work that is claimed must go on, since finishing it is what makes room.
		if err := disk.Save(root, name, self()); err != nil {
			s.warn(s.dir, err, "cannot show other daemons that this one is alive")
		}
		s.beaten = time.Now()
	}
	if err != nil {
		return time.Time{}, err
	}
	stamp, err := disk.Stat(root, name)
	return time.Unix(0, stamp.Modified), err
}

// found makes our work folder. It gets its name only once it has an owner, or it would look abandoned.
func (s *Spool) found(root *os.Root) error {
	s.beaten = time.Now()
	if exists, _ := disk.Exists(root, s.dir); exists {
		return disk.Save(root, path.Join(s.dir, ownerFile), self())
	}
	draft := s.dir + ".new"
	if err := root.MkdirAll(draft, disk.FolderMode); err != nil {
		return err
	}
	if err := disk.Save(root, path.Join(draft, ownerFile), self()); err != nil {
		return err
	}
	if err := root.Rename(draft, s.dir); err != nil {
		return err
	}
	return errors.Join(disk.SyncFolder(root, workFolder), disk.SyncFolder(root, disk.Private))
}
