package scenarios

import (
	"fmt"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

// The expected rates are those of Brian 2 on cmd/internal/bench/peers/olivocerebellar.py, over seeds 1 to 5.
func TestTheOlivocerebellarCircuitRestsAtBriansRates(t *testing.T) {
	check.Slow(t)
	t.Parallel()
	populations := []string{"granule", "golgi", "purkinje", "basket", "stellate", "nucleus_p", "nucleus_i"}
	for state, rates := range map[string][]float64{
		"vitro": {3.8, 12.77, 46.92, 18.2, 14.73, 10.91, 11.53},
		"awake": {3.73, 12.87, 92.79, 24.0, 20.48, 44.54, 12.67},
	} {
		t.Run(state, func(t *testing.T) {
			if state == "awake" {
				check.BeforeRelease(t)
			}
			t.Parallel()
			sets := []string{"state=" + state, "wiring=plain", "grid.repeats=5", "record={}", "expect={}",
				`phases=[{name="rest", duration="2 s"}]`}
			for i, name := range populations {
				sets = append(sets, fmt.Sprintf(`phases.rest.measure.%s={kind="rate", cells="%[1]s"}`, name),
					fmt.Sprintf(`expect."rest.%s"=[%v, %v]`, name, 0.93*rates[i], 1.07*rates[i]))
			}
			asExpected(t, check.Must(LoadBundled("olivocerebellar", sets...))(t), true)
		})
	}
}

// The expected numbers were found from the authors' rules on their cells' shapes.
func TestWiringThroughGlomeruliGivesTheAuthorsNumbersOfSynapses(t *testing.T) {
	t.Parallel()
	summary := check.Must(check.Must(LoadBundled("olivocerebellar", "wiring=glomeruli"))(t).Check())(t)
	onEach := map[string]float64{}
	for _, p := range summary.Projections {
		i := slices.IndexFunc(summary.Populations, func(to recordings.Population) bool { return to.Name == p.To })
		onEach[p.Name] = float64(p.Synapses) / float64(summary.Populations[i].Count)
	}
	for name, want := range map[string]float64{
		"mossy_granule": 4, "mossy_golgi": 22 * 5.1, "golgi_granule": 3.3 * 1.5, "olive_basket": 4 * 1.2,
	} {
		check.Near(t, name, onEach[name], want, 0.15*want)
	}
}

// The expected rates are those of cmd/internal/bench/peers/okr.c in its first two cycles. Their
// tolerances are three times its scatter over seeds, and at least 5%.
func TestTheOptokineticNetworkStartsAtTheRatesOfThePlainLoop(t *testing.T) {
	t.Parallel()
	sets := []string{"olive=intact", "phases.adapt.trials=2", "phases.adapt.measure={}", "expect={}"}
	for name, rate := range map[string][2]float64{"granule": {5, 0.09}, "basket": {65.1, 0.07}, "purkinje": {88.1, 0.05}} {
		sets = append(sets, fmt.Sprintf(`phases.adapt.measure.%s={kind="rate", cells="%[1]s"}`, name),
			fmt.Sprintf(`expect."adapt.%s"=[%v, %v]`, name, rate[0]*(1-rate[1]), rate[0]*(1+rate[1])))
	}
	asExpected(t, check.Must(LoadBundled("okr", sets...))(t), true)
}
