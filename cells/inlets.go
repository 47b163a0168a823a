package cells

import (
	"maps"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// inlets are the places where spikes act on cells that have a voltage: receptors, and the voltage
// itself. Only those in use take memory or time.
//
// A receptor's value is kept as its mean over the coming step, which makes the charge that a spike
// brings the same at any step size.
type inlets struct {
	dt        float64
	count     int
	perCharge float64 // a further factor on all values, of the model's choice
	fine      bool    // the step is so short that decays must be exact
	byName    map[string]dynamics.Inlet
	channels  []channel // in the order of opening
	poisson   []poissonInput
}

// channel is a conductance, or without a reversal potential a current, that decays exponentially.
type channel struct {
	values   []float32
	decay    portable.Fade
	reversal *units.Voltage
}

type poissonInput struct {
	dynamics.Inlet
	weight float32
	tail   []uint32
	key    random.Key
}

// open makes the inlets that projections and Poisson inputs use, and hands them to the scheduler.
func (in *inlets) open(m Membrane, p *dynamics.Population, perCharge float64, jump dynamics.Inlet) {
	in.dt = float64(p.DT)
	in.count = p.Count
	in.perCharge = perCharge
	in.byName = map[string]dynamics.Inlet{}
	for _, name := range usedInlets(m, p) {
		if name == jumpInlet {
			in.byName[name] = jump
		} else {
			in.openChannel(name, m.Receptors[name])
		}
	}
	p.Inlets = maps.Clone(in.byName)
	for _, name := range schema.Names(m.Poisson) {
		input := m.Poisson[name]
		inlet := in.byName[input.inlet()]
		in.poisson = append(in.poisson, poissonInput{
			Inlet:  inlet,
			weight: float32(input.Weight.A) * inlet.Scale,
			tail:   random.PoissonTail(nil, float64(input.Rate)*in.dt/1000),
			key:    p.Run.Named("poisson").Named(name),
		})
	}
}

func usedInlets(m Membrane, p *dynamics.Population) []string {
	names := slices.Clone(p.UsedInlets)
	for _, input := range m.Poisson {
		names = append(names, input.inlet())
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func (in *inlets) openChannel(name string, r Receptor) dynamics.Inlet {
	stepInTaus := in.dt / float64(r.Tau)
	values := make([]float32, kernel.Padded(in.count))
	in.channels = append(in.channels, channel{values, portable.NewFade(stepInTaus, in.fine), r.Reversal})
	in.byName[name] = dynamics.Inlet{Values: values, Scale: float32(meanDecay(stepInTaus) * in.perCharge)}
	return in.byName[name]
}

// meanDecay is the mean of exp(-t) from 0 to x.
func meanDecay(x float64) float64 {
	if x < 1e-8 {
		return 1
	}
	return (1 - portable.Exp(-x)) / x
}

// variables makes each receptor recordable.
func (in *inlets) variables(receptors map[string]Receptor) (all []dynamics.Variable) {
	for _, name := range schema.Names(receptors) {
		all = append(all, in.variable(name, receptors[name].unit()))
	}
	return all
}

// variable reads a channel's value at the end of a step. One that nothing uses is zero.
func (in *inlets) variable(name string, unit units.Unit) dynamics.Variable {
	return dynamics.Variable{Name: name, Unit: unit, Open: func() func(int) float32 {
		inlet, used := in.byName[name]
		if !used {
			return func(int) float32 { return 0 }
		}
		return func(cell int) float32 { return inlet.Values[cell] / inlet.Scale }
	}}
}

// addPoisson adds a step's Poisson events to the early inlets, or to the others.
func (in *inlets) addPoisson(b *Block, early bool) {
	for i := range in.poisson {
		if input := &in.poisson[i]; input.Early == early {
			key := uint64(input.key.At(b.Step))
			end := min(kernel.Padded(b.End), len(input.Values)) // whole vectors are quicker
			kernel.AddPoisson(input.Values[b.First:end], uint32(b.First), key, input.tail, input.weight)
		}
	}
}

// addCurrents adds what flows through each channel at these voltages, and lets the channels decay.
func (in *inlets) addCurrents(current, voltage []float32, b *Block) {
	for _, c := range in.channels {
		values := c.values[b.First:b.End]
		if c.reversal == nil {
			kernel.AddScaled(current[b.First:b.End], values, 1)
		} else {
			reversal := float32(*c.reversal)
			for cell := b.First; cell < b.End; cell++ {
				current[cell] += float32(c.values[cell] * (reversal - voltage[cell]))
			}
		}
		kernel.Scale(values, c.decay.At(b.Step))
		if b.Step%kernel.FlushEvery == 0 {
			kernel.Flush(values)
		}
	}
}

func (in *inlets) clear() {
	for _, c := range in.channels {
		clear(c.values)
	}
}

func (in *inlets) walk(codec *snapshot.Codec, count int) {
	for _, c := range in.channels {
		snapshot.Array(codec, c.values[:count])
	}
}
