package scenarios

import (
	"fmt"
	"math"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestChosenSourcesAreDrawnInProportionToTheirFavour(t *testing.T) {
	const rounds = 10
	counts := map[float64]float64{}
	for seed := range rounds {
		for _, s := range synapsesOfRing(t, fmt.Sprint("seed=", seed),
			`projections.p.wiring={rule="choose", k=1, distance="40 um", favour="int(dx > 0*um)*distance/um"}`) {
			counts[float64((s.target-s.source+200)%200)]++
		}
	}
	check.Same(t, "the distances", len(counts), 4)
	for cellsApart, count := range counts {
		p := cellsApart / (1 + 2 + 3 + 4)
		check.Near(t, "synapses at one distance", count, 200*rounds*p, 5*math.Sqrt(200*rounds*p*(1-p)))
	}
}

func TestChosenSourcesShareNoInputAndTheNearestFillUp(t *testing.T) {
	// Each run of ten cells has one fiber, and two or three runs are in reach. So a fourth lies at most 200 µm away.
	sets := []string{`cells.fibers={type="mossy", count=20}`,
		`routes.ends={from="fibers", to="a", wiring={rule="clusters", target_size=10}}`,
		`projections.p.wiring={rule="choose", k=4, distance="80 um", different="ends"}`}
	all, fibers := synapsesOfRing(t, sets...), map[[2]int]bool{}
	for _, s := range all {
		fibers[[2]int{s.source / 10, s.target}] = true
		if s.micrometres() > 200 || s.source == s.target {
			t.Fatalf("%d reaches %d", s.source, s.target)
		}
	}
	check.Same(t, "synapses, and pairs of a fiber and a target", []int{len(all), len(fibers)}, []int{800, 800})

	path := write(t, map[string]string{"s.toml": ring})
	refused(t, path, append(sets, "projections.p.wiring.k=21"), "wiring.different", "only 20 sources")
	refused(t, path, append(sets, `routes.ends={from="a", to="fibers"}`), "wiring.different", `ends on "fibers"`)
	refused(t, path, append(sets, "projections.p.wiring.favour=dx/um"), "wiring.favour", "0 or more")
	refused(t, path, append(sets, "projections.p.wiring.favour=dx"), "wiring.favour")
}
