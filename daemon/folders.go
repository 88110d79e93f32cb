package daemon

import (
	"os"
	"path/filepath"

	"github.com/rs/zerolog"

	"github.com/tcbshell/tcbshell/configs"
	"github.com/tcbshell/tcbshell/daemon/internal/disk"
	"github.com/tcbshell/tcbshell/internal/fault"
)

// folders are where a daemon works. home holds its claims: the inbox, unless that must not be changed.
type folders struct{ inbox, outbox, home *disk.Folder }

// openFolders makes and marks the folders. This is the only time that a missing one is made.
func openFolders(config *configs.Daemon, log *zerolog.Logger) (f folders, err error) {
	in, out := realPath(config.Inbox), realPath(config.Outbox)
	if within(in, out) || within(out, in) {
		return f, fault.New("nested_folders", "the inbox %s and the outbox %s are the same, or one is inside the other, so results would be run again as drops", in, out).
			Remedy("Give two folders that lie side by side.")
	}
	if f.outbox, err = disk.Mark(absolute(config.Outbox), disk.Outbox); err != nil {
		return f, unusable(disk.Outbox, config.Outbox, err)
	}
	if !config.Drops.Keep {
		if f.inbox, err = disk.Mark(absolute(config.Inbox), disk.Inbox); err == nil {
			f.home = f.inbox
			return f, nil
		}
		if !disk.ReadOnly(err) {
			return f, unusable(disk.Inbox, config.Inbox, err)
		}
	}
	if err := os.MkdirAll(config.Inbox, disk.FolderMode); err != nil {
		return f, unusable(disk.Inbox, config.Inbox, err)
	}
	log.Info().Err(err).Msg("the inbox is only read: its files stay, and each version of them is run once")
	f.inbox, f.home = disk.Unmarked(absolute(config.Inbox), disk.Inbox), f.outbox
	return f, nil
}

func unusable(role disk.Role, path string, err error) error {
	return fault.New("folder_unusable", "cannot use %s as the %s: %v", path, role, err).
		Remedy("Give a folder that this user may write to, or may make.")
}

func absolute(path string) string {
	if whole, err := filepath.Abs(path); err == nil {
		return whole
	}
	return path
}

// realPath follows the links in as much of a path as exists.
func realPath(path string) string {
	path = absolute(path)
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		return resolved
	}
	if parent := filepath.Dir(path); parent != path {
		return filepath.Join(realPath(parent), filepath.Base(path))
	}
	return path
}

func within(path, dir string) bool {
	relative, err := filepath.Rel(dir, path)
	return err == nil && filepath.IsLocal(relative)
}
