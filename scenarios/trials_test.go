package scenarios

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const mixed = `format = 1
dynamics = "rate"
[rules.counting]
on_trial_end = "w += 1"
[cells]
input = { type = "nucleus", count = 2, tau = "0 ms" }
output = { like = "input", count = 1 }
[projections.link]
from = "input"
to = "output"
weight = 0
plasticity = "counting"
[[phases]]
name = "run"
trials = 20
duration = "100 ms"
learn = true
stimuli.tone = { cells = "input", amount = 1, start = { uniform = ["10 ms", "40 ms"] }, length = "30 ms" }
stimuli.puff = { cells = "input", amount = 10, after = "tone", start = "20 ms", length = "5 ms" }
types.paired = { share = 0.65 }
types.alone = { share = 0.25, without = ["puff"], learn = false }
types.strong = { share = 0.1, stimuli.puff.amount = 20 }
measure.weight = { kind = "weights", projection = "link", over_trials = "last" }
measure.puff = { kind = "mean", cells = "input", variable = "output", align = "puff", window = ["0 ms", "5 ms"] }
measure.alone = { kind = "mean", cells = "input", variable = "output", align = "puff", window = ["0 ms", "5 ms"], type = "alone" }
`

func TestTypesOfTrialHaveTheirSharesStimuliAndLearningUnderAnySeed(t *testing.T) {
	orders := map[string]bool{}
	for seed := range 5 {
		got := record(t, load(t, mixed, fmt.Sprint("seed=", seed))).Measures
		check.Near(t, "the weight, after 15 trials that learn", got["run.weight"], 15, 0)
		check.Near(t, "the input at the puff", got["run.puff"], (13*11+5*1+2*21)/20.0, 1e-9)
		check.Near(t, "the same in trials without it", got["run.alone"], 1, 0)
		orders[fmt.Sprint(record(t, load(t, mixed, fmt.Sprint("seed=", seed))).Values)] = true
	}
	check.Same(t, "different orders", len(orders), 5)
}

func TestASequenceRepeatsAndLastTakesItsEnd(t *testing.T) {
	got := record(t, load(t, mixed, `phases.run.types={a={}, b={without=["puff"]}}`, `phases.run.sequence=["a", "a", "b"]`,
		`phases.run.measure.alone.type=b`, "phases.run.measure.puff.last=3")).Measures
	check.Near(t, "trials 17 to 19", got["run.puff"], (1+11+11)/3.0, 1e-9)
}

func TestProbeEveryIsASequenceOfTypes(t *testing.T) {
	common := []string{"phases.run.measure={}", "phases.run.stimuli.puff.on_probes=false"}
	every := record(t, load(t, mixed, append(common, "phases.run.types={}", "phases.run.probe_every=3")...))
	types := record(t, load(t, mixed, append(common, "phases.run.types={a={}, b={probe=true}}", `phases.run.sequence=["a", "a", "b"]`)...))
	check.Same(t, "digests and probes", []any{types.Digest, types.Probes}, []any{every.Digest, 6})
}

func TestFaultsOfTrialsAreNamed(t *testing.T) {
	for set, want := range map[string]string{
		"phases.run.types.alone.share=0.5":                                                  "add up to 1.25",
		`phases.run.types.alone.without=["pfuf"]`:                                           `did you mean "puff"`,
		"phases.run.stimuli.tone.after=puff":                                                "leads back",
		"phases.run.measure.alone.type=aloen":                                               `did you mean "alone"`,
		"phases.run.measure.puff.align=light":                                               `"light"`,
		`phases.run.sequence=["paired"]`:                                                    "cannot be given with the phase's sequence",
		`phases.run.replay={cells=["input"], trials=2}`:                                     "drawn time",
		`phases.run.calibrate.x={cells="output", parameter="gian", between=[0, 1], mean=1}`: `gian`,
	} {
		refused(t, write(t, map[string]string{"s.toml": mixed}), []string{set}, "phases.run", want)
	}
}

func TestAPauseOfARateCellHasItsTimeDepthAndWidth(t *testing.T) {
	sets := []string{"phases.run.types={}", "phases.run.measure={}", "cells.input.bias=5", "phases.run.stimuli.puff.amount=0",
		"phases.run.stimuli.tone.amount=-2"}
	for _, kind := range []string{"time", "depth", "width"} {
		sets = append(sets, fmt.Sprintf(`phases.run.measure.%s={kind="pause_%[1]s", cells="input", align="tone", window=["-10 ms", "50 ms"], bin="1 ms"}`, kind))
	}
	got := record(t, load(t, mixed, sets...)).Measures
	allNear(t, "time, depth and width", []float64{got["run.time"], got["run.depth"], got["run.width"]}, []float64{15.5, 2, 30}, 1e-6)
}

