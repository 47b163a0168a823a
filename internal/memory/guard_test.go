package memory

import (
	"runtime"
	"testing"
)

func TestAGuardObjectsToGrowthThatCouldNotDoubleButNotToGarbage(t *testing.T) {
	runtime.GC()
	guard := Guard{expected: inUse(), limit: inUse() + 100e6}
	grown := make([]byte, 70e6)
	if guard.Check() == nil {
		t.Error("70 of 100 MB are accepted")
	}
	runtime.KeepAlive(grown)
	if err := guard.Check(); err != nil {
		t.Errorf("after they are given up: %v", err)
	}
}
