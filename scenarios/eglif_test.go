package scenarios

import (
	"fmt"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// Without noise, the expected figures were computed from the published equations, by fourth-order Runge–Kutta and by
// the matrix exponential. They hold to one spike and 0.2 ms.

const oneEGLIF = spikingTop + `
cells.a = { type = "eglif", count = 1, parameters.tau_v = "0 mV" }
phases = [{ name = "run", duration = "2 s" }]
record.spikes = ["a"]
`

// spikeTimes gives those of a cell without noise, in ms, after from and up to to.
func spikeTimes(t *testing.T, cell string, from, to float64, sets ...string) (times []float64) {
	sets = append(sets, "cells.a.type=eglif-"+cell, fmt.Sprintf("phases.run.duration=%v ms", to))
	for _, spike := range record(t, load(t, oneEGLIF, sets...)).Spikes["a"] {
		if time := float64(spike[0]) / 10; time > from {
			times = append(times, time-from)
		}
	}
	return times
}

func beginsWith(t *testing.T, what string, times, want []float64) {
	t.Helper()
	if len(times) < len(want) || len(want) == 0 && len(times) > 0 {
		t.Fatalf("%s: spikes at %v, want %v", what, times, want)
	}
	for i := range want {
		check.Near(t, what, times[i], want[i], 0.201)
	}
}

func secondOf(current float64) string {
	return fmt.Sprintf(`phases.run.stimuli.s={cells="a", amount="%v pA", length="1 s"}`, current)
}

func TestEachEGLIFCellMatchesItsReference(t *testing.T) {
	type reference struct {
		autorhythm float64
		firstSpike []float64
		driven     [3][4]float64 // pA, spikes in a second, and the first two times
		negative   float64
		rebound    []float64
	}
	interneuron := reference{0, nil, [3][4]float64{{12, 42, 6.2, 30.1}, {24, 72, 3.3, 17.3}, {36, 98, 2.3, 12.5}}, -24, nil}
	nuclear := reference{30.30, []float64{14.8},
		[3][4]float64{{142, 74, 5.5, 19.5}, {284, 112, 3.4, 12.5}, {426, 147, 2.5, 9.4}}, -213, []float64{23, 39.9, 63.8}}
	for cell, want := range map[string]reference{
		"granule": {0, nil, [3][4]float64{{16, 71, 8.5, 22.6}, {20, 88, 6.9, 18.4}, {24, 104, 5.8, 15.6}}, -4, nil},
		"golgi": {13, []float64{37.5}, [3][4]float64{{200, 41, 3.2, 15.9}, {400, 61, 1.7, 9.8}, {600, 80, 1.2, 7.5}},
			-100, []float64{21.8, 53.2, 140.6}},
		"purkinje": {44.64, []float64{8.7}, [3][4]float64{{500, 83, 4.8, 14}, {1000, 121, 3.3, 9.5}, {2400, 219, 1.8, 5.3}},
			-2000, []float64{10.4, 16, 23.1}},
		"purkinje-awake": {52.91, []float64{7.4},
			[3][4]float64{{500, 92, 4.4, 12.7}, {1000, 129, 3.1, 9}, {2400, 228, 1.7, 5.1}}, -2000, []float64{9.7, 15.2, 22}},
		"basket": interneuron, "stellate": interneuron, "nucleus-p": nuclear, "nucleus-p-awake": nuclear,
		"nucleus-i": {12.64, []float64{21.1}, [3][4]float64{{56, 35, 1, 18.7}, {112, 50, 0.5, 11.3}, {168, 63, 0.4, 8.7}},
			-84, []float64{69.1, 99.1, 205.6}},
		"olive": {0, nil, [3][4]float64{{300, 38, 5.5, 17.5}, {600, 61, 2.9, 6.6}, {1000, 99, 1.8, 4.4}}, -150, nil},
	} {
		t.Run(cell, func(t *testing.T) {
			t.Parallel()
			beginsWith(t, "at rest", spikeTimes(t, cell, 0, 2000), want.firstSpike)
			if late := spikeTimes(t, cell, 1000, 2000); want.autorhythm > 0 {
				check.Near(t, "the mean interval", (late[len(late)-1]-late[0])/float64(len(late)-1), 1000/want.autorhythm, 0.2)
			}
			for _, row := range want.driven {
				times := spikeTimes(t, cell, 0, 1000, secondOf(row[0]))
				check.Near(t, "spikes in a second", float64(len(times)), row[1], 1)
				beginsWith(t, fmt.Sprint(row[0], " pA"), times, row[2:])
			}
			beginsWith(t, "the rebound", spikeTimes(t, cell, 1000, 1300, secondOf(want.negative)), want.rebound)
		})
	}
}

func TestEGLIFCellsAnswerOneSpikeAsTheirReferenceDoes(t *testing.T) {
	for _, c := range []struct {
		cell, receptor  string
		weight, arrival float64
		want            []float64
	}{
		{"granule", "ampa", 0.23, 10, []float64{25.2}},
		{"granule", "ampa", 0.92, 10, []float64{14.9, 20.7, 29.9}},
		{"purkinje", "climbing", 800, 20, []float64{8.7, 20.2, 21, 31.2, 59.3}},
		{"olive", "ampa", 55, 10, []float64{11.3, 14.3, 86.9, 90.8}},
	} {
		beginsWith(t, c.cell, spikeTimes(t, c.cell, 0, 100,
			fmt.Sprintf(`cells.in={type="climbing", count=1, spike_times=[["%v ms"]]}`, c.arrival-1),
			fmt.Sprintf(`projections.p={from="in", to="a", receptor=%q, weight="%v nS", delay="1 ms"}`, c.receptor, c.weight),
		), c.want)
	}
}

// The rates are those that the DBBS laboratory has published. The least sure of our means, that of the basket cells'
// 9,500 irregular spikes, has a standard error under 1%.
func TestEGLIFCellsWithNoiseFireAtTheirPublishedRates(t *testing.T) {
	t.Parallel()
	for cell, want := range map[string]float64{"granule": 0, "golgi": 12.8, "purkinje": 45.6, "purkinje-awake": 83.2,
		"basket": 9.51, "nucleus-p": 32.9, "nucleus-p-awake": 61.78, "nucleus-i": 14.1} {
		got := record(t, load(t, oneEGLIF, `cells.a={type="eglif-`+cell+`", count=100}`, "phases.run.duration=10 s",
			`phases.run.measure.rate={kind="rate", cells="a"}`))
		check.Near(t, cell, got.Measures["run.rate"], want, 0.02*want)
	}
}

// The olive's published rate is 0. But at the top of each idle swing, 9.5 mV below threshold, its escape rate is
// 8.4e-6 a ms, and a sixth of that on average. So about 1.3 of 100 cells start within 10 s, and more than 9 once in a million.
func TestIdleOliveCellsSeldomStartToFire(t *testing.T) {
	started := map[int64]bool{}
	for _, spike := range record(t, load(t, oneEGLIF, `cells.a={type="eglif-olive", count=100}`,
		"phases.run.duration=10 s")).Spikes["a"] {
		started[spike[1]] = true
	}
	if len(started) > 9 {
		t.Errorf("%d cells have fired", len(started))
	}
}

func TestAModelCanBeLikeABundledOne(t *testing.T) {
	own := record(t, load(t, oneEGLIF, `models.mine={like="eglif-golgi", parameters.i_e="30 pA"}`, "cells.a.type=mine"))
	named := record(t, load(t, oneEGLIF, "cells.a.type=eglif-golgi", "cells.a.parameters.i_e=30 pA"))
	check.Same(t, "the digest", own.Digest, named.Digest)
	refused(t, write(t, map[string]string{"s.toml": oneEGLIF}), []string{"cells.a.type=eglif-granule",
		`cells.a.poisson.p={rate="1 Hz", weight="1 nS", receptor="climbing"}`}, `unknown receptor or variable "climbing"`)
}

func TestTheGranuleCellsEscapeNoiseHasTheLawOfADrawInEachStep(t *testing.T) {
	const noisy = spikingTop + `
models.drawing = { like = "eglif-granule", threshold = "rand() < -expm1(-lambda_0*dt*exp((v - v_th)/tau_v))" }
cells.a = { type = "eglif-granule", count = 2000, parameters = { tau_v = "5 mV", i_e = "2 pA" } }
cells.b = { like = "a", type = "drawing" }
[[phases]]
name = "p"
duration = "500 ms"
measure.a = { kind = "rate", cells = "a" }
measure.b = { kind = "rate", cells = "b" }
measure.a_cv = { kind = "cv", cells = "a" }
measure.b_cv = { kind = "cv", cells = "b" }
`
	got := record(t, load(t, noisy)).Measures
	check.Near(t, "the rate", got["p.a"]/got["p.b"], 1, 0.02)
	check.Near(t, "the intervals' CV", got["p.a_cv"], got["p.b_cv"], 0.02)
	check.Same(t, "noise matters", got["p.b_cv"] > 0.3, true)
}
