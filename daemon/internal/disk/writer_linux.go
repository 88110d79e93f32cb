package disk

import (
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// HasWriter reports whether some process is known to have the file open for writing, which is just when Linux
// refuses a read lease. The question is put only to local file systems, because NFS and SMB refuse every lease
// that their server has not delegated; and it is answered only for the file's owner or with CAP_LEASE.
func HasWriter(file *os.File) bool {
	if !grantsLeases(file) {
		return false
	}
	_, err := unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	if err == nil {
		_, _ = unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_UNLCK) // closing the file would release it too
	}
	return errors.Is(err, unix.EAGAIN)
}

func grantsLeases(file *os.File) bool {
	const zfsMagic = 0x2fc12fc1
	local := []uint32{unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC,
		unix.TMPFS_MAGIC, unix.OVERLAYFS_SUPER_MAGIC, zfsMagic}
	var system unix.Statfs_t
	return unix.Fstatfs(int(file.Fd()), &system) == nil && slices.Contains(local, uint32(system.Type))
}
