package scenarios

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const slowlyLearning = spikingTop + `dt = "0.1 ms"
cells.fiber = { type = "mossy", count = 1, rate = "1000 Hz" }
cells.cell = { type = "lif", count = 1, i_bias = "500 pA" }
projections.p = { from = "fiber", to = "cell", weight = "1 nS", plasticity = "mine" }
rules.mine = { on_pre = "w += 1e-3*nS" }
phases = [{ name = "run", duration = "1 s", learn = true }]
`

func TestARuleThatLearnsInStepsTooSmallForFloat32GetsAWarning(t *testing.T) {
	for change, named := range map[string]string{
		`rules.mine={on_pre="w += 1e-3*nS"}`:                                       "",
		`rules.mine={on_pre="w += 4e-8*nS"}`:                                       "of w are",
		`rules.mine={equations="x : 1", start.x=1, on_post="x -= 1e-7*w/nS"}`:      "of x are",
		`projections.p.plasticity={rule="stdp", a_plus="1e-9 nS", a_minus="0 nS"}`: "of w are",
	} {
		var warnings string
		check.Must(load(t, slowlyLearning, change).Run(t.Context(), Options{Warn: func(w string) { warnings += w }}))(t)
		check.Same(t, fmt.Sprint(change, warnings), strings.Contains(warnings, named+" less than a millionth"), named != "")
	}
}

func TestAnEventDrivenVariableFadesHoweverSlowly(t *testing.T) {
	s := load(t, slowlyLearning, `rules.mine={equations="dx/dt = -x/(5000*second) : 1 (event-driven)", start.x=1}`,
		`phases.run.measure.x={kind="mean", projection="p", variable="x"}`)
	check.Near(t, "x", record(t, s).Measures["run.x"], math.Exp(-1./5000), 1e-6)
}
