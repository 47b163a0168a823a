package report

import (
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/recordings"
)

// sheet has 40 cells, in clusters of two on a grid of 5 by 4.
func sheet() *tissue {
	t := newTissue(recordings.Point{DT: 1, Populations: []recordings.Population{{Name: "a", Count: 40}},
		Projections: []recordings.Projection{{Name: "p", From: "a", To: "a", Rule: "stdp"}}})
	positions := &recordings.Positions{Cells: "a"}
	for cell := range 40 {
		positions.XYZ = append(positions.XYZ, float32(cell/2%5), float32(cell/10), 0)
	}
	t.take(positions)
	return t
}

func TestASpikeCountsInTheTileOfItsCellAndTheWindowOfItsTime(t *testing.T) {
	s := &spreads{tissue: sheet()}
	s.take(&recordings.Phase{Start: 1000, Steps: 200, Trials: 2})
	s.take(&recordings.Stimulus{Name: "burst", Cells: "a", Start: 60, Steps: 50})
	// These come at the onset, 5 ms after it, and in the next trial 6 ms after it.
	s.take(&recordings.Spikes{Cells: "a", Watched: 40, Start: 1000,
		Step: []uint32{60, 65, 266}, Cell: []uint32{0, 15, 39}})
	found := map[[2]int]float64{}
	for window, rates := range s.all[0].rates(s.all[0].rows["a"], 1) {
		for tile, rate := range rates {
			if rate != 0 {
				found[[2]int{window, tile}] = rate
			}
		}
	}
	// One spike of two cells in two trials, in 50 ms or in 5.
	check.Same(t, "rates by window and tile", found, map[[2]int]float64{{0, 0}: 5, {1, 7}: 50, {2, 19}: 50})
}

func TestAWeightMapKeepsTheFirstAndTheLastSnapshot(t *testing.T) {
	w := &weightMaps{tissue: sheet()}
	for step := range int64(4) {
		w.take(&recordings.Weights{Projection: "p", Step: step, Source: []uint32{14, 15, 99}, Target: []uint32{0, 1, 2},
			Weight: []float32{float32(step), 1, 7}})
	}
	var found [][3]float64
	for _, s := range w.all[0].snapshots {
		found = append(found, [3]float64{float64(s.step), s.sums[7], s.counts[7]})
	}
	check.Same(t, "step, sum and count", found, [][3]float64{{0, 1, 2}, {3, 4, 2}})
}

func TestEarlyAndLateTrialsAreThoseAtTheEndsOfThePhase(t *testing.T) {
	l := &earlyAndLate{point: recordings.Point{DT: 1}}
	l.take(&recordings.Phase{Name: "p", Start: 7, Steps: 100, Trials: 60, Learn: true})
	l.take(&recordings.Spikes{Cells: "a", Watched: 5, Start: 7,
		Step: []uint32{102, 203, 5800, 6000}, Cell: make([]uint32, 4)})
	c := l.timeCourses.items["p"][0]
	firing := func(points plotter.XYs) plotter.XYs {
		return slices.DeleteFunc(points, func(p plotter.XY) bool { return p.Y == 0 })
	}
	// One spike of five cells in two trials, in 2 ms.
	check.Same(t, "early", firing(c.points(c.early, 1)), plotter.XYs{{X: 1, Y: 50}})
	check.Same(t, "late", firing(c.points(c.late, 1)), plotter.XYs{{X: 99, Y: 50}})
}
