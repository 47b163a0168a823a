package scenarios

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

func TestPacemakerSpikesFallOnTheirSteps(t *testing.T) {
	spikes := record(t, check.Must(LoadBundled("pacemaker"))(t)).Spikes
	var golgi, follower [][2]int64
	for step := int64(906); step <= 10_000; step += 986 {
		golgi = append(golgi, [2]int64{step, 0})
		follower = append(follower, [2]int64{step + 7, 0})
	}
	check.Same(t, "spikes", spikes, map[string][][2]int64{"golgi": golgi, "follower": follower})
}

func TestTimesBecomeWholeSteps(t *testing.T) {
	for text, want := range map[string]int64{"150 ms": 1500, "0.3 ms": 3, "0.7 ms": 7, "0.1ms": 1, "100 µs": 1,
		"100 μs": 1, "100 us": 1,
		"1e-4 s": 1, "3 steps": 3, "2 min": 1_200_000} {
		summary := check.Must(check.Must(LoadBundled("pacemaker", "phases.run.duration="+text))(t).Check())(t)
		check.Same(t, text, summary.Steps, want)
	}
}

const relay = spikingTop + `
[cells.in]
type = "mossy"
count = 2
spike_times = [["0.5 ms"], []]
[cells.out]
type = "lif"
count = 2
t_ref = "0 ms"
[projections.p]
from = "in"
to = "out"
wiring = "one-to-one"
weight = "30 mV"
[projections.longest]
like = "p"
weight = "0 mV"
delay = "6.3 ms"
[[phases]]
name = "run"
duration = "100 ms"
measure.rate = { kind = "rate", cells = "in" }
[record]
spikes = ["in", "out"]
`

func TestSpikesArriveOnceAfterTheirDelayAlsoWhenTheRingWraps(t *testing.T) {
	for _, delay := range []int64{1, 2, 63, 64, 65} {
		got := record(t, load(t, relay, fmt.Sprintf("projections.p.delay=%d steps", delay),
			`cells.in.spike_times=[["0.5 ms", "50 ms"], []]`))
		check.Same(t, "arrivals", got.Spikes["out"], [][2]int64{{5 + delay, 0}, {500 + delay, 0}})
	}
}

func TestGivenSpikesAreNeitherLostNorShifted(t *testing.T) {
	got := record(t,
		load(t, relay, `cells.in.spike_times=[["100 ms", "3 ms", "3 ms"], ["0 ms"]]`, "projections.p.weight=6 mV"))
	check.Same(t, "input", got.Spikes["in"], [][2]int64{{0, 1}, {30, 0}, {30, 0}, {1000, 0}})
	check.Same(t, "the cell that needs both spikes of one step", got.Spikes["out"], [][2]int64{{31, 0}})
	check.Same(t, "rate", got.Measures["run.rate"], 20)
	check.Same(t, "the spike at 0", record(t, load(t, relay, `cells.in.spike_times=[[], ["0 ms"]]`)).Spikes["out"],
		[][2]int64{{1, 1}})
}

func TestSpikesAreBinnedByWholeSteps(t *testing.T) {
	got := record(t, load(t, relay, `cells.in.spike_times=[["0.3 ms", "0.6 ms", "0.7 ms"], []]`,
		`phases.run.measure.rate={kind="rate", cells="in", window=["0 ms", "0.8 ms"], bin="0.1 ms", curve=true}`))
	check.Same(t, "histogram", got.Values["run.rate curve"], []float64{0, 0, 5000, 0, 0, 5000, 5000, 0})
}

func TestPoissonInputHasItsMeanAtAnyStep(t *testing.T) {
	const scenario = spikingTop + `
[cells.in]
type = "mossy"
count = 200
rate = "3 kHz"
[cells.sum] # a perfect integrator
type = "lif"
count = 200
g_leak = "0 nS"
e_leak = "0 mV"
v_threshold = "1000 V"
poisson.outside = { rate = "3 kHz", weight = "1 mV" }
[[phases]]
name = "run"
duration = "200 ms"
measure.rate = { kind = "rate", cells = "in" }
measure.events = { kind = "mean", cells = "sum", variable = "v" }
measure.fano = { kind = "fano", cells = "in", bin = "5 ms" }
`
	for _, dt := range []string{"0.01 ms", "0.1 ms", "1 ms", "5 ms"} {
		got := record(t, load(t, scenario, "dt="+dt)).Measures
		check.Near(t, "spikes a cell at "+dt, got["run.rate"]*0.2, 600, 4*math.Sqrt(600./200))
		check.Near(t, "events a cell at "+dt, got["run.events"], 600, 4*math.Sqrt(600./200))
		check.Near(t, "Fano factor at "+dt, got["run.fano"], 39./40, 4*math.Sqrt(2./40/200))
	}
}

func TestStimuliHaveTheirShapes(t *testing.T) {
	const scenario = binaryTop + `
[cells.a]
type = "nucleus"
count = 2
place = { x = ["0 um", "20 um"], grid = [2, 1, 1] }
[[phases]]
name = "run"
duration = "8 ms"
trials = 2
probe_every = 2
stimuli.s = { cells = "a", amount = 2 }
[record]
variables = [{ cells = "a", variable = "output", only = [1] }]
`
	path := write(t, map[string]string{"s.toml": scenario, "course.csv": "time (ms),value\n1,0.5\n3,-1\n"})
	root2 := math.Sqrt2
	for keys, want := range map[string][]float64{
		`start="2 ms", length="1 ms", period="3 ms"`: {0, 0, 2, 0, 0, 2, 0, 0},
		`frequency="250 Hz", offset=1`: {2 + root2, 2 + root2, 2 - root2, 2 - root2,
			2 + root2, 2 + root2, 2 - root2, 2 - root2},
		`course="course.csv", length="5 ms"`:                       {0, 1, 1, -2, -2, 0, 0, 0},
		`region={centre=["14 um", "0 um", "0 um"], radius="2 um"}`: {2, 2, 2, 2, 2, 2, 2, 2},
		`region={centre=["5 um", "0 um", "0 um"], radius="2 um"}`:  make([]float64, 8),
		`range=[0, 1]`: make([]float64, 8),
	} {
		got := record(t,
			check.Must(Load(path,
				`phases.run.stimuli.s={cells="a", amount=2, on_probes=false, `+keys+`}`))(t)).Values["a.output"]
		check.Same(t, keys, fmt.Sprintf("%.4f", got),
			fmt.Sprintf("%.4f", slices.Concat([]float64{0}, want, make([]float64, 8))))
	}
}

func TestRunawayStopsTheRunAndKeepsTheRecording(t *testing.T) {
	for want, s := range map[string]*Scenario{
		`population "out", step 6 `:    load(t, relay, "projections.p.weight=1e20 mV"),
		`population "out", step 1024 `: load(t, relay, "projections.p.weight=-1e20 mV", "phases.run.duration=1 s"),
		`projection "p", step 1000 `: load(t, relay, "phases.run.learn=true", "projections.longest.plasticity=hebb",
			`projections.p.plasticity={rule="covariance", rate="1e29 mV", pre_mean=1e20, post_mean=1e20}`,
			`cells.in.spike_times=[["100 ms"], []]`),
	} {
		path := filepath.Join(t.TempDir(), "run.vermis")
		if _, err := s.Run(t.Context(), Options{Output: path}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want a failure of %s", err, want)
		}
		if end := check.Must(recordings.ReadEnd(path))(t); !strings.Contains(end.Failure, want) ||
			len(read(t, path).Spikes["in"]) != 1 {
			t.Errorf("the recording ends with %q, or has lost its spike", end.Failure)
		}
	}
}
