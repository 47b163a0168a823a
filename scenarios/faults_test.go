package scenarios

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/check"
)

// The scenarios under testdata/faults each show one way to a wrong number. Their [expect] tables hold the
// right one, from a closed form or by counting.

func faulty(name string) string { return filepath.Join("testdata", "faults", name+".toml") }

// verified runs a scenario, holds it to its ranges, and returns its warnings.
func verified(t *testing.T, path string, overrides ...string) (warnings string) {
	t.Helper()
	options := Options{Warn: func(warning string) { warnings += warning + "\n" }}
	held := 0
	for _, r := range check.Must(check.Must(Load(path, overrides...))(t).Run(t.Context(), options))(t).Results {
		if r.Missed() {
			t.Errorf("%s is %v, want %v", r.Name, r.Value, *r.Expected)
		}
		if r.Expected != nil {
			held++
		}
	}
	if held == 0 {
		t.Error("nothing is expected")
	}
	return warnings
}

func TestKnownTrapsGiveTheirRightValuesWithoutAWord(t *testing.T) {
	t.Parallel()
	for _, c := range [][]string{
		{"engine/cbmsim-overlap"}, {"engine/clamp-release"}, {"engine/current-receptor"}, {"engine/exponential"},
		{"engine/fine-step"}, {"engine/golgi-silence"}, {"engine/image-labels"}, {"engine/negative-conductance"},
		{"engine/short-term-pair"}, {"engine/start-output"},
		{"engine/gap", "projections.gap.both_ways=twice"},
		{"engine/golgi-silence", "phases.quiet.silence=mossy"},
		{"engine/golgi-silence", "phases.quiet.silence=golgi_inhibit", "phases.quiet.present.mossy=words",
			"phases.quiet.duration=9 steps"},
		{"engine/golgi-silence", "phases.quiet.silence=mossy", "dynamics=rate", "cells.golgi.feedback=ideal",
			`expect={"quiet.golgi"=[0, 0]}`},
		{"engine/clamp-release", "cells.tanh.activation=logistic", "cells.linear.activation=rectified",
			"cells.linear.threshold=3"},
		{"engine/start-output", "phases.run.trials=3", "phases.run.reset=true"},
		{"engine/exponential", "cells.output.activation=sign", "projections.memory.interaction.beta=900",
			`expect={"whole.field"=[1e20, 1e30]}`},
		{"code-pages/s"}, {"code-pages/s", "cells.a.spikes=gbk.csv"}, {"code-pages/s", "cells.a.spikes=cp850.csv"},
		{"fine-course/s"}, {"fine-step-stall/s"}, {"jpeg-skipped/s"}, {"matrix-zeros/s"}, {"matrix-wiring/sparse"},
		{"messages/origin"}, {"nest-threads/s"}, {"nest-threads/joined"},
		{"nest-threads/s", "cells.a.spikes.file=out/spikes-3-*.dat"},
		{"numbers-as-names/short"}, {"numbers-as-names/long"}, {"phy-gaps/s"}, {"pynn-list/s"}, {"pynn-ras/s"},
		{"row-names/s"}, {"two-bases/mixed"}, {"unit-with-number/time"}, {"unit-with-number/weight"},
		{"unknown-columns/s"}, {"within-rounding/s"},
		{"matrix-market/s", `projections.p.wiring={rule="edges", file="w.mtx", weight_unit="nS"}`},
		{"matrix-wiring/dense", "projections.p.wiring.rows=source", "expect.run.w=[3, 3]"},
		{"messages/index", "expect.run.w=[1, 1]"},
		{"edge-delays/s", "projections.p.wiring.round=true", "expect.run.w=[1, 1]"},
		{"two-bases/nest", "projections.p.wiring.first_target=4", "expect.run.w=[3, 3]"},
		{"two-cell-columns/s", `cells.a.spikes={file="spikes.csv", ignore="id", first_cell=0}`},
		{"merged-spikes/populations", "cells.a.spikes.where.population=olive", "expect.run.rate=[10, 10]"},
		{"merged-spikes/trials", `cells.a.spikes={file="trials.csv", where.trial=2}`, "expect.run.rate=[10, 10]"},
		{"merged-spikes/trials", `cells.a.spikes={file="trials.csv", trial_length="100 ms"}`, "phases.run.trials=3",
			"phases.run.measure.rate.over_trials=min", "expect.run.rate=[10, 10]"},
		{"transparent-png/s", "patterns.p.background=white"},
		{"ring-wiring/s", "cells.a.place.periodic=x", "expect.run.inputs=[3, 3]"},
		{"gap-both-ways/s", "projections.p.both_ways=once"},
		{"rate-noise/s", "cells.a.noise_time=1 step"},
		{"phy-noise/s", `cells.a.spikes={file="phy", groups="good"}`},
	} {
		t.Run(strings.Join(c, " "), func(t *testing.T) {
			check.Same(t, "warnings", verified(t, faulty(c[0]), c[1:]...), "")
		})
	}
}

