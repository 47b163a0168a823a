package files

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// isHeld tries to lock a byte far past the end, since a lock on the data would shut out readers.
func isHeld(file *os.File) bool {
	err := windows.LockFileEx(windows.Handle(file.Fd()),
		windows.LOCKFILE_EXCLUSIVE_LOCK|windows.LOCKFILE_FAIL_IMMEDIATELY,
		0, 1, 0, &windows.Overlapped{OffsetHigh: 1 << 30})
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
