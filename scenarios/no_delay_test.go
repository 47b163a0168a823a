package scenarios

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// The names run against the flow, so that their order cannot be what puts the populations right.
const chain = spikingTop + `
cells.d = { type = "mossy", count = 40, rate = "20 Hz" }
cells.c = { type = "lif", count = 40, t_ref = "0 ms" }
cells.b = { like = "c" }
cells.a = { like = "c" }
projections.first = { from = "d", to = "c", wiring = "one-to-one", weight = "30 mV", delay = "0 ms" }
projections.second = { like = "first", from = "c", to = "b" }
projections.third = { like = "first", from = "b", to = "a" }
phases = [{ name = "run", duration = "50 ms" }]
record.spikes = ["a", "c"]
`

func TestASpikeCrossesProjectionsWithoutDelayInOneStep(t *testing.T) {
	for name, overrides := range map[string][]string{
		"spiking cells":      nil,
		"a rate cell":        {`cells.b={type="mossy", dynamics="rate", activation="linear", tau="0 ms", count=40}`, "projections.second.weight=1"},
		"a rule":             {`projections.second.plasticity="stdp"`},
		"delays that differ": {`projections.more={like="second", weight="0 mV", delay={uniform=["0 ms", "1 ms"]}}`},
	} {
		spikes := record(t, load(t, chain, overrides...)).Spikes
		check.Same(t, "whether there are spikes", len(spikes["c"]) > 10, true)
		check.Same(t, name, spikes["a"], spikes["c"])
	}
}

// All that comes through one more projection of a step's delay is one step later.
func TestDelaysFromZeroActAsThoseFromOneStepDo(t *testing.T) {
	spread := func(delays string) [][2]int64 {
		return record(t, load(t, chain, "projections.third.wiring=all-to-all", "projections.third.weight=2 mV",
			"projections.third.delay={uniform="+delays+"}")).Spikes["a"]
	}
	early, late := spread(`["0 ms", "0.5 ms"]`), spread(`["0.1 ms", "0.6 ms"]`)
	for i := range late {
		late[i][0]--
	}
	check.Same(t, "whether there are spikes", len(late) > 10, true)
	check.Same(t, "the spikes", early[:len(late)], late)
}

func TestProjectionsWithoutDelayWorkOnRanks(t *testing.T) { sameOnRanks(t, load(t, chain), 3) }

func TestASpikingLoopNeedsADelayAndASpikeAtZeroToo(t *testing.T) {
	path := write(t, map[string]string{"s.toml": chain})
	refused(t, path, []string{`projections.back={like="first", from="a", to="c"}`}, "a → c → b → a has no delay")
	refused(t, path, []string{`cells.d={type="mossy", count=1, spike_times=[["0 ms"]]}`, "projections.first.wiring=all-to-all"},
		"before the first step")
}
