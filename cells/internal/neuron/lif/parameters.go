package lif

import (
	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
)

// quantities has the values of the membrane's own equation, by their keys.
func (m Membrane) quantities(own neuron.ByCell, p *dynamics.Population) map[string]neuron.PerCell {
	all := map[string]neuron.PerCell{"i_bias": own.Listed("i_bias", m.IBias, units.Picoampere, p.Traits.Named("bias"), p)}
	take := func(key string, amount float64, unit units.Unit) { all[key] = own.Or(key, amount, unit) }
	take("c_m", float64(m.Capacitance), units.Picofarad)
	take("g_leak", float64(m.GLeak), units.Nanosiemens)
	take("e_leak", float64(m.ELeak), units.Millivolt)
	take("v_threshold", float64(m.VThreshold), units.Millivolt)
	take("v_reset", float64(m.VReset), units.Millivolt)
	take("t_ref", float64(m.TRef), units.Millisecond)
	if m.AHP != nil {
		take("ahp.conductance", float64(m.AHP.Conductance), units.Nanosiemens)
		take("ahp.reversal", float64(m.AHP.Reversal), units.Millivolt)
		take("ahp.tau", float64(m.AHP.Tau), units.Millisecond)
	}
	if m.Adaptation != nil {
		take("adaptation.increment", float64(m.Adaptation.Increment), units.Picoampere)
		take("adaptation.tau", float64(m.Adaptation.Tau), units.Millisecond)
	}
	return all
}

// parameters lists each cell's values by their keys. Switches are 0 or 1, and parts that the cells lack are left out.
func (m Membrane) parameters(own neuron.ByCell, p *dynamics.Population) map[string][]float64 {
	given := m.quantities(own, p)
	take := func(key string, amount float64) { given[key] = own.Or(key, amount, units.Plain) }
	takeSwitch := func(key string, on bool) { take(key, map[bool]float64{true: 1}[on]) }
	takeSwitch("no_reset", m.NoReset)
	takeSwitch("hold_receptors", m.HoldReceptors)
	for name, r := range m.Receptors {
		key := "receptors." + name + "."
		take(key+"tau", float64(r.Tau))
		take(key+"rise", float64(r.Rise))
		take(key+"magnesium", float64(r.Magnesium))
		takeSwitch(key+"alpha", r.Alpha)
		if r.Reversal != nil {
			take(key+"reversal", float64(*r.Reversal))
		}
	}
	for name, input := range m.Poisson {
		take("poisson."+name+".rate", float64(input.Rate))
		take("poisson."+name+".weight", input.Weight.A)
	}
	if m.INoise != nil {
		take("i_noise.mean", float64(m.INoise.Mean))
		take("i_noise.sd", float64(m.INoise.SD))
		take("i_noise.tau", float64(m.INoise.Tau))
	}
	all := map[string][]float64{}
	for key, v := range given {
		for cell := range p.Count {
			all[key] = append(all[key], neuron.ValueOf(v, cell, 0, p.First))
		}
	}
	return all
}
