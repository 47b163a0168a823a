package source

import (
	"math"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/neurontest"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
)

func run(t *testing.T, s Source, count, steps int) [][]int64 {
	t.Helper()
	return neurontest.Start(t, New(s, neuron.Settings{Keys: s}), dynamics.Site{Count: count, DT: 1}).Run(steps)
}

func TestRandomSpikesHaveTheirRateEvenWithSeveralInAStep(t *testing.T) {
	for _, hertz := range []float64{20, 1500} {
		want := hertz * 200 // in a second, of 200 cells
		got := len(slices.Concat(run(t, Source{Rate: units.Of(hertz, units.Hertz)}, 200, 1000)...))
		check.Near(t, "the spikes", float64(got), want, 5*math.Sqrt(want))
	}
}

func TestADeadTimeIsTheShortestIntervalAndKeepsTheRate(t *testing.T) {
	fired, shortest := run(t, Source{Rate: units.Of(100, units.Hertz), DeadTime: 5}, 200, 1000), int64(1000)
	for _, train := range fired {
		for i := 1; i < len(train); i++ {
			shortest = min(shortest, train[i]-train[i-1])
		}
	}
	check.Same(t, "the shortest interval", shortest, 5)
	check.Near(t, "the spikes", float64(len(slices.Concat(fired...))), 20_000, 5*math.Sqrt(20_000))
}

func TestRegularSpikesAreEvenlySpaced(t *testing.T) {
	for _, train := range run(t, Source{Rate: units.Of(125, units.Hertz), Process: "regular"}, 5, 24) {
		check.Same(t, "the spikes", train, []int64{train[0], train[0] + 8, train[0] + 16})
	}
}

func TestGivenSpikesComeAtTheirTimesInAnyOrder(t *testing.T) {
	check.Same(t, "the spikes", run(t, Source{Spikes: []Spike{{1, 7}, {0, 3}, {1, 2}, {1, 2}}}, 2, 10), "[[3] [2 2 7]]")
	check.Fails(t, Source{Spikes: []Spike{{2, 1}}}.check(nil, 2, 1), "no cell 2")
}
