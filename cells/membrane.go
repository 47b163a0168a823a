package cells

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
)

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

func bias(current float64) units.Value { return units.Of(current, units.Picoampere) }

// check finds the faults that the fields' tags cannot express.
func (m Membrane) check(dt units.Time) error {
	var problems schema.Problems
	_, err := schema.Steps(m.TRef, dt)
	problems.Merge(schema.Path{"t_ref"}, err)
	if m.NoReset && m.TRef > 0 {
		problems.Add(schema.Path{"t_ref"}, `must be "0 ms" with no_reset, as V is never held`)
	}
	if !m.NoReset && m.VReset > m.VThreshold {
		problems.Add(schema.Path{"v_reset"}, "%v mV is above the threshold of %v mV", m.VReset, m.VThreshold)
	}
	checkInputs(&problems, m, dt, "ahp", "adaptation", "v")
	return problems.Err()
}
