package neuron

import (
	"math"
	"testing"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

func TestAWeightGoesToThePortThatItsUnitAndReceptorName(t *testing.T) {
	receptors := map[string]Receptor{"ampa": {Reversal: new(units.Voltage(0))}, "gaba": {Reversal: new(units.Voltage(-80))}}
	nS := units.Of(1, units.Nanosiemens)
	for want, s := range map[string]dynamics.Synapse{
		"map[ampa:1]":          {Weight: nS},
		"map[gaba:1]":          {Weight: nS, Transmitter: "gaba"},
		"map[jump:1]":          {Weight: units.Of(1, units.Millivolt), Transmitter: "gaba"},
		"map[ampa:1 gaba:0.5]": {Weight: nS, Receptors: map[string]float64{"ampa": 1, "gaba": 0.5}},
	} {
		check.Same(t, "the shares", check.Must(AcceptOnMembrane(receptors, s))(t), want)
	}
	check.Fails(t, CheckWeight(receptors, "ampa", units.Of(1, units.Picoampere)), "takes a conductance")
	check.Fails(t, CheckWeight(receptors, "ampa", units.Of(-1, units.Nanosiemens)), "cannot be negative")
}

func TestACellsOwnValueGoesByItsNumberInTheWholePopulation(t *testing.T) {
	resolve := func(v PerCell, site dynamics.Site) (ByCell, error) {
		site.DT = 1
		return Settings{ByCell: map[string]PerCell{"tau": v}, Keys: Receptor{}}.Resolve(&dynamics.Population{Site: site})
	}
	all, lastTwo := dynamics.Site{Count: 5}, dynamics.Site{Count: 2, First: 3, Others: 3}
	for _, v := range []PerCell{{Formula: "(i + N)*ms"}, {Value: units.Of(0, units.Millisecond), List: []float64{1, 2, 3, 4, 5}},
		{Value: units.Value{Distribution: units.Uniform, A: 1, B: 2, Unit: units.Millisecond}}} {
		check.Same(t, "the last two", check.Must(resolve(v, lastTwo))(t)["tau"].List, check.Must(resolve(v, all))(t)["tau"].List[3:])
	}
	check.Same(t, "a formula", check.Must(resolve(PerCell{Formula: "(i + N)*ms"}, all))(t)["tau"].List, "[5 6 7 8 9]")
	_, err := resolve(PerCell{Formula: "(3 - i)*ms"}, all)
	check.Fails(t, err, "cell 3")
}

func TestPoissonInputBringsRateTimesWeight(t *testing.T) {
	const cells, steps = 64, 2000
	values := make([]float32, cells)
	p := &dynamics.Population{Site: dynamics.Site{Count: cells, DT: 0.5, Cuts: []int{0, cells}}}
	p.Accept = func(dynamics.Synapse) (map[string]float64, error) { return map[string]float64{"in": 0.5}, nil }
	p.Ports = map[string]dynamics.Port{"in": {Values: values, Scale: 4}}
	inputs := DeclarePoisson(&schema.Problems{}, map[string]Poisson{"a": {Rate: 300, Weight: units.Of(3, units.Picoampere)}}, nil, p)
	inputs.PlugIn(p)
	p.DrivePoisson["a"]([]float32{200})
	total := 0.0
	for step := range int64(steps) {
		check.Must(0, inputs.Add(&dynamics.Block{End: cells, Step: step + 1}, false))(t)
	}
	for _, x := range values {
		total += float64(x)
	}
	const events = 500 * cells // in one second
	check.Near(t, "the events", total/(3*0.5*4), events, 5*math.Sqrt(events))
}

func TestAJunctionClosesADifferenceExponentiallyAtAnyStrength(t *testing.T) {
	for _, g := range []float32{0.01, 1, 100} {
		p := &dynamics.Population{Site: dynamics.Site{Junctions: []*dynamics.Junctions{
			{Pairs: []dynamics.Junction{{A: 0, B: 1, Conductance: g}}, Closed: new(false)}}}}
		v, current := []float32{10, 0}, make([]float32, 2)
		c := NewCoupling(p, current, 1, func(cell int, _ int64) (float64, float64, float64) { return float64(v[cell]), 0, 1 })
		c.SetTheta(func(int) float64 { return 1 })
		c.Prepare(1)
		check.Near(t, "the difference", float64(10+current[0]-current[1]), 10*math.Exp(-2*float64(g)), 1e-4)
		JunctionCurrents(current, v, p.Junctions)
		check.Same(t, "the explicit currents", current, []float32{-10 * g, 10 * g})
	}
}
