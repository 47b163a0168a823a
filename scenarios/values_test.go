package scenarios

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const threeOntoTwo = binaryTop + `
cells.a = { type = "mossy", count = 3 }
cells.b = { type = "purkinje", count = 2 }
projections.p = { from = "a", to = "b", weight = 1 }
phases = [{ name = "run", duration = "2 steps", measure.w = { kind = "weights", projection = "p" } }]
record.weights = ["p"]
expect."run.w" = [1, 1]
`

func TestACalculationNeedsNoSettingAndMayBuildOnMany(t *testing.T) {
	check.Same(t, "steps", check.Must(load(t, threeOntoTwo, `dt=1 ms`, `phases.run.duration="= 2*500*ms"`).Check())(t).Steps, 1000)
	chain := "settings.s0 = 1\n"
	for i := range 40 {
		chain += fmt.Sprintf("settings.s%d = \"= ($s%d + $s%[2]d)/2 + 1\"\n", i+1, i)
	}
	check.Same(t, "steps", check.Must(load(t, threeOntoTwo+chain, `phases.run.trials="$s40"`).Check())(t).Steps, 82)
	refused(t, write(t, map[string]string{"s.toml": threeOntoTwo + chain}),
		[]string{`settings.s0="= $s3"`, `phases.run.trials="$s40"`}, "itself")
}

func TestAnOverrideMayRemoveAMeasureThatTheFileExpects(t *testing.T) {
	check.Must(load(t, threeOntoTwo, "phases.run.measure={}").Check())(t)
}

func TestAFileGivesTheWeightOfEachSynapse(t *testing.T) {
	path := write(t, map[string]string{"s.toml": threeOntoTwo, "w.csv": "1,2\n3,4\n5,6\n", "short.csv": "1,2\n3,4\n",
		"flat.csv": "1\n2\n3\n4\n5\n6\n"})
	s := check.Must(Load(path, `projections.p.weight={file="w.csv"}`))(t)
	check.Same(t, "the mean", record(t, s).Measures["run.w"], 3.5)
	flat := check.Must(Load(path, `projections.p.weight={file="flat.csv"}`))(t)
	check.Same(t, "a list by source gives what the matrix does", record(t, flat).Measures, record(t, s).Measures)
	refused(t, path, []string{`projections.p.weight={file="short.csv"}`}, "short.csv")
}

func TestAStimulusHasAnAmountForEachCellThatItReaches(t *testing.T) {
	// 10 nS of leak, so each 10 pA give 1 mV.
	text := spikingTop + `
cells.a = { type = "lif", count = 3, g_leak = "10 nS", e_leak = "-70 mV", v_start = "-70 mV" }
phases = [{ name = "run", duration = "500 ms", stimuli.s = { cells = "a", amount = ["10 pA", "20 pA", "30 pA"] } }]
record.variables = [{ cells = "a", variable = "v", every = "500 ms" }]
`
	for override, want := range map[string][]float64{
		"seed=1": {-69, -68, -67},
		`phases.run.stimuli.s={cells="a", amount="10 pA", only=[0, 2]}`: {-69, -70, -69},
	} {
		v := record(t, load(t, text, override)).Values["a.v"]
		for cell := range want {
			check.Near(t, override, v[len(v)-3+cell], want[cell], 0.01)
		}
	}
}

func TestAMeasureOfClampedCellsGetsAWarning(t *testing.T) {
	warnings := func(overrides ...string) string {
		return strings.Join(check.Must(check.Must(Load(faulty("engine/clamped"), overrides...))(t).Check())(t).Warnings, "\n")
	}
	const held = `phases.recall.present.net={patterns="words", hold="1 step"}`
	check.Fails(t, errors.New(warnings()), "recall.measure.wrong", "hold")
	check.Fails(t, errors.New(warnings(held, "phases.recall.duration=1 step")), "recall.measure.wrong", "duration")
	check.Same(t, "the warnings", warnings(held), "")
}

func TestAnEndlessTrialIsBlamedOnItsDuration(t *testing.T) {
	refused(t, write(t, map[string]string{"s.toml": threeOntoTwo}), []string{"phases.run.duration=281474976710657 steps"},
		"phases.run.duration:")
}

func TestAGeneratedScenarioGetsKeysInsteadOfLines(t *testing.T) {
	_, err := load(t, "#:generated\n"+strings.Replace(threeOntoTwo, "count = 3", "count = -3", 1)).Check()
	check.Fails(t, err, "scenario: cells.a.count")
}
