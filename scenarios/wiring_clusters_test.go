package scenarios

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func positionsOfRing(t *testing.T, sets ...string) [][3]float32 {
	c := check.Must(load(t, ring, sets...).inner.Build())(t)
	defer c.Close()
	return c.Population("a").Positions()
}

func TestClustersShareAPlace(t *testing.T) {
	for cell, at := range positionsOfRing(t, "cells.a.place.cluster=10", "cells.a.place.grid=[20, 1, 1]") {
		check.Near(t, "x", float64(at[0]), float64(50+100*(cell/10)), 1e-3)
	}
	path := write(t, map[string]string{"s.toml": ring})
	refused(t, path, []string{"cells.a.place.cluster=7"}, "place.cluster", "does not divide")
	refused(t, path, []string{"cells.a.place.cluster=10"}, "place.grid", "clusters' count of 20")
}

func TestCellsCanBeNumberedByTheirDistanceFromACorner(t *testing.T) {
	const box = `cells.a.place={x=["100 um", "0 um"], y=["0 um", "50 um"], z=["0 um", "900 um"]}`
	distances := func(sets ...string) (all []float64) {
		for _, at := range positionsOfRing(t, sets...) {
			all = append(all, math.Hypot(float64(at[0])-100, float64(at[1])))
		}
		return all
	}
	check.Same(t, "the distances", distances(box, "cells.a.place.order=xy"), slices.Sorted(slices.Values(distances(box))))
}

func TestWholeClustersConnectByTheDistanceOfTheirCentres(t *testing.T) {
	// The centres of clusters of 10 are 100 µm apart, also across the seam.
	const clusters = `projections.p.wiring={rule="clusters", source_size=10, target_size=10, between=`
	all := synapsesOfRing(t, clusters+`{rule="within", distance="100 um"}}`)
	for _, s := range all {
		if apart := (s.source/10 - s.target/10 + 20) % 20; apart > 1 && apart < 19 || s.source == s.target {
			t.Fatalf("%d reaches %d", s.source, s.target)
		}
	}
	check.Same(t, "synapses", len(all), 200*29)

	pairs := map[[2]int]int{}
	for _, s := range synapsesOfRing(t, clusters+`{rule="random", p="0.5*int(dx > 1*um)"}}`) {
		pairs[[2]int{s.source / 10, s.target / 10}]++
	}
	for pair, synapses := range pairs {
		check.Same(t, fmt.Sprint("synapses between clusters ", pair), synapses, 100)
	}
	check.Near(t, "pairs of clusters", float64(len(pairs)), 0.5*190, 35)

	path := write(t, map[string]string{"s.toml": ring})
	refused(t, path, []string{clusters + `{rule="in-degree", k=21}}`}, "wiring.between.k", "only 20")
	refused(t, path, []string{clusters + `{rule="within", distance="-1 um"}}`}, "wiring.between.distance")
	refused(t, path, []string{clusters + `"all-to-all", k=2}`}, "wiring.between", "takes the place")
}

func TestClustersThatShareARowActAsThoseWithRowsOfTheirOwn(t *testing.T) {
	const clustered = spikingTop + `
cells.a = { type = "mossy", count = 600, rate = "80 Hz" }
cells.b = { type = "lif", count = 90 }
projections.p = { from = "a", to = "b", wiring = { rule = "clusters", source_size = 20, target_size = 3, p = 0.1 } }
phases = [{ name = "run", duration = "200 ms" }]
record.spikes = ["b"]
`
	// A formula gives each synapse a weight of its own.
	shared, own := "projections.p.weight=0.5mV", "projections.p.weight=0.5*mV*int(i >= 0)"
	check.Same(t, "the synapses", matrices(t, clustered, shared)["p"], matrices(t, clustered, own)["p"])
	spikes := record(t, load(t, clustered, shared)).Spikes["b"]
	check.Same(t, "the spikes", spikes, record(t, load(t, clustered, own)).Spikes["b"])
	check.Same(t, "enough spikes", len(spikes) > 100, true)
}