// Scenarios of release 1.0 may rely on these, so they keep their meaning.
func TestDocumentedTrapsKeepTheirValuesWithAWarningThatNamesTheKey(t *testing.T) {
	for _, c := range [][3]string{
		{"gap-both-ways/s", "expect.run.v=[-57.61, -57.59]", `both_ways = "once"`},
		{"rate-noise/s", `expect={"run.sd[substeps=4]"=[0.1, 0.12]}`, `noise_time = "1 step"`},
		{"phy-noise/s", "expect.run.rate=[20, 20]", "groups = "},
	} {
		check.Fails(t, errors.New(verified(t, faulty(c[0]), c[1])), c[2])
	}
}

func TestWhatIsLikelyNotMeantGetsAWarning(t *testing.T) {
	for _, c := range [][]string{
		{"engine/unused", "projections.parallel.plasticity: has no effect while no phase lets it learn; set learn = true",
			"projections.parallel.plasticity=stdp", "phases.run.learn=false"},
		{"pynn-ras/s", "after the run's end", `cells.a.spikes={file="spikes.ras", time_unit="s"}`},
		{"nest-threads/s", `"out/spikes-3-*.dat" reads them all`, "cells.a.spikes.file=out/spikes-3-0.dat"},
		{"matrix-wiring/dense", "is read as a matrix"},
		{"matrix-zeros/s", "graded = true", "dynamics=rate", "projections.p.weight.scale=2"},
	} {
		warnings := check.Must(check.Must(Load(faulty(c[0]), c[2:]...))(t).Check())(t).Warnings
		check.Fails(t, errors.New(strings.Join(warnings, "\n")), c[1])
	}
}

func TestNoBundledScenarioGetsAWarning(t *testing.T) {
	for _, name := range slices.DeleteFunc(Bundled(), func(name string) bool { return name == "fashion" }) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			s := check.Must(LoadBundled(name))(t)
			if s.Large() {
				check.Slow(t)
			}
			check.Same(t, "the warnings", check.Must(s.Check())(t).Warnings, "[]")
		})
	}
}

func TestWhatCannotBeUsedAsWrittenIsRefusedWithPlaceCauseAndWayOn(t *testing.T) {
	for name, parts := range map[string][]string{
		"engine/key-twice":          {"key-twice.toml:9", "i_bias"},
		"engine/unused":             {"plasticity.teacher", "never reads"},
		"clipped-weights/high":      {"edges.csv:2, column 3", "w_max of 5"},
		"clipped-weights/negative":  {"matrix.csv", "cell 2 to cell 0 is -4"},
		"edge-delays/s":             {"edges.csv:2", "round = true"},
		"empty-time/s":              {"spikes.csv:2, column 2"},
		"matrix-wiring/mat":         {"MATLAB", "writematrix"},
		"merged-spikes/populations": {`"population" has several values`, "where = "},
		"merged-spikes/trials":      {`"trial" has several values`, "trial_length"},
		"messages/negative":         {"negative.csv:3"},
		"messages/strength":         {`"syn_weight" may be the weight`, "columns = "},
		"sonata-spikes/s":           {"HDF5", "numpy.savez"},
		"transparent-png/s":         {"a.png", "transparent", "background = "},
		"two-bases/nest":            {"nest.csv:2", "first_target"},
		"two-cell-columns/s":        {`"id" and "cluster"`},
		"voltage-as-spikes/s":       {`"V_m"`},
	} {
		refused(t, faulty(name), nil, parts...)
	}
	refused(t, faulty("fine-course/s"), []string{"phases.run.stimuli.s.frequency=1 kHz"}, "too fast for steps of 1 ms")
}

func TestWeightsFromASavedRunKeepToTheirNewBounds(t *testing.T) {
	state := saved(t, check.Must(Load(faulty("engine/bounds-first")))(t))
	verified(t, faulty("engine/bounds-second"), "start_from="+state)
}

type fragile struct{ steps *float64 }

func (f *fragile) Init(p *circuit.Ports) error {
	f.steps = p.State("steps")
	return nil
}

func (f *fragile) Step(p *circuit.Ports) {
	*f.steps++
	if *f.steps == 50 {
		p.Fail(errors.New("the device is gone"))
	}
}

func init() { circuit.RegisterPlant("test-fragile", func() circuit.Plant { return &fragile{} }) }

func TestAPlantThatFailsStopsTheRunAndKeepsTheRecording(t *testing.T) {
	path := filepath.Join(t.TempDir(), "run.vermis")
	_, err := load(t, spikingTop+`
cells.a = { type = "mossy", count = 1, spike_times = [["1 ms", "5 ms", "9 ms"]] }
plants.arm = "test-fragile"
phases = [{ name = "run", duration = "10 ms" }]
record.spikes = ["a"]
`).Run(t.Context(), Options{Output: path})
	check.Fails(t, err, `plant "arm", step 50 (5 ms): the device is gone`)
	check.Same(t, "spikes", read(t, path).Spikes["a"], "[[10 0] [50 0]]")
}
