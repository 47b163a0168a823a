package scenarios

import "testing"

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
