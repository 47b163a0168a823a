package circuit_test

import (
	"bytes"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/plasticity"
)

func TestOneRuleMayServeManyProjectionsAndCircuits(t *testing.T) {
	build := func(size int, first, second plasticity.Rule) *circuit.Circuit {
		a, b := spiking("mossy", size), spiking("golgi", 3)
		a.Rate = units.Of(40, units.Hertz)
		p := circuit.Projection{From: "a", To: "b", Weight: units.Of(1, units.Nanosiemens), Plasticity: first}
		q := p
		q.Plasticity, q.Delay = second, new(units.Of(5, units.Millisecond))
		c, err := circuit.New(circuit.Spec{DT: 1, Cells: map[string]circuit.Cells{"a": a, "b": b},
			Projections: map[string]circuit.Projection{"p": p, "q": q}})
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(c.Close)
		c.Learn(true)
		return c
	}
	stdp := func() plasticity.Rule {
		rule, _ := plasticity.New("stdp")
		return rule
	}
	one := stdp()
	circuits := []*circuit.Circuit{build(9, stdp(), stdp()), build(9, one, one), build(9, one, one)}
	for _, c := range circuits {
		if err := c.Run(500); err != nil || c.Digest() != circuits[0].Digest() || c.Synapses("p").Weight(0, 0) == 1 {
			t.Errorf("a shared rule learns otherwise, or not at all (%v)", err)
		}
	}
}

func TestAStateOfAnotherSizeIsNotLoaded(t *testing.T) {
	var circuits []*circuit.Circuit
	for _, size := range []int{50, 20} {
		c, err := circuit.New(circuit.Spec{DT: 1, Cells: map[string]circuit.Cells{"a": spiking("lif", size)}})
		if err != nil {
			t.Fatal(err)
		}
		defer c.Close()
		circuits = append(circuits, c)
	}
	var state bytes.Buffer
	if circuits[0].Save(&state) != nil || circuits[1].Load(&state) == nil {
		t.Error("the state of 50 cells fits 20")
	}
}
