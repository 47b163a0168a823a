//go:build unix

package files

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// isHeld tries to take the lock. A file system without locks, as some clusters have, holds nothing.
func isHeld(file *os.File) bool {
	return errors.Is(unix.Flock(int(file.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