// Two cells that swing a quarter of a cycle apart are a vector that turns, so its cosine with itself is that of the lag.
func TestTheSimilarityOfATurningPatternIsTheCosineOfItsAngle(t *testing.T) {
	got := record(t, load(t, `format = 1
dynamics = "rate"
models.hand = { equations = "out = sin(2*pi*t/(120*ms) + i*pi/2) : 1", output = "out" }
cells.clock = { type = "hand", count = 2 }
phases = [{ name = "run", duration = "120 ms", measure.alike = { kind = "similarity", cells = "clock", bin = "5 ms", lag = "20 ms" } }]`))
	check.Near(t, "the cosine of 60°", got.Measures["run.alike"], 0.5, 1e-5)
}

func TestACalibrationFindsEachCellsOwnValueAndLaterPhasesKeepIt(t *testing.T) {
	got := record(t, load(t, `format = 1
dynamics = "rate"
cells.layer = { type = "nucleus", count = 3, tau = "0 ms", activation = "rectified", bias = [2, 5, 40] }
[[phases]]
name = "tune"
duration = "1 ms"
passes = 20
calibrate.level = { cells = "layer", parameter = "threshold", between = [0, 10], mean = 1 }
[[phases]]
name = "use"
duration = "1 ms"
reset = true
measure.within = { kind = "mean", cells = "layer", variable = "output", range = [0, 2] }
measure.beyond = { kind = "mean", cells = "layer", variable = "output", range = [2, 3] }`)).Measures
	allNear(t, "the share in reach, and the outputs", []float64{got["tune.level"], got["use.within"], got["use.beyond"]},
		[]float64{2.0 / 3, 1, 30}, 1e-4)
}

// Cells of which a variable is recorded must be computed.
func TestReplayingUnaskedChangesNoBit(t *testing.T) {
	for _, sets := range [][]string{nil, {"phases.train.duration=24 ms", "phases.train.trials=200"}} {
		s := check.Must(Load("testdata/trials.toml", sets...))(t)
		c := check.Must(s.inner.Build())(t)
		never := func(string) bool { return false }
		check.Same(t, "what is replayed", c.Repeatable(never, never), []string{"layer"})
		c.Close()
		replayed, computed := record(t, s), record(t, check.Must(s.With(`record.variables=[{cells="layer", variable="v", only=[0]}]`))(t))
		check.Same(t, "the run", []any{replayed.Digest, replayed.Spikes}, []any{computed.Digest, computed.Spikes})
	}
}

func TestANoisyLayerIsReplayedFromItsStoredTrials(t *testing.T) {
	const start, steps = 6*40 + 10*32, 20
	var trials [5][][2]int64
	for _, spike := range record(t, check.Must(Load("testdata/trials.toml"))(t)).Spikes["fibers"] {
		if since := spike[0] - start - 1; since >= 0 {
			trials[since/steps] = append(trials[since/steps], [2]int64{since % steps, spike[1]})
		}
	}
	check.Same(t, "the later trials", trials[2:], [][][2]int64{trials[0], trials[1], trials[0]})
	check.Same(t, "whether the stored ones are equal", slices.Equal(trials[0], trials[1]), false)
}

// A clip that never acts hides the product from the compiler.
func TestSummingAProductEqualsThePlainPass(t *testing.T) {
	fast := check.Must(Load("testdata/trials.toml"))(t)
	plain := check.Must(fast.With("rules.batch.after_step=change = clip(change + (0.001*(v_post/mV + 60))*(v_pre/mV + 70), -1e30, 1e30)"))(t)
	check.Same(t, "the digest", record(t, fast).Digest, record(t, plain).Digest)
	check.Same(t, "whether the rule is idle", record(t, fast).Digest == record(t, check.Must(fast.With(`rules.batch.after_step=change = 0`))(t)).Digest, false)
}

func TestACalibrationEndsOnTheStairOfItsTargetAndALaterRunTakesIt(t *testing.T) {
	const cell = `format = 1
dynamics = "spiking"
cells.cell = { type = "lif", count = 1 }
`
	const use = `[[phases]]
name = "use"
duration = "100 ms"
reset = true
measure.rate = { kind = "rate", cells = "cell" }
`
	for passes := 12; passes < 20; passes++ {
		state := filepath.Join(t.TempDir(), "tuned.state")
		check.Must(load(t, cell+fmt.Sprintf(`[[phases]]
name = "tune"
duration = "100 ms"
reset = true
passes = %d
calibrate.bias = { cells = "cell", parameter = "i_bias", between = ["0 pA", "900 pA"], mean = "20 Hz" }`, passes)).Run(t.Context(), Options{Save: state}))(t)
		check.Near(t, "the rate", record(t, load(t, cell+use, fmt.Sprintf("start_from=%q", state))).Measures["use.rate"], 20, 0)
	}
}
