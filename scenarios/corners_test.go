package scenarios

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestGapJunctionsIgnoreTheDelaysOfAnEdgeList(t *testing.T) {
	const resting = spikingTop + `
cells.a = { type = "lif", count = 3 }
projections.g = { from = "a", to = "a", receptor = "gap", wiring = { rule = "edges", file = "data.csv" } }
phases = [{ name = "run", duration = "100 ms", measure.rate = { kind = "rate", cells = "a" } }]
`
	got := record(t, with(t, resting, "data.csv", "source,target,weight (nS),delay (ms)\n0,1,5,1\n1,2,5,2\n"))
	check.Same(t, "the rate at rest", got.Measures["run.rate"], 0)
	check.Same(t, "the digest", got.Digest,
		record(t, with(t, resting, "data.csv", "source,target,weight (nS)\n0,1,5\n1,2,5\n")).Digest)
}

func TestAnAsynchronousNetworkTakesAnEdgeListWhoseDelaysAreZero(t *testing.T) {
	const pair = binaryTop + `
patterns.cue = { rows = ["10"] }
cells.a = { type = "ca3", count = 2, update = "asynchronous" }
projections.p = { from = "a", to = "a", wiring = { rule = "edges", file = "data.csv" } }
phases = [{ name = "run", duration = "3 steps", present.a = { patterns = "cue", hold = "1 step" }, measure.overlap = { kind = "overlap", cells = "a", to = "cue" } }]
`
	check.Same(t, "the cells agree",
		record(t, with(t, pair, "data.csv",
			"source,target,weight,delay (ms)\n0,1,1,0\n1,0,1,0\n")).Measures["run.overlap"], 0)
}

func TestSilencedCellsKeepBackSpikesGivenForTimeZero(t *testing.T) {
	const kick = spikingTop + `
cells.a = { type = "mossy", count = 1, spike_times = [["0 ms"]] }
cells.b = { type = "lif", count = 1 }
projections.p = { from = "a", to = "b", weight = "50 mV" }
phases = [{ name = "run", duration = "1 ms" }]
record.spikes = ["a", "b"]
`
	check.Same(t, "spikes", record(t, load(t, kick)).Spikes, "map[a:[[0 0]] b:[[1 0]]]")
	check.Same(t, "silenced", record(t, load(t, kick, "phases.run.silence=a")).Spikes, "map[]")
}

func TestAStimulusOfNoLengthDoesNothing(t *testing.T) {
	const pulse = spikingTop + `
cells.a = { type = "mossy", count = 9 }
phases = [{ name = "run", duration = "9 ms", stimuli.s = { cells = "a", amount = "1 kHz", length = "0 ms" } }]
record.spikes = ["a"]
`
	check.Same(t, "spikes", record(t, load(t, pulse)).Spikes, "map[]")
}

func TestZerosAndOnesCanStayGraded(t *testing.T) {
	for source, want := range map[string]string{"rows=[[1, 0]]": "[1 -1]", "rows=[[1.0, 0.0]]": "[1 0]",
		`rows=["10"], graded=true`: "[1 0]"} {
		s := load(t, patternsFrom, "patterns.p={labels=[2], "+source+"}")
		check.Same(t, source, record(t, s).Values["a.output"][2:], want)
	}
}

func TestWeightsAreRecordedInAPhaseThatDoesNotLearn(t *testing.T) {
	check.Same(t, "weights",
		len(record(t, load(t, trained, `record.weights=[{projection="p", phases="test"}]`)).Values["p"]), 100)
}

func TestAMeasureCanKeepItsLastTrial(t *testing.T) {
	got := record(t,
		load(t, trained, "cells.b.i_bias=900 pA", "phases.train.trials=4", "projections.p.plasticity.a_plus=0.1 nS",
			`phases.train.measure.w={kind="weights", projection="p", over_trials="last"}`))
	if byTrial := got.Values["train.w"]; got.Measures["train.w"] != byTrial[3] || byTrial[3] == byTrial[2] {
		t.Errorf("got %v from %v", got.Measures["train.w"], byTrial)
	}
}

func TestWhatWouldSilentlyDoSomethingElseIsRefused(t *testing.T) {
	path := write(t, map[string]string{"s.toml": trained})
	for override, cause := range map[string]string{
		"phases.train.trials=0":            "must be above 0, or be left out",
		"projections.p.short_term=stdp":    "belongs under plasticity",
		"projections.p.plasticity=tsodyks": "belongs under short_term",
		"cells.bb.count=2":                 `did you mean "b"?`,
		"cells.b.rate=5 Hz":                "is for input cells",
		`record.variables=[{projection="p", variable="post", only=[15]}]`: "from 0 to 4",
	} {
		refused(t, path, []string{override}, cause)
	}
}
