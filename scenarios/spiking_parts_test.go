package scenarios

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/internal/check"
)

// These test what all spiking cells have: values of their own, receptors, noise and Poisson input.

const oneInput = spikingTop + `cells.in = { type = "mossy", count = 1, spike_times = [["1 ms"]] }
cells.a = { type = "lif", count = 1, v_threshold = "100 mV" }
projections.p = { from = "in", to = "a", weight = "2 nS", delay = "1 ms" }
phases = [{ name = "run", duration = "60 ms" }]
`

func trace(t *testing.T, text, variable string, overrides ...string) []float64 {
	t.Helper()
	overrides = append(overrides, `record.variables=[{cells="a", variable="`+variable+`"}]`)
	return record(t, load(t, text, overrides...)).Values["a."+variable]
}

// A list of equal values sends the cells through the equations instead of the membrane kernel.
func TestBuiltInCellsAreTheSameWithValuesOfTheirOwn(t *testing.T) {
	const text = spikingTop + `cells.in = { type = "mossy", count = 9, rate = "80 Hz" }
[cells.a]
type = "lif"
count = 3
i_bias = { normal = ["120 pA", "30 pA"] }
v_start = { uniform = ["-60 mV", "-50 mV"] }
ahp = { conductance = "5 nS", reversal = "-80 mV", tau = "4 ms" }
adaptation = { increment = "10 pA", tau = "80 ms" }
poisson.jumps = { rate = "1 kHz", weight = "0.2 mV" }
[projections]
p = { from = "in", to = "a", weight = "1 nS" }
gap = { from = "a", to = "a", receptor = "gap", weight = "4 nS", both_ways = "once" }
[[phases]]
name = "run"
duration = "100 ms"
stimuli.s = { cells = "a", amount = "30 pA", start = "40 ms" }
`
	for _, gap := range []string{"projections.gap.weight=4 nS", "projections.gap.weight=40 uS"} {
		for _, variable := range []string{"v", "ahp", "adaptation", "ampa"} {
			sameTrace(t, trace(t, text, variable, gap, `cells.a.c_m=["200 pF", "200 pF", "200 pF"]`),
				trace(t, text, variable, gap), 2e-3)
		}
	}
}

func TestEveryFormGivesEachCellItsOwnValue(t *testing.T) {
	text := spikingTop + `cells.a = { type = "lif", count = 2, v_threshold = "0 mV", v_start = "-60 mV" }
phases = [{ name = "run", duration = "20 ms", measure.v = { kind = "mean", cells = "a", variable = "v", range = [1, 2], over_time = "last" } }]`
	path := write(t, map[string]string{
		"s.toml": text, "one.txt": "-0.06\n-0.05\n", "short.csv": "e_leak (mV)\n1\n",
		"cells.csv": "cell,i_bias (nA),e_leak [mV]\n0,0,-60\n1,0.1,-50\n", "mixed.csv": "cell,e_leak [mV]\n1,-60\n0,-50\n",
	})
	for _, set := range []string{`e_leak=["-60 mV", "-50 mV"]`, "e_leak=(10*i - 60)*mV", `e_leak={file="cells.csv"}`,
		`e_leak={file="one.txt", unit="V"}`, `i_bias={file="cells.csv"}`, `i_bias=["0 pA", "100 pA"]`,
		`e_leak={uniform=["-50 mV", "-50 mV"]}`} {
		got := record(t, check.Must(Load(path, "cells.a."+set))(t)).Measures["run.v"]
		check.Near(t, set, got, -50-10/math.E, 1e-3)
	}
	kicked := record(t, check.Must(Load(path, `cells.a.poisson.in={rate=["0 Hz", "10 MHz"], weight="i*0.05*uV"}`))(t))
	check.Near(t, "Poisson input of its own", kicked.Measures["run.v"], -50-10/math.E, 0.1)
	refused(t, path, []string{`cells.a.e_leak={file="short.csv"}`}, "1 rows for 2 cells")
	refused(t, path, []string{`cells.a.e_leak={file="mixed.csv"}`}, "in their order")
	refused(t, path, []string{`cells.a.e_leak={file="one.txt"}`}, "in which unit")
	refused(t, path, []string{`cells.a.c_m=["1 pF", "-1 pF"]`}, "for cell 1 it must be above 0")
	_, err := check.Must(Load(path, "cells.a.c_m=(1 - 2*i)*pF"))(t).Run(t.Context(), Options{})
	check.Fails(t, err, "cells.a.c_m", "for cell 1 it must be above 0")
}

func TestARisingReceptorPeaksAtItsWeightAndBringsItsCharge(t *testing.T) {
	for set, times := range map[string][2]float64{`rise="1 ms"`: {1, 5}, "alpha=true": {5, 5}, `rise="5 ms"`: {5, 5},
		`rise="7 ms"`: {7, 5}} {
		rise, tau := times[0], times[1]
		shape := func(t float64) float64 { return t * math.Exp(-t/tau) }
		peak, area := tau, tau*tau
		if rise != tau {
			shape = func(t float64) float64 { return math.Exp(-t/tau) - math.Exp(-t/rise) }
			peak, area = math.Log(tau/rise)*tau*rise/(tau-rise), tau-rise
		}
		receptor := `cells.a.receptors.ampa={tau="5 ms", reversal="none", ` + set + "}"
		got := trace(t, oneInput, "ampa", receptor, "projections.p.weight=2 pA")
		for i, x := range got[len(got)-600:] {
			check.Near(t, set, x, 2*shape(max(0, float64(i+1)/10-2))/shape(peak), 1e-4)
		}
		v := trace(t, oneInput, "v", receptor, "projections.p.weight=200 pA", "cells.a.g_leak=0 nS", "dt=1 ms",
			"phases.run.duration=200 ms")
		check.Near(t, "the charge at a coarse step", v[len(v)-1]+60, area/shape(peak), 1e-3)
	}
}

