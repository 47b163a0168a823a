package memory

import (
	"math"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

func preferHugePages(bytes []byte) {
	skip := -uintptr(unsafe.Pointer(&bytes[0])) % uintptr(unix.Getpagesize())
	_ = unix.Madvise(bytes[skip:], unix.MADV_HUGEPAGE) // only a hint
}

// addressSpace is the heap that fits under ulimit -v. Go reserves over a gigabyte for itself, and lists that grow leave holes.
func addressSpace() float64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil {
		return math.Inf(1)
	}
	return max(float64(limit.Cur)-1.3e9, float64(limit.Cur)/4) / 2
}
