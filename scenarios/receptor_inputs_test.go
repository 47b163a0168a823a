package scenarios

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/internal/check"
)

const twoReceptors = spikingTop + `
dt = "1 ms"
phases = [{ name = "run", duration = "200 ms" }]
record.variables = [{ cells = "a", variable = "ampa" }, { cells = "a", variable = "nmda" },
  { cells = "a", variable = "v" }]
[cells.a]
type = "lif"
count = 70
receptors.nmda = { tau = "5 ms", reversal = "0 mV" }
poisson.in = { rate = "100 Hz", weight = "1 nS", receptors = { ampa = 0.8, nmda = 0.2 } }
`

func TestOnePoissonTrainActsOnSeveralReceptors(t *testing.T) {
	got := record(t, load(t, twoReceptors)).Values
	for i, ampa := range got["a.ampa"] {
		check.Near(t, "nmda", got["a.nmda"][i], ampa/4, 1e-5)
	}
	// Each of 1,400 events adds 0.8 nS, and leaves 1/(1 - exp(-1/5)) times that over the steps.
	want := 0.1 * 0.8 / -math.Expm1(-0.2)
	check.Near(t, "the mean of ampa", stat.Mean(got["a.ampa"], nil), want, 0.16*want)
	refused(t, write(t, map[string]string{"s.toml": twoReceptors}),
		[]string{"cells.a.poisson.in.receptor=ampa"}, "not both")
}

func TestOneRateForAllCellsEqualsTheSameRateGivenToEach(t *testing.T) {
	const sine = `{cells="a", poisson="in", amount="90 Hz", frequency="20 Hz"`
	whole := record(t, load(t, twoReceptors, "phases.run.stimuli.s="+sine+"}"))
	halves := record(t, load(t, twoReceptors, "phases.run.stimuli.s="+sine+", range=[0, 30]}",
		"phases.run.stimuli.t="+sine+", range=[30, 70]}"))
	check.Same(t, "the digest", whole.Digest, halves.Digest)
}

func TestHeldReceptorsEqualWeightsRaisedByTheirDecayOverAStep(t *testing.T) {
	factor := 0.2 / -math.Expm1(-0.2)
	ahp := func(nS float64) string {
		return fmt.Sprintf(`cells.a.ahp={conductance="%v nS", reversal="-80 mV", tau="5 ms"}`, nS)
	}
	for _, path := range []string{"cells.a.c_m=200 pF", "cells.a.c_m=200*pF + 0*i*pF"} { // the kernel, and equations
		common := []string{path, "cells.a.count=3", "cells.a.i_bias=150 pA"}
		held := record(t, load(t, twoReceptors, append(common, "cells.a.hold_receptors=true", ahp(30))...))
		raised := record(t, load(t, twoReceptors, append(common,
			fmt.Sprintf("cells.a.poisson.in.weight=%v nS", factor), ahp(30*factor))...))
		for i, v := range held.Values["a.v"] {
			check.Near(t, "v", v, raised.Values["a.v"][i], 1e-3)
		}
	}
}
