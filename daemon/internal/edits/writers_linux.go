package edits

import (
	"errors"
	"os"
	"slices"

	"golang.org/x/sys/unix"
)

// isBeingWritten asks for a lease, which Linux refuses while a file is open for writing. It can tell only for files of this user, or as root.
func isBeingWritten(path string) bool {
	file, err := os.Open(path)
	if err != nil {
		return false
	}
	defer file.Close() // that ends the lease
	_, err = unix.FcntlInt(file.Fd(), unix.F_SETLEASE, unix.F_RDLCK)
	if !errors.Is(err, unix.EAGAIN) {
		return false
	}
	// A network share refuses every lease that its server has not granted.
	var disk unix.Statfs_t
	return unix.Fstatfs(int(file.Fd()), &disk) == nil && !slices.Contains([]uint32{unix.NFS_SUPER_MAGIC, unix.CIFS_SUPER_MAGIC, unix.SMB2_SUPER_MAGIC}, uint32(disk.Type))
}
