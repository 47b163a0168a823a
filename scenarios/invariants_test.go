package scenarios

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// These tests hold what must be true of any circuit, on circuits drawn at random.

// randomCircuit has given spikes and listed wiring, so that nothing in it depends on a random stream. Its
// three populations of cells get the given names, and its tables come in the given order.
func randomCircuit(seed uint64, names [3]string, order []int) map[string]string {
	r := rand.New(rand.NewPCG(seed, 0))
	files := map[string]string{"spikes.csv": "cell (from 0),time (ms)\n"}
	for range 300 {
		files["spikes.csv"] += fmt.Sprintf("%d,%.1f\n", r.IntN(20), 100*r.Float64())
	}
	tables := []string{`cells.fibers = { type = "mossy", count = 20, spikes = "spikes.csv" }`}
	for _, name := range names {
		tables = append(tables,
			fmt.Sprintf(`cells.%s = { type = "lif", count = 20, i_bias = "%d pA" }`, name, 60+r.IntN(60)))
	}
	for i := range 8 {
		file := fmt.Sprint(i, ".csv")
		files[file] = "source (from 0),target (from 0),weight,delay (ms)\n"
		for range 60 {
			files[file] += fmt.Sprintf("%d,%d,%.2f,%.1f\n", r.IntN(20), r.IntN(20), 3*r.Float64(), 0.1+3*r.Float64())
		}
		from, rule := append(names[:], "fibers", "fibers")[r.IntN(5)],
			[]string{"", `, plasticity = "stdp"`, `, short_term = "tsodyks"`}[r.IntN(3)]
		tables = append(tables,
			fmt.Sprintf(`projections.p%d = { from = %q, to = %q, wiring = { rule = "edges", file = %q, weight_unit = %q }%s }`,
				i, from, names[r.IntN(3)], file, []string{"nS", "mV"}[r.IntN(2)], rule))
	}
	files["s.toml"] = spikingTop +
		fmt.Sprintf("phases = [{ name = \"run\", duration = \"100 ms\", learn = true }]\nrecord.spikes = [%q, %q, %q]\n",
			names[0], names[1], names[2])
	for _, i := range order {
		files["s.toml"] += tables[i] + "\n"
	}
	return files
}

func TestRenamingOrReorderingPopulationsChangesNoSpike(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 1))
		first, second := [3]string{"a", "b", "c"}, [3]string{"z", "m", "d"}
		want := record(t, check.Must(Load(write(t, randomCircuit(seed, first, r.Perm(12)))))(t)).Spikes
		got := record(t, check.Must(Load(write(t, randomCircuit(seed, second, r.Perm(12)))))(t)).Spikes
		for i := range first {
			check.Same(t, fmt.Sprint("seed ", seed), got[second[i]], want[first[i]])
		}
		check.Same(t, "whether any cell fires", len(want) > 0, true)
	}
}

func TestJunctionsBetweenEqualCellsDoNothing(t *testing.T) {
	for seed := range uint64(12) {
		r := rand.New(rand.NewPCG(seed, 0))
		s := load(t, spikingTop+fmt.Sprintf(`
cells.in = { type = "mossy", count = 5, rate = "80 Hz" }
cells.a = { type = %q, count = 21, i_bias = "%d pA" }
projections.p = { from = "in", to = "a", weight = "3 nS" }
projections.gap = { from = "a", to = "a", receptor = "gap", weight = { uniform = ["0 nS", "%g nS"] }, wiring = { rule = "random", p = 0.2 } }
phases = [{ name = "run", duration = "100 ms" }]
record = { spikes = ["a"], variables = [{ cells = "a", variable = "v", only = [20] }] }
`, []string{"lif", "golgi", "olive", "granule"}[seed%4], 100+r.IntN(200), math.Pow(10, 5*r.Float64())))
		got, want := record(t, s), record(t, check.Must(s.With("phases.run.silence=gap", "projections.gap.wiring.p=0"))(t))
		check.Same(t, "spikes", got.Spikes, want.Spikes)
		check.Same(t, "voltages", got.Values, want.Values)
	}
}

// Each halving of the step must bring the result nearer to that of a far finer one, until rounding is all
// that is left. The finest steps are where float32 alone would stall.
func TestAFinerStepConverges(t *testing.T) {
	t.Parallel()
	for seed := range uint64(4) {
		r := rand.New(rand.NewPCG(seed, 0))
		s := load(t, spikingTop+fmt.Sprintf(`
seed = %d
dt = "0.4 ms"
cells.in = { type = "mossy", count = 2, spike_times = [["2 ms", "8 ms"], ["4 ms"]] }
[cells.a]
type = "lif"
count = 6
v_threshold = "50 mV"
t_ref = "2 ms"
i_bias = { uniform = ["0 pA", "300 pA"] }
receptors.slow = { tau = "3 s" }
[cells.rate]
type = "lif"
dynamics = "rate"
count = 3
bias = { normal = [0, 1] }
[projections]
fast = { from = "in", to = "a", weight = { uniform = ["0 nS", "9 nS"] }, delay = "0.4 ms" }
slow = { like = "fast", receptor = "slow", weight = "20 pA" }
gap = { from = "a", to = "a", receptor = "gap", weight = "%d nS", both_ways = "once", wiring = { rule = "in-degree", k = 1 } }
loop = { from = "rate", to = "rate", weight = { normal = [0, 1] }, delay = "0.4 ms" }
[[phases]]
name = "run"
duration = "20 ms"
stimuli.sine = { cells = "a", amount = "100 pA", frequency = "70 Hz" }
measure.v = { kind = "mean", cells = "a", variable = "v", range = [0, 1] }
measure.rate = { kind = "mean", cells = "rate", range = [0, 1] }
`, seed, 1+r.IntN(300)))
		at := func(substeps int) map[string]float64 {
			return record(t, check.Must(s.With(fmt.Sprint("substeps=", substeps)))(t)).Measures
		}
		finest, coarsest := at(1000), at(1)
		for _, substeps := range []int{4, 16, 64, 256} {
			for name, got := range at(substeps) {
				// First order, with a margin of two, down to a stall of V at the finest step in plain float32.
				bound := 2*math.Abs(coarsest[name]-finest[name])/float64(substeps) + map[string]float64{"run.v": 2e-4,
					"run.rate": 2e-6}[name]
				check.Near(t, fmt.Sprint(name, " at seed ", seed, " in ", substeps), got, finest[name], bound)
			}
		}
	}
}

func TestSlowDecaysKeepTheirTimeConstantsAtAFineStep(t *testing.T) {
	got := record(t, load(t, spikingTop+`
dt = "1 us"
cells.in = { type = "mossy", count = 1, spike_times = [["0 ms"]] }
cells.a = { type = "lif", count = 1, receptors.ampa.tau = "7 s" }
projections.p = { from = "in", to = "a", weight = "1 nS", plasticity = { rule = "stdp", tau_plus = "7 s" } }
[[phases]]
name = "run"
duration = "200 ms"
learn = true
measure.g = { kind = "mean", cells = "a", variable = "ampa" }
measure.trace = { kind = "mean", projection = "p", variable = "pre" }
`))
	for name, value := range got.Measures {
		check.Near(t, name, value, math.Exp(-0.2/7), 1e-4) // a factor a step, in float32, is 0.005 off
	}
}
