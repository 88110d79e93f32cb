//go:build unix

package disk

import (
	"io/fs"
	"syscall"
)

// device identifies the file system that holds a file.
func device(info fs.FileInfo) uint64 {
	if stat, ok := info.Sys().(*syscall.Stat_t); ok {
		return uint64(stat.Dev) //nolint:unconvert,nolintlint // its type differs from system to system
	}
	return 0
}
