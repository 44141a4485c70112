//go:build linux || darwin

package embedded

import (
	"errors"
	"fmt"
	"os"
	"syscall"
)

// tryLock takes a lock that ends with the file or with the process.
func tryLock(file *os.File) error {
	err := syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB)
	if errors.Is(err, syscall.EWOULDBLOCK) {
		return ErrInUse
	} else if err != nil {
		return fmt.Errorf("cannot be locked: %w", err)
	}
	return nil
}

// space is in bytes. Both are 0 if the disk does not say.
func space(dir string) (free, total uint64) {
	var disk syscall.Statfs_t
	if syscall.Statfs(dir, &disk) != nil {
		return 0, 0
	}
	return disk.Bavail * uint64(disk.Bsize), disk.Blocks * uint64(disk.Bsize)
}
