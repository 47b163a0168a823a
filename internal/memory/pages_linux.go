package memory

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

func preferHugePages(bytes []byte) {
	skip := -uintptr(unsafe.Pointer(&bytes[0])) % uintptr(unix.Getpagesize())
	_ = unix.Madvise(bytes[skip:], unix.MADV_HUGEPAGE) // only a hint
}
