package plasticity

import (
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// finalWeight plays trains to cbmsim with its defaults.
func finalWeight(t *testing.T, s trains) (weight float64) {
	play(t, check.Must(New("cbmsim"))(t), s, func(_ int, w float32, _ []float32) { weight = float64(w) })
	return weight
}

// The rule as its source states it, spike by spike: a fiber spike loses 0.00275 if a climbing-fiber spike
// follows within 100 ms, and otherwise gains 0.00030556. Our code instead gives every spike its gain, and
// takes that back later.
func TestCbmsimJudgesEachFiberSpikeByWhatFollowsIt(t *testing.T) {
	for seed := range uint64(10) {
		s := randomTrains(seed)
		s.teacher = append(s.teacher[:12], s.teacher[0]) // windows that overlap, and two spikes in one step
		want := float64(firstWeight)
		for _, spike := range s.pre {
			if slices.ContainsFunc(s.teacher, func(climbing int) bool { return spike <= climbing && climbing <= spike+100 }) {
				want -= 0.00275 * ceiling
			} else {
				want += 0.00030556 * ceiling
			}
		}
		check.Near(t, "the weight", finalWeight(t, s), want, 1e-4)
	}
}

// The two steps were chosen so that a climbing fiber at 1 Hz leaves a steadily active synapse as it is.
func TestCbmsimBalancesAtOneClimbingSpikeASecond(t *testing.T) {
	var steady []int
	for ms := 5; ms < 1000; ms += 10 {
		steady = append(steady, ms)
	}
	change := func(climbing ...int) float64 {
		return finalWeight(t, trains{pre: steady, teacher: climbing}) - firstWeight
	}
	check.Near(t, "the change at 1 Hz", change(500), 0, 1e-4)
	if silent, fast := change(), change(300, 800); silent < 0.5 || fast > -0.5 {
		t.Errorf("the weight changes by %v at 0 Hz and by %v at 2 Hz", silent, fast)
	}
}
