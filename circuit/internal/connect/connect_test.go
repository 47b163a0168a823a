package connect

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// line has so many cells 10 µm apart, which project to themselves.
func line(n int) Ends {
	positions := make([][3]float32, n)
	for cell := range positions {
		positions[cell][0] = 10 * float32(cell)
	}
	return InSetting(Ends{Sources: n, Targets: n, SkipSelf: true, SourcePositions: positions, TargetPositions: positions},
		Setting{From: "a", To: "a", Key: random.Seed(3), DT: 0.1})
}

func table(t *testing.T, w Wiring, e Ends) (sources [][]uint32, expected float64) {
	t.Helper()
	expected = check.Must(w.Expect(e))(t)
	return e.tabulate(w), expected
}

func TestWiringsThatDrawNothingGiveTheirPartners(t *testing.T) {
	for want, w := range map[string]Wiring{
		"[[1 2 3] [0 2 3] [0 1 3] [0 1 2]]": &AllToAll{},
		"[[0] [1] [2] [3]]":                 &OneToOne{},
		"[[1] [0] [3] [2]]":                 &Clusters{SourceSize: 2, TargetSize: 2},
		"[[1] [0 2] [1 3] [2]]":             &Within{Distance: 10, P: 1},
		"[[1 2] [0 2] [1 3] [1 2]]":         &Nearest{K: 2},
		"[[] [0] [0 1] [0 1 2]]":            &Random{P: 1, Chance: "i < j"},
		"[[3 3] [] [1] []]":                 &Edges{Sources: []uint32{3, 1, 3}, Targets: []uint32{0, 2, 0}},
	} {
		got, _ := table(t, w, line(4))
		check.Same(t, fmt.Sprintf("%T", w), got, want)
	}
}

func TestRandomWiringsGiveTheirNumbersAndTheSameToAnyPartOfTheTargets(t *testing.T) {
	e := line(200)
	for _, w := range []Wiring{&InDegree{K: 7}, &OutDegree{K: 7}, &Total{N: 1400}, &Choose{K: 7, Distance: 100},
		&Random{P: 7.0 / 199}} {
		sources, expected := table(t, w, e)
		check.Near(t, "the expected number", expected, 1400, 1e-9)
		tolerance := 0.0
		if _, varies := w.(*Random); varies {
			tolerance = 5 * math.Sqrt(1400)
		}
		check.Near(t, "the number", float64(len(slices.Concat(sources...))), 1400, tolerance)
		for target, list := range sources {
			distinct := slices.Compact(slices.Sorted(slices.Values(list)))
			if len(distinct) < len(list) || slices.Contains(list, uint32(target)) {
				t.Errorf("%T gives cell %d the sources %v", w, target, list)
			}
		}
		check.Same(t, "a part", Only(e, 50, 60).tabulate(w), sources[50:60])
	}
}

func TestAPathGivesASynapseForEachWayAlongIt(t *testing.T) {
	e := line(4)
	e.SkipSelf = false
	neighbours := &Followed{From: "a", To: "a", Wiring: &Within{Distance: 10, P: 1}, Ends: line(4), Synapses: 6}
	w := Resolve(&Through{Path: []string{"n", "n"}}, e, func(string, string) *Followed { return neighbours })
	got, _ := table(t, w, e)
	check.Same(t, "the sources", got, "[[0 2] [1 1 3] [0 2 2] [1 3]]")
}

func TestFormulasGiveWeightsAndDelaysByDistance(t *testing.T) {
	var problems schema.Problems
	w := WithFormulas(&AllToAll{}, line(3), "dx/um", "distance*ms/um", units.Plain, &problems, nil)
	var in Inputs
	Ask(w.Connect(line(3)), 2, &in)
	check.Same(t, "the faults, weights and delays", []any{len(problems), in.Weights, in.Delays}, "[0 [20 10] [20 10]]")
}
