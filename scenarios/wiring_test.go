package scenarios

import (
	"maps"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/internal/check"
)

// ring has 200 cells on a ring of 2 mm.
const ring = spikingTop + `
cells.a = { type = "lif", count = 200, place = { x = ["0 um", "2000 um"], grid = [200, 1, 1], periodic = "x" } }
projections.p = { from = "a", to = "a", weight = "1 mV" }
phases = [{ name = "run", duration = "1 ms" }]
`

type builtSynapse struct {
	source, target, delay int
	weight                float64
}

func (s builtSynapse) micrometres() float64 {
	apart := (s.source - s.target + 200) % 200
	return 10 * float64(min(apart, 200-apart))
}

func synapsesOfRing(t *testing.T, sets ...string) (all []builtSynapse) {
	c := check.Must(load(t, ring, sets...).inner.Build())(t)
	defer c.Close()
	for source := range 200 {
		c.Synapses("p").Each(source, func(target int, w float32, delay int) {
			all = append(all, builtSynapse{source, target, delay, float64(w)})
		})
	}
	return all
}

func TestProbabilityWeightAndDelayFollowTheirFormulasOfDistance(t *testing.T) {
	for _, wiring := range []string{`rule="random"`, `rule="within", distance="1 mm"`} {
		all := synapsesOfRing(t, `projections.p.wiring={`+wiring+`, p="0.9*exp(-distance/(300*um))"}`,
			"projections.p.weight=2*mV*exp(-abs(dx)/mm)", "projections.p.delay=0.32*ms + distance/(0.1*mm/ms)")
		counts := map[float64]float64{}
		for _, s := range all {
			counts[s.micrometres()]++
			check.Near(t, "weight", s.weight, 2*math.Exp(-s.micrometres()/1000), 1e-5)
			check.Same(t, "delay", s.delay, 3+int(s.micrometres()/10))
		}
		for distance := 10.0; distance < 1000; distance += 10 {
			p := 0.9 * math.Exp(-distance/300)
			check.Near(t, "synapses at one distance", counts[distance], 400*p, 5.5*math.Sqrt(400*p*(1-p)))
		}
	}
}

func TestAFixedTotalHasThatManySynapsesAndRepeatsPairsOnlyIfAsked(t *testing.T) {
	const n, possible = 30_000, 200 * 199
	// With repeats, the share of pairs that have any synapse is 1 - exp(-n/possible).
	for wiring, want := range map[string]float64{
		`rule="total", n=30000`:                  n,
		`rule="total", n=30000, repeats=true`:    possible * (1 - math.Exp(-1.*n/possible)),
		`rule="in-degree", k=150, repeats=true`:  possible * (1 - math.Pow(198./199, 150)),
		`rule="out-degree", k=150, repeats=true`: possible * (1 - math.Pow(198./199, 150)),
	} {
		all := synapsesOfRing(t, "projections.p.wiring={"+wiring+"}", `projections.p.weight={uniform=["0 mV", "1 mV"]}`)
		pairs, weights := map[[2]int]bool{}, map[float64]bool{}
		for _, s := range all {
			pairs[[2]int{s.source, s.target}], weights[s.weight] = true, true
			if s.source == s.target {
				t.Fatalf("%s joins a cell to itself", wiring)
			}
		}
		check.Same(t, wiring, len(all), n)
		check.Near(t, wiring+": pairs", float64(len(pairs)), want, 5*math.Sqrt(min(n-want, 4000)))
		check.Near(t, wiring+": weights of their own", float64(len(weights)), n, 100)
	}
}

func TestWhatFallsOutsideADistributionsLimitsIsDrawnAgain(t *testing.T) {
	var weights []float64
	for _, s := range synapsesOfRing(t, `projections.p.weight={normal=["0 mV", "1 mV"], min="0 mV"}`) {
		weights = append(weights, s.weight)
	}
	mean, variance := stat.MeanVariance(weights, nil)
	check.Near(t, "the half-normal mean", mean, math.Sqrt(2/math.Pi), 0.015) // clipping would give half of it
	check.Near(t, "the variance", variance, 1-2/math.Pi, 0.015)
}

func TestSettingsCanBeCalculatedWith(t *testing.T) {
	all := synapsesOfRing(t, `settings={scale=0.25, size="2 mV"}`, "projections.p.weight== $size*$scale",
		`projections.p.wiring={rule="total", n="= round(1002*$scale)"}`)
	check.Same(t, "synapses and weight", []float64{float64(len(all)), all[0].weight}, []float64{251, 0.5})
}

func TestACalculationSeesItsOwnPointOfTheGridAndMayBeAFormula(t *testing.T) {
	run := record(t, load(t, ring, `settings={a=1, b=1, length="= $b*um"}`, `grid.vary={a=[1, 3], b=["= 10*$a"]}`,
		"projections.p.weight== mV*$length/distance",
		`phases.run.measure.w={kind="weights", projection="p", statistic="max"}`))
	check.Same(t, "the weights of neighbours", slices.Sorted(maps.Values(run.Measures)), []float64{1, 3})
	refused(t, write(t, map[string]string{"s.toml": ring}), []string{`settings={a="= $a*$a"}`, "cells.a.count=$a"},
		"back to itself")
}

func TestFaultsInFormulasAndLimitsAreNamed(t *testing.T) {
	path := write(t, map[string]string{"s.toml": ring})
	for set, want := range map[string][]string{
		"projections.p.weight=1*mV*exp(-distance)":                      {"projections.p.weight", "plain number"},
		"projections.p.weight=mV*log(dx/um)":                            {"projections.p.weight", "a weight of"},
		"projections.p.delay=2*distance":                                {"projections.p.delay", "belongs here"},
		"projections.p.delay=ms*dx/um":                                  {"projections.p.delay", "a delay of -"},
		"projections.p.delay=ms*distanse/um":                            {`"distance"`},
		`projections.p.wiring={rule="random", p="distance/um"}`:         {"wiring.p", "from 0 to 1"},
		`projections.p.wiring={rule="total", n=40000}`:                  {"wiring.n", "39800 pairs"},
		`projections.p.weight={normal=["0 mV", "1 mV"], min="9 mV"}`:    {"less than 1%"},
		`projections.p.weight={normal=["0 mV", "1 mV"], min="9 nS"}`:    {"weight.min"},
		`projections.p.weight={uniform=["0 mV", "1 mV"], max="0.5 mV"}`: {"only a normal"},
		"cells.a.count== 2*$size":                                       {"cells.a.count", `unknown setting "size"`},
	} {
		refused(t, path, []string{set}, want...)
	}
	refused(t, path, []string{`cells.a.place="none"`, "projections.p.weight=mV*dx/um"}, "needs place or positions")
}
