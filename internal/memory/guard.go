package memory

import (
	"fmt"
	"runtime"
	"runtime/metrics"
)

// Guard notices that a run keeps taking memory, before there is none left to end it in good order.
type Guard struct{ expected, limit float64 }

// NewGuard takes the bytes that the run is meant to need. What is in use already counts as meant too.
func NewGuard(expected float64) Guard {
	return Guard{max(expected, inUse()), min(Limit(), addressSpace())}
}

// Check fails if what has been taken beyond the expected could not double once more, as growing lists do.
// It takes about a microsecond, and is safe for concurrent use.
func (g Guard) Check() error {
	if !g.isExceeded() {
		return nil
	}
	runtime.GC() // as much of it may be garbage
	if !g.isExceeded() {
		return nil
	}
	return fmt.Errorf("%s more than expected is in use, and only %s is available here", Size(inUse()-g.expected),
		Size(g.limit))
}

func (g Guard) isExceeded() bool {
	used := inUse()
	excess := used - g.expected
	return excess > min(64e6, g.limit/4) && used+float64(1.5*excess) > g.limit
}

func inUse() float64 {
	sample := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
	metrics.Read(sample)
	return float64(sample[0].Value.Uint64())
}
