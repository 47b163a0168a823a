package scenarios

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

// pairing makes the post and climbing cells fire when told to.
const pairing = spikingTop + `
[settings]
pre = ["10 ms"]
post = ["11.9 ms"]
[cells.pre]
type = "mossy"
count = 1
spike_times = ["$pre"]
[cells.trigger]
like = "pre"
spike_times = ["$post"]
[cells.post]
type = "lif"
count = 1
[projections.fire]
from = "trigger"
to = "post"
weight = "50 mV"
[projections.p]
from = "pre"
to = "post"
weight = "0 mV"
delay = "5 ms"
plasticity = { rule = "stdp", a_plus = "0.01 mV", a_minus = "0.01 mV" }
[[phases]]
name = "run"
duration = "20 ms"
learn = true
[record]
weights = ["p"]
`

func TestSTDPSeesSpikesWhenTheyArrive(t *testing.T) {
	for name, c := range map[string]struct {
		overrides []string
		want      float64
	}{
		"sent before the post, arriving after": {nil, -0.00860708},
		"a post in the last step":              {[]string{`pre=["5 ms"]`, `post=["19.9 ms"]`}, 0.00606531},
		"a post alone":                         {[]string{`pre=[]`, `post=["4.9 ms"]`}, 0},
		"both in one step":                     {[]string{`pre=["7 ms"]`}, 0},
		"a phase that does not learn":          {[]string{"phases.run.learn=false"}, 0},
	} {
		for _, target := range []string{"post", "apost"} { // after and before pre, by name
			text := strings.NewReplacer(`to = "post"`, `to = "`+target+`"`, "cells.post", "cells."+target).Replace(pairing)
			check.Near(t, name, record(t, load(t, text, c.overrides...)).Values["p"][0], c.want, 2e-8)
		}
	}
}

func TestAClimbingSpikeDepressesOnlyItsWindowAndItsCell(t *testing.T) {
	got := record(t, load(t, spikingTop+`
[cells.fibers]
type = "mossy"
count = 3
spike_times = [["20 ms"], ["200 ms"], ["310 ms"]]
[cells.climbing]
type = "climbing"
count = 2
spike_times = [["300 ms"], []]
[cells.purkinje]
type = "purkinje"
count = 2
[projections.p]
from = "fibers"
to = "purkinje"
weight = "0.5 nS"
w_max = "1 nS"
plasticity = { rule = "cbmsim", teacher = "climbing", window = "255 ms", up = 0, down = 0.25 }
[[phases]]
name = "run"
duration = "400 ms"
learn = true
[record]
weights = ["p"]
`))
	check.Same(t, "weights by fiber, then cell", got.Values["p"], []float64{0.5, 0.5, 0.25, 0.5, 0.5, 0.5})
}

func TestShortTermDepressionScalesWhatArrives(t *testing.T) {
	got := record(t, load(t, relay, `cells.in.spike_times=[["1 ms", "11 ms"], []]`, "cells.out.g_leak=0 nS",
		"projections.p.weight=2 mV",
		`projections.p.short_term={rule="tsodyks", release=0.5, tau_recovery="100 ms"}`,
		`phases.run.measure.v={kind="mean", cells="out", variable="v", range=[0, 1]}`))
	check.Near(t, "voltage", got.Measures["run.v"], -60+2+2*(1-0.5*math.Exp(-0.1)), 1e-4)
}

const memoryOf = binaryTop + `
[settings]
bits = 64
[patterns.words]
count = 50
bits = "$bits"
[patterns.opposites]
from = "words"
negate = true
[cells.mossy]
type = "mossy"
count = "$bits"
[cells.granule]
type = "granule"
count = 100
threshold = 5000
[cells.purkinje]
type = "purkinje"
count = "$bits"
[projections.addresses]
from = "mossy"
to = "granule"
weight = "random-sign"
[projections.counters]
from = "granule"
to = "purkinje"
weight = 1
[[phases]]
name = "read"
present.mossy = "words"
measure.opposite = { kind = "hamming", cells = "mossy", to = "opposites" }
measure.own = { kind = "hamming", cells = "mossy", to = "words" }
measure.mean = { kind = "mean", cells = "purkinje" }
measure.cue = { kind = "mean", cells = "mossy", to = "words" }
[record]
variables = [{ cells = "purkinje", variable = "output" }]
`

func TestPaddingBitsNeverCount(t *testing.T) {
	for _, bits := range []int{1, 63, 64, 65, 1000} {
		check.Same(t, "distance from the opposite",
			record(t, load(t, memoryOf, fmt.Sprint("bits=", bits))).Measures["read.opposite"], bits)
	}
}

func TestCuesAreFlippedAndMaskedByExactCounts(t *testing.T) {
	got := record(t, load(t, memoryOf, `phases.read.present.mossy={patterns="words", flip=8, mask=16}`))
	check.Near(t, "agreement", got.Measures["read.cue"], (40.0-8)/64, 1e-12)
	got = record(t, load(t, memoryOf, `phases.read.present.mossy={patterns="words", hide=[0, 48]}`))
	check.Near(t, "agreement", got.Measures["read.cue"], 0.25, 1e-12)
}

func TestWithNoGranuleCellActiveTheTieRuleApplies(t *testing.T) {
	for tie, want := range map[string][2]float64{"on": {1, 0}, "off": {-1, 0}, "keep": {-1, 0},
		"random": {0, 4 / math.Sqrt(50*64)}} {
		got := record(t, load(t, memoryOf, "cells.purkinje.tie="+tie))
		check.Near(t, tie, got.Measures["read.mean"], want[0], want[1])
		if slices.ContainsFunc(got.Values["purkinje.output"][64:], func(x float64) bool { return x*x != 1 }) {
			t.Errorf("%s gives a third state", tie)
		}
	}
	kept := record(t, load(t, memoryOf, "cells.purkinje.tie=keep", "phases.read.duration=3 steps",
		`phases.read.present.purkinje={patterns="words", hold="1 step"}`,
		"phases.read.measure.own.cells=purkinje"))
	check.Same(t, "bits changed under keep", kept.Measures["read.own"], 0)
}
