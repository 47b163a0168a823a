package scenarios

import (
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestTheHabitsOfBrianAndNESTGetAWayOn(t *testing.T) {
	for set, way := range map[string]string{
		"cells.exc.E_L=-60mV":                            `"e_leak"`,
		"cells.exc.V_th=-50mV":                           `"v_threshold"`,
		"cells.exc.type=iaf_cond_exp":                    `nearest here is "lif"`,
		"cells.exc.type=PoissonGroup":                    `nearest here is "mossy"`,
		"projections.exc_exc.wiring.rule=fixed_indegree": `nearest here is "in-degree"`,
		"projections.exc_exc.plasticity=stdp_synapse":    `nearest here is "stdp"`,
		"projections.exc_exc.weight=20pA":                `receptors.ampa.reversal = "none"`,
	} {
		refused(t, "coba", []string{set}, way)
	}
}

func TestAConditionIsAProbabilityOfZeroOrOne(t *testing.T) {
	s := load(t, spikingTop+`
cells.from = { type = "mossy", count = 10 }
cells.to = { type = "lif", count = 10 }
projections.upper = { from = "from", to = "to", wiring = { rule = "random", p = "i < j" }, weight = "1 nS" }
phases = [{ name = "run", duration = "1 ms" }]
`)
	c := check.Must(s.inner.Build())(t)
	defer c.Close()
	check.Same(t, "the synapses", c.Synapses("upper").Count(), 10*9/2)
}
