package lif

import (
	"maps"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// ports are the places where spikes act on the cells of the membrane kernel: receptors, and the voltage
// itself. Only those in use take memory or time.
//
// A receptor's value is kept as its mean over the coming step, which makes the charge that a spike
// brings the same at any step size. A held one is kept as it is at the start of that step.
type ports struct {
	dt        float64
	site      *dynamics.Site
	perCharge float64 // dt/c_m, a further factor on all values
	fine      bool    // the step is so short that decays must be exact
	held      bool
	byName    map[string]dynamics.Port
	channels  []channel // in the order of opening
}

// channel is a conductance, or without a reversal potential a current, that decays exponentially.
type channel struct {
	values   []float32
	decay    portable.Fade
	reversal *units.Voltage
}

// open makes the input ports that projections and Poisson inputs use, and hands them to the scheduler.
func (in *ports) open(m Membrane, used []string, p *dynamics.Population, perCharge float64, jump dynamics.Port) {
	in.dt = float64(p.DT)
	in.site = &p.Site
	in.perCharge = perCharge
	in.held = m.HoldReceptors
	in.byName = map[string]dynamics.Port{}
	for _, name := range used {
		if name == neuron.JumpPort {
			in.byName[name] = jump
		} else {
			in.openChannel(name, m.Receptors[name])
		}
	}
	p.Ports = maps.Clone(in.byName)
}

func (in *ports) openChannel(name string, r neuron.Receptor) dynamics.Port {
	stepInTaus := in.dt / float64(r.Tau)
	values := in.site.NewPort(name)
	in.channels = append(in.channels, channel{values, portable.NewFade(stepInTaus, in.fine), r.Reversal})
	share := meanDecay(stepInTaus)
	if in.held {
		share = 1
	}
	in.byName[name] = dynamics.Port{Values: values, Scale: float32(share * in.perCharge)}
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
func (in *ports) variables(receptors map[string]neuron.Receptor) (all []state.Variable) {
	for _, name := range schema.Names(receptors) {
		all = append(all, in.variable(name, neuron.WeightUnit(receptors[name])))
	}
	return all
}

// variable reads a channel's value at the end of a step. One that nothing uses is zero.
func (in *ports) variable(name string, unit units.Unit) state.Variable {
	return state.Variable{Name: name, Unit: unit, Open: func() func(int) float32 {
		port, used := in.byName[name]
		if !used {
			return func(int) float32 { return 0 }
		}
		return func(cell int) float32 { return port.Values[cell] / port.Scale }
	}}
}

func (in *ports) clear() {
	for _, c := range in.channels {
		clear(c.values)
	}
}

func (in *ports) serialize(codec *snapshot.Codec, count int) {
	for _, c := range in.channels {
		snapshot.Part(codec, c.values[:count])
	}
}

// offerVariables lets synapses from equations write the voltage, the receptors and a current.
func (m *membraneCells) offerVariables() {
	offer := func(name string, unit units.Unit, port func() dynamics.Port) {
		_, isReceptor := m.Receptors[name]
		m.population.Reachable.Add(state.Variable{Name: name, Unit: unit, Writable: true,
			Integrated: name != neuron.InputName, TakesSpikes: isReceptor, Reach: func() state.Access {
				if port().Values == nil { // nothing acts on it
					return state.Access{Compute: func(int64, int) float64 { return 0 }}
				}
				return state.Access{Narrow: port().Values, Scale: float64(port().Scale)}
			}})
	}
	offer("v", units.Millivolt, func() dynamics.Port { return dynamics.Port{Values: m.whole.V, Scale: 1} })
	offer(neuron.InputName, units.Picoampere, func() dynamics.Port { return m.ports.byName[neuron.InputName] })
	for _, name := range schema.Names(m.Receptors) {
		offer(name, neuron.WeightUnit(m.Receptors[name]), func() dynamics.Port { return m.ports.byName[name] })
	}
}
