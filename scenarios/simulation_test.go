package scenarios

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func start(t *testing.T, s *Scenario, threads int) (*Simulation, string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "stepped.vermis")
	simulation := check.Must(s.Start(Options{Output: path, Threads: threads}))(t)
	t.Cleanup(func() { _, _ = simulation.Close() })
	return simulation, path
}

func succeed(t *testing.T, results ...error) {
	t.Helper()
	if err := errors.Join(results...); err != nil {
		t.Fatal(err)
	}
}

func sampleScenario(t *testing.T, name string, pins ...string) *Scenario {
	return check.Must(Load("testdata/"+name+".toml", pins...))(t)
}

func TestStepsOfAnyLengthGiveTheRecordingOfOneRun(t *testing.T) {
	t.Parallel()
	pins := map[string][]string{"levels": {"cells.golgi.feedback=loop", "grid.repeats=1"},
		"chip": {`cells.aside={type="mossy", count=1}`}} // a first population that can be driven
	for i, name := range []string{"spiking", "levels", "tissue", "equations", "rules", "delays", "chip"} {
		t.Run(name, func(t *testing.T) {
			s, r := sampleScenario(t, name, pins[name]...), rand.New(rand.NewPCG(uint64(i), 0))
			want := record(t, s)
			simulation, path := start(t, s, 2)
			state, spikes := filepath.Join(t.TempDir(), "state"), map[string][][2]int64{}
			for total := simulation.Summary().Steps; simulation.Now() < total; {
				some := func() int64 { return min(1+r.Int64N(1<<r.IntN(8)), total-simulation.Now()) }
				if r.IntN(8) == 0 { // a detour, which must leave no trace
					succeed(t, simulation.Save(state), simulation.Drive(simulation.Summary().Populations[0].Name, 50),
						simulation.Learn(true), simulation.Step(t.Context(), min(500, total-simulation.Now())),
						simulation.Restore(state))
				}
				succeed(t, simulation.Step(t.Context(), some()))
				for name, got := range simulation.Spikes() {
					for k, cell := range got.Cell {
						spikes[name] = append(spikes[name], [2]int64{got.Start + int64(got.Step[k]), int64(cell)})
					}
				}
			}
			check.Same(t, "the digest", check.Must(simulation.Close())(t).Digest, want.Digest)
			got := read(t, path)
			check.Same(t, "the measures", fmt.Sprint(got.Measures), fmt.Sprint(want.Measures))
			check.Same(t, "the values", got.Values, want.Values)
			check.Same(t, "the recorded spikes", got.Spikes, want.Spikes)
			if name == "tissue" { // which records them all
				check.Same(t, "the spikes of the steps", spikes, want.Spikes)
			}
		})
	}
}

const looped = spikingTop + `
cells.fibers = { type = "mossy", count = 20, rate = "30 Hz" }
cells.a = { type = "lif", count = 40, poisson.noise = { rate = "100 Hz", weight = "2 nS" } }
cells.level = { type = "ca3", count = 5, dynamics = "binary" }
record = { spikes = ["a"], weights = ["set"] }

[projections]
set = { from = "fibers", to = "a", weight = "1 nS", plasticity = "external", delay = { uniform = ["1 ms", "3 ms"] } }
learned = { from = "fibers", to = "a", weight = "3 nS", w_max = "9 nS", plasticity = "stdp" }
among = { from = "level", to = "level", weight = 0, delay = "1 step", plasticity = "hebb" }
fixed = { from = "level", to = "a", weight = "0.01 nS" }

[[phases]]
name = "first"
trials = 5
duration = "20 ms"
stimuli.step = { cells = "a", amount = "50 pA", start = "5 ms" }
stimuli.more = { cells = "a", poisson = "noise", amount = "100 Hz", length = "5 ms" }
measure.rate = { kind = "rate", cells = "a" }

[[phases]]
name = "second"
duration = "10 s"
`

// meddle does something at random.
func meddle(t *testing.T, simulation *Simulation, r *rand.Rand) {
	some := func(n int, most float32) (values []float32) {
		for range n {
			values = append(values, most*r.Float32())
		}
		return values
	}
	amounts := func(n int, most float32) []float32 { return some([]int{0, 1, n}[r.IntN(3)], most) }
	succeed(t, []func() error{
		func() error { return simulation.Drive("fibers", amounts(20, 200)...) },
		func() error { return simulation.Drive("a", amounts(40, 300)...) },
		func() error { return simulation.DrivePoisson("a", "noise", amounts(40, 900)...) },
		func() error { return simulation.Clamp("level", amounts(5, 1)...) },
		func() error { return simulation.SetWeights("set", some(800, 4)) },
		func() error { return simulation.SetWeights("among", some(20, 1)) },
		func() error { return simulation.Learn(r.IntN(2) == 0) },
	}[r.IntN(7)](), simulation.Step(t.Context(), []int64{0, 1, 37, 200}[r.IntN(4)]))
}

