package scenarios

import (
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
