package cells

import "github.com/vermis/vermis/cells/units"

// Membrane holds the parameters of integrate-and-fire cells:
//
//	c_m·dV/dt = g_leak·(e_leak - V) + Σ g·(reversal - V) + Σ I + i_bias
//
// Each receptor's g or I jumps by the weight when a spike arrives, and decays exponentially.
type Membrane struct {
	Capacitance units.Capacitance   `key:"c_m" above:"0" doc:"membrane capacitance"`
	GLeak       units.Conductance   `min:"0" doc:"leak conductance"`
	ELeak       units.Voltage       `doc:"resting potential"`
	VThreshold  units.Voltage       `doc:"the cell fires when V is above this"`
	VReset      units.Voltage       `doc:"V after a spike"`
	VStart      *units.Value        `unit:"mV" default:"e_leak" doc:"V at the start and after a reset"`
	TRef        units.Time          `min:"0" doc:"how long V is held at v_reset; voltage jumps are lost meanwhile"`
	IBias       units.Value         `unit:"pA" doc:"constant current"`
	NoReset     bool                `doc:"leave V alone after a spike, for cells that an ahp brings down"`
	Receptors   map[string]Receptor `doc:"synaptic receptors by name"`
	AHP         *AHP                `doc:"an after-hyperpolarising conductance"`
	Adaptation  *Adaptation         `doc:"an outward current that builds up with each spike"`
	Poisson     map[string]Poisson  `doc:"private Poisson inputs of each cell, by name"`
}

// Receptor is a synaptic conductance, or without a reversal potential, a synaptic current.
type Receptor struct {
	Tau      units.Time     `need:"yes" above:"0" doc:"decay time"`
	Reversal *units.Voltage `doc:"reversal potential; leave it out for a current"`
}

// AHP is a conductance that each spike sets to its maximum.
type AHP struct {
	Conductance units.Conductance `need:"yes" min:"0" doc:"the maximum"`
	Reversal    units.Voltage     `need:"yes" doc:"reversal potential"`
	Tau         units.Time        `need:"yes" above:"0" doc:"decay time"`
}

// Adaptation is an outward current to which each spike adds.
type Adaptation struct {
	Increment units.Current `need:"yes" doc:"what a spike adds"`
	Tau       units.Time    `need:"yes" above:"0" doc:"decay time"`
}

// Poisson is input from outside the circuit, independent for each cell.
type Poisson struct {
	Rate     units.Frequency `need:"yes" min:"0" doc:"events a cell, all fibers together"`
	Weight   units.Value     `need:"yes" unit:"any" doc:"a conductance, a current or a voltage jump"`
	Receptor string          `default:"ampa" doc:"where a conductance or current acts"`
}

// Source holds the parameters of spiking input cells.
type Source struct {
	Rate    units.Value `unit:"Hz" doc:"background rate, to which stimuli add"`
	Process string      `oneof:"poisson regular" doc:"random or evenly spaced spikes"`
	// Spikes are fired besides those of the rate, in any order.
	Spikes []Spike `key:"-"`
}

// Spike is a given spike of an input cell.
type Spike struct {
	Cell int
	Time units.Time
}

// synapses returns an excitatory and an inhibitory conductance.
func synapses(ampaTau, gabaTau units.Time, gabaReversal units.Voltage) map[string]Receptor {
	return map[string]Receptor{"ampa": {ampaTau, new(units.Voltage)}, "gaba": {gabaTau, &gabaReversal}}
}

func bias(current float64) units.Value { return units.Of(current, units.Picoampere) }
