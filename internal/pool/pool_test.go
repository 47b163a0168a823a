package pool

import (
	"runtime"
	"slices"
	"testing"
	"time"
)

func TestEveryTaskRunsOnceAlsoAfterHelpersSleep(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	p := New(7)
	defer p.Close()
	for batch := range 300 {
		runs := make([]int, batch%23)
		p.Run(len(runs), func(task, _ int) { runs[task]++ })
		if slices.ContainsFunc(runs, func(n int) bool { return n != 1 }) {
			t.Fatalf("batch %d ran its tasks %v times", batch, runs)
		}
		if batch%50 == 0 {
			time.Sleep(3 * patience)
		}
	}
}
