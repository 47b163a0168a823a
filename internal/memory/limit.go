package memory

import (
	"runtime/debug"
	"sync"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Limit is the least of the machine's memory, the container's limit and GOMEMLIMIT, in bytes.
func Limit() float64 { return min(systemLimit(), float64(debug.SetMemoryLimit(-1))) }

var systemLimit = sync.OnceValue(func() float64 {
	limit := float64(1 << 46)
	for _, ask := range []memlimit.Provider{memlimit.FromSystem, memlimit.FromCgroup} {
		if bytes, err := ask(); err == nil && bytes > 0 {
			limit = min(limit, float64(bytes))
		}
	}
	return limit
})
