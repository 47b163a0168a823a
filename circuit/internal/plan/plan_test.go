package plan

import (
	"strings"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/plasticity"
)

func population(d cells.Dynamics) Cells {
	lif, _ := cells.Lookup("lif")
	return Cells{Count: 100, Dynamics: d, Params: lif.Defaults(d)}
}

func after(ms float64) *units.Value { return new(units.Of(ms, units.Millisecond)) }

func specOf(d cells.Dynamics, projections map[string]Projection) Spec {
	for name, p := range projections {
		p.From, p.To, _ = strings.Cut(name, "_")
		if d == cells.Spiking {
			p.Weight = units.Of(1, units.Nanosiemens)
		}
		projections[name] = p
	}
	return Spec{DT: 0.1, Projections: projections,
		Cells: map[string]Cells{"a": population(d), "b": population(d), "c": population(d)}}
}

func TestPopulationsFollowThoseThatTheyReadWithoutDelay(t *testing.T) {
	p := check.Must(New(specOf(cells.Binary, map[string]Projection{"c_b": {}, "b_a": {}, "a_c": {Delay: after(0.1)}})))(t)
	check.Same(t, "the turns", p.Turns, "[{true [c]} {true [b]} {true [a]}]")
	p = check.Must(New(specOf(cells.Spiking, map[string]Projection{"b_a": {Delay: after(0)}, "a_c": {}})))(t)
	check.Same(t, "the turns", p.Turns, "[{false [b c]} {false [a]}]")
	_, err := New(specOf(cells.Binary, map[string]Projection{"a_b": {}, "b_a": {}}))
	check.Fails(t, err, "the loop a → b → a has no delay")
}

func TestTheWindowIsTheShortestDelay(t *testing.T) {
	drawn := &units.Value{Distribution: units.Uniform, A: 0.7, B: 3, Unit: units.Millisecond}
	p := check.Must(New(specOf(cells.Spiking, map[string]Projection{"a_b": {Delay: after(1.2)}, "b_c": {Delay: drawn}})))(t)
	check.Same(t, "the window and delays", []any{p.Window, p.Links[0].ShortestDelay, p.Links[1].DelaysVary}, "[7 12 true]")
}

func TestTheDefaultDelayIsOneStepUnlessBothEndsAreGraded(t *testing.T) {
	for ends, want := range map[[2]cells.Dynamics]int{
		{cells.Rate, cells.Rate}: 0, {cells.Rate, cells.Spiking}: 1,
		{cells.Spiking, cells.Rate}: 1, {cells.Spiking, cells.Spiking}: 1,
	} {
		spec := specOf(ends[1], map[string]Projection{"a_b": {}})
		spec.Cells["a"] = population(ends[0])
		check.Same(t, string(ends[0]+" onto "+ends[1]), check.Must(New(spec))(t).Links[0].ShortestDelay, want)
	}
}

func TestEachProjectionGetsTheSmallestStoreThatHoldsIt(t *testing.T) {
	hebb := check.Must(plasticity.New("hebb"))(t)
	for want, projection := range map[storage]Projection{
		UniformStorage:  {Weight: units.Of(2, units.Plain)},
		SignStorage:     {Weight: units.Value{Distribution: units.RandomSign}},
		DenseStorage:    {Plasticity: hebb},
		ExemplarStorage: {Plasticity: hebb, Interaction: &Interaction{Kind: "polynomial", Order: 2}},
		SparseStorage:   {Wiring: &connect.InDegree{K: 3}},
	} {
		check.Same(t, "the store", check.Must(New(specOf(cells.Binary, map[string]Projection{"a_b": projection})))(t).Links[0].Storage, want)
	}
}

func TestAllFaultsAreReportedAtOnceUnderTheirKeys(t *testing.T) {
	_, err := New(specOf(cells.Spiking, map[string]Projection{
		"a_b": {Delay: after(0.15)}, "a_x": {}, "b_c": {Receptor: "nmda"}, "c_a": {WMax: new(units.Weight(0.5))},
		"c_b": {Wiring: &connect.InDegree{K: 101}}, "b_a": {Plasticity: check.Must(plasticity.New("stdp"))(t), Teacher: "c"},
	}))
	check.Fails(t, err, "a_b.delay", "a_x.to", "b_c.receptor", "c_a.weight", "c_b.wiring.k", "b_a.plasticity.teacher")
}

func TestShardsAreWholeVectorsThatCoverAllCells(t *testing.T) {
	for _, count := range []int{1, 17, 1000, 70_001} {
		cuts := cutEvenly(count, max(3, fewestShards(count, false)))
		check.Same(t, "the ends", []int{cuts[0], cuts[len(cuts)-1]}, []int{0, count})
		for i, first := range cuts[:len(cuts)-1] {
			if size := cuts[i+1] - first; first%kernel.Lanes != 0 || size < 1 || size > largestShard {
				t.Errorf("%d cells are cut at %v", count, cuts)
			}
		}
	}
}

func TestAGridPutsCellsAtTheCentresOfItsBoxes(t *testing.T) {
	box := Box{X: [2]units.Length{0, 20}, Y: [2]units.Length{100, 300}, Grid: &[3]int{2, 2, 1}}
	check.Same(t, "the places", box.fill(4, 0), "[[5 150 0] [15 150 0] [5 250 0] [15 250 0]]")
}

func TestLoihiDropsTheLowBitsOfAWeight(t *testing.T) {
	mixed, negative := WeightBits{Bits: 6}, WeightBits{Bits: 6, Signs: "negative"}
	check.Same(t, "the weights", []float32{mixed.round(15), mixed.round(-15), negative.round(-15)}, "[8 -16 -12]")
}