func TestADrivenRecordingRunsAgainToItsDigest(t *testing.T) {
	t.Parallel()
	for seed := range uint64(30) {
		r, states := rand.New(rand.NewPCG(seed, 1)), t.TempDir()
		simulation, path := start(t, load(t, looped), 1)
		saved := []string{filepath.Join(states, "start")}
		succeed(t, simulation.Save(saved[0]))
		for i := range int(seed) * 2 {
			meddle(t, simulation, r)
			switch r.IntN(12) {
			case 0:
				saved = append(saved, filepath.Join(states, fmt.Sprint(i)))
				succeed(t, simulation.Save(saved[len(saved)-1]))
			case 1:
				succeed(t, simulation.Restore(saved[r.IntN(len(saved))]))
			}
		}
		check.Must(simulation.Close())(t)
		want, again := read(t, path), record(t, check.Must(LoadRecorded(path))(t))
		check.Same(t, fmt.Sprint("with seed ", seed, ", the run"), fmt.Sprint(again), fmt.Sprint(want))
	}
}

func TestAStateGoesOnInAnotherSimulationAsInItsOwn(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	first, path := start(t, load(t, looped), 1)
	second, otherPath := start(t, load(t, looped), 2)
	r := rand.New(rand.NewPCG(1, 2))
	for range 30 {
		meddle(t, first, r)
	}
	succeed(t, first.Save(state), second.Restore(state), first.Step(t.Context(), 1500), second.Step(t.Context(), 1500))
	check.Same(t, "the digest", check.Must(second.Close())(t).Digest, check.Must(first.Close())(t).Digest)
	check.Same(t, "the spikes", read(t, otherPath).Spikes, read(t, path).Spikes)

	other, _ := start(t, load(t, looped, "seed=5"), 1)
	check.Same(t, "a refusal", strings.Contains(fmt.Sprint(other.Restore(state)), "was not saved while"), true)
}

func TestADriveActsAsAStimulusAndSetWeightsAsGivenOnes(t *testing.T) {
	const plain = spikingTop + `
cells.fibers = { type = "mossy", count = 10, rate = "0 Hz" }
cells.a = { type = "lif", count = 10 }
projections.p = { from = "fibers", to = "a", weight = "1 nS", plasticity = "external" }
phases = [{ name = "p", duration = "100 ms" }]
record.spikes = ["a"]
`
	want := record(t, load(t, plain, "projections.p.weight=0.25*(i + 2*j)*nS",
		`phases.p.stimuli={x={cells="fibers", amount="90 Hz"}, y={cells="a", amount="80 pA", start="30 ms"}}`))
	simulation, path := start(t, load(t, plain), 1)
	synapses := check.Must(simulation.Weights("p"))(t)
	for k := range synapses.Weight {
		synapses.Weight[k] = 0.25 * float32(synapses.Source[k]+2*synapses.Target[k])
	}
	succeed(t, simulation.SetWeights("p", synapses.Weight), simulation.Drive("fibers", 90),
		simulation.Step(t.Context(), 300), simulation.Drive("a", 80), simulation.Step(t.Context(), 700))
	check.Same(t, "the weights", check.Must(simulation.Weights("p"))(t).Weight, synapses.Weight)
	check.Must(simulation.Close())(t)
	check.Same(t, "the spikes", read(t, path).Spikes, want.Spikes)
	check.Same(t, "enough spikes", len(want.Spikes["a"]) > 20, true)
}

func TestLearningFollowsItsSwitch(t *testing.T) {
	simulation, _ := start(t, load(t, looped), 1)
	for _, on := range []bool{false, true, false} {
		before := check.Must(simulation.Weights("learned"))(t).Weight
		succeed(t, simulation.Drive("a", 400), simulation.Learn(on), simulation.Step(t.Context(), 700))
		check.Same(t, "a change", !slices.Equal(before, check.Must(simulation.Weights("learned"))(t).Weight), on)
	}
}

func TestABadCallIsRefusedAndChangesNothing(t *testing.T) {
	simulation, path := start(t, load(t, looped), 1)
	_, unknown := simulation.Get("a", "volts")
	for cause, err := range map[string]error{
		`"fibres"`:          simulation.Drive("fibres", 1),
		"2 values for the":  simulation.Drive("a", 1, 2),
		"no finite":         simulation.Drive("a", float32(math.NaN())),
		"Poisson input":     simulation.DrivePoisson("a", "nose", 1),
		"not clamped":       simulation.Clamp("a", 1),
		`"external"`:        simulation.SetWeights("fixed", make([]float32, 200)),
		"for the 800":       simulation.SetWeights("set", nil),
		"above the w_max":   simulation.SetWeights("learned", append(make([]float32, 799), 10)),
		"left of":           simulation.Step(t.Context(), 1e6),
		"no spikes":         simulation.Watch("level"),
		"is the recording":  simulation.Save(path),
		"not a saved state": simulation.Restore(path),
		`"volts"`:           unknown,
	} {
		if _, bad := errors.AsType[*InputError](err); !bad || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want bad input with %q", err, cause)
		}
	}
	untouched, _ := start(t, load(t, looped), 1)
	succeed(t, simulation.Step(t.Context(), 300), untouched.Step(t.Context(), 300))
	check.Same(t, "the digest", check.Must(simulation.Close())(t).Digest, check.Must(untouched.Close())(t).Digest)
	check.Same(t, "a step after the end", fmt.Sprint(simulation.Step(t.Context(), 1)), "the simulation is closed")
}

func TestAStepEndsWithItsContextAndCanGoOn(t *testing.T) {
	simulation, _ := start(t, load(t, looped), 1)
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	err := simulation.Step(ended, 5000)
	check.Same(t, "an early end", errors.Is(err, context.Canceled) && simulation.Now() < 5000, true)
	succeed(t, simulation.Step(t.Context(), 5000-simulation.Now()))
}
