package sparse

import (
	"fmt"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestARowIsListedWhenItsDelayIsOverEvenAfterForgetting(t *testing.T) {
	// Source 0 has the rows 0 and 1, at 2 and 5 steps. Source 1 has row 2, at 3 steps.
	arrivals := (&RowIndex{Delays: []int{2, 3, 5}, first: []uint32{0, 2, 3}, delay: []uint32{2, 5, 3}}).NewArrivals()
	sent := map[int64][]uint32{10: {0}, 12: {1, 1}}
	got := map[int64]string{}
	for step := int64(10); step < 20; step++ {
		if step == 14 {
			arrivals.Forget()
		}
		if arrivals.Advance(step, func(step int64) []uint32 { return sent[step] }); len(arrivals.Now()) > 0 {
			got[step] = fmt.Sprint(arrivals.Now())
		}
	}
	check.Same(t, "the rows", got, "map[12:[0] 15:[1 2 2]]")
}
