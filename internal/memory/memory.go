// Package memory knows how much memory there is, and allocates large arrays well.
package memory

import (
	"fmt"

	"github.com/vermis/vermis/internal/state"
)

// Large returns a zeroed array that the system is asked to back with huge pages, which makes
// scattered access to it much faster.
func Large[T state.Plain](n int) []T {
	values := make([]T, n)
	if bytes := state.Bytes(values); len(bytes) >= 4<<20 {
		preferHugePages(bytes)
	}
	return values
}

// Size words a number of bytes.
func Size(bytes float64) string {
	unit := "B"
	for _, next := range []string{"kB", "MB", "GB", "TB", "PB"} {
		if bytes < 999.5 {
			break
		}
		bytes, unit = bytes/1000, next
	}
	return fmt.Sprintf("%.3g %s", bytes, unit)
}

// Fits returns an error if the machine or container has less memory than is needed.
func Fits(needed float64) error {
	if limit := Limit(); needed > limit {
		return fmt.Errorf("needs about %s of memory, but only %s is available here", Size(needed), Size(limit))
	}
	return nil
}
