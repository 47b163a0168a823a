package circuit

import (
	"math"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

// fan gives every target all sources, with what a function adds.
type fan struct {
	give func(source, target int, in *Inputs)
}

func (*fan) Expect(e Ends) (float64, error) { return float64(e.Sources * e.Targets), nil }

func (f *fan) Connect(e Ends) func(int, *Inputs) {
	return func(target int, in *Inputs) {
		for source := range e.Sources {
			in.Sources = append(in.Sources, uint32(source))
			f.give(source, target, in)
		}
	}
}

func fanSpec(delay *units.Value, give func(source, target int, in *Inputs)) Spec {
	return Spec{DT: 0.1, Cells: map[string]Cells{"a": population("lif", cells.Spiking, 3)},
		Projections: map[string]Projection{"p": {From: "a", To: "a", Wiring: &fan{give}, Delay: delay,
			Weight: units.Of(2, units.Nanosiemens), WMax: new(units.Weight(2))}}}
}

func TestAPlugInWiringGivesWeightsAndDelays(t *testing.T) {
	for keySteps, key := range map[int]*units.Value{0: nil, 10: new(units.Of(1, units.Millisecond))} {
		c := build(t, fanSpec(key, func(source, target int, in *Inputs) {
			in.Weights = append(in.Weights, float32(source+target)/8)
			in.Delays = append(in.Delays, 0.21+0.3*units.Time(target))
		}))
		check.Same(t, "synapses", c.Synapses("p").Count(), int64(9))
		for source := range 3 {
			c.Synapses("p").Each(source, func(target int, weight float32, delay int) {
				check.Same(t, "weight", weight, float32(source+target)/4)
				check.Same(t, "delay", delay, keySteps+2+3*target)
			})
		}
	}
}

func TestWhatAPlugInWiringGivesIsChecked(t *testing.T) {
	for want, give := range map[string]func(source, target int, in *Inputs){
		"above the w_max": func(_, _ int, in *Inputs) { in.Weights = append(in.Weights, 1.1) },
		"a weight of NaN": func(_, _ int, in *Inputs) { in.Weights = append(in.Weights, float32(math.NaN())) },
		"a delay of -1":   func(_, _ int, in *Inputs) { in.Delays = append(in.Delays, -1) },
		"for all synapses or for none": func(_, target int, in *Inputs) {
			if target == 0 {
				in.Weights = append(in.Weights, 0.1)
			}
		},
	} {
		_, err := Check(fanSpec(nil, give))
		check.Fails(t, err, "projections.p.wiring", want)
	}
}