func TestMagnesiumBlocksAsJahrAndStevensFound(t *testing.T) {
	for _, v := range []float64{-70, -20, 30} {
		got := trace(t, oneInput, "v", `cells.a.receptors.ampa={tau="2 ms", reversal="0 mV", magnesium="1.2 mM"}`,
			"cells.a.g_leak=0 nS", fmt.Sprint("cells.a.v_start=", v, " mV"), "projections.p.weight=0.1 nS", "dt=0.005 ms")
		want := -v * 0.1 * 2 / 200 / (1 + 1.2/3.57*math.Exp(-0.062*v))
		check.Near(t, "the change in V over the theory's", (got[len(got)-1]-v)/want, 1, 0.005)
	}
}

func TestTheNoiseCurrentDoesNotDependOnTheStep(t *testing.T) {
	const cells = 20_000 // which puts the standard error of a variance at 1%
	for _, dt := range []string{"0.1", "4"} {
		got := record(t, load(t, spikingTop+`
cells.a = { type = "lif", count = 20000, g_leak = "0 nS", t_ref = "0 ms", v_threshold = "1 V", i_noise = { mean = "10 pA", sd = "50 pA", tau = "4 ms" } }
phases = [{ name = "run", duration = "8 ms" }]
record.variables = [{ cells = "a", variable = "i_noise", every = "4 ms" }, { cells = "a", variable = "v", every = "4 ms" }]
`, "dt="+dt+" ms")).Values
		last := func(name string, back int) []float64 { return got[name][len(got[name])-back*cells:][:cells] }
		check.Near(t, "the mean", stat.Mean(last("a.i_noise", 1), nil), 10, 1.8)
		check.Near(t, "the variance", stat.Variance(last("a.i_noise", 1), nil)/2500, 1, 0.05)
		check.Near(t, "the correlation", stat.Correlation(last("a.i_noise", 1), last("a.i_noise", 2), nil), 1/math.E, 0.03)
		integral := 2 * 2500 * 16 * (2 - 1 + math.Exp(-2)) / (200 * 200)
		check.Near(t, "the variance of V", stat.Variance(last("a.v", 1), nil)/integral, 1, 0.05)
	}
}

func TestPoissonInputFollowsAStimulusAndThenItsOwnRate(t *testing.T) {
	got := record(t, load(t, spikingTop+`
cells.a = { type = "lif", count = 2000, g_leak = "0 nS", v_start = "0 mV", v_threshold = "1 V", poisson.in = { rate = "1 kHz", weight = "1 mV" } }
[[phases]]
name = "on"
duration = "10 ms"
stimuli.s = { cells = "a", poisson = "in", amount = "4 kHz", start = "5 ms", range = [0, 999] }
[[phases]]
name = "off"
duration = "10 ms"
measure.in = { kind = "mean", cells = "a", variable = "v", range = [0, 999], over_time = "last" }
measure.out = { kind = "mean", cells = "a", variable = "v", range = [999, 2000], over_time = "last" }
`)).Measures
	check.Near(t, "events with the stimulus", got["off.in"], 40, 5*math.Sqrt(40./999))
	check.Near(t, "events without", got["off.out"], 20, 5*math.Sqrt(20./1001))
}

func TestADeadTimeKeepsTheRateFromTheStart(t *testing.T) {
	got := record(t, load(t, spikingTop+`cells.a = { type = "mossy", count = 10000, rate = "100 Hz", dead_time = "6 ms" }
phases = [{ name = "run", duration = "100 ms", measure.early = { kind = "rate", cells = "a", window = ["0 ms", "5 ms"] } }]
record.spikes = ["a"]`))
	check.Near(t, "the rate at first", got.Measures["run.early"], 100, 5)
	check.Near(t, "spikes", float64(len(got.Spikes["a"])), 100_000, 800)
	last, shortest := map[int64]int64{}, int64(1000)
	for _, spike := range got.Spikes["a"] {
		if before, fired := last[spike[1]]; fired {
			shortest = min(shortest, spike[0]-before)
		}
		last[spike[1]] = spike[0]
	}
	check.Same(t, "the shortest interval", shortest, int64(60))
}

func TestGivenSpikesRepeatInEachTrial(t *testing.T) {
	text := spikingTop + `cells.a = { type = "mossy", count = 1, spike_times = [["1 ms", "3 ms"]], each_trial = true }
phases = [{ name = "long", duration = "3 ms", trials = 2 }, { name = "short", duration = "2 ms", trials = 2 }]
record.spikes = ["a"]`
	check.Same(t, "spikes", record(t, load(t, text)).Spikes["a"], [][2]int64{{10}, {30}, {40}, {60}, {70}, {90}})
	refused(t, write(t, map[string]string{"s.toml": text}), []string{`cells.a.spike_times=[["0 ms"]]`},
		"cannot repeat a spike at 0 ms")
}
