// Package lif runs leaky integrate-and-fire cells. [Membrane] has their equation.
//
// Most populations run on a vector kernel, which takes one set of parameters and receptors that only decay. Those that
// need more are written out as equations, and run by package compiled. The two ways mean the same by every parameter,
// but they round differently, so a population never changes from one to the other during a run.
package lif

import (
	"fmt"
	"math"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/compiled"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// Membrane holds the parameters of integrate-and-fire cells:
//
//	c_m·dV/dt = g_leak·(e_leak - V) + Σ g·(reversal - V) + Σ I + i_bias
//
// Each receptor's g or I goes up by the weight when a spike arrives, and decays exponentially.
type Membrane struct {
	Capacitance   units.Capacitance          `key:"c_m" above:"0" cell:"yes" doc:"membrane capacitance"`
	GLeak         units.Conductance          `min:"0" cell:"yes" doc:"leak conductance"`
	ELeak         units.Voltage              `cell:"yes" doc:"resting potential"`
	VThreshold    units.Voltage              `cell:"yes" doc:"the cell fires when V is above this"`
	VReset        units.Voltage              `cell:"yes" doc:"V after a spike"`
	VStart        *units.Value               `unit:"mV" default:"e_leak" cell:"yes" doc:"V at the start and after a reset"`
	TRef          units.Time                 `min:"0" cell:"yes" doc:"how long V is held at v_reset; voltage jumps are lost meanwhile"`
	IBias         units.Value                `unit:"pA" cell:"yes" doc:"constant current"`
	NoReset       bool                       `doc:"leave V alone after a spike, for cells that an ahp brings down"`
	Receptors     map[string]neuron.Receptor `doc:"synaptic receptors by name"`
	HoldReceptors bool                       `doc:"take receptors, ahp and adaptation at their values at the start of a step, as Euler methods do, and not at their means over it"`
	AHP           *AHP                       `doc:"an after-hyperpolarising conductance"`
	Adaptation    *Adaptation                `doc:"an outward current that builds up with each spike"`
	INoise        *neuron.NoiseCurrent       `doc:"a noise current"`
	Poisson       map[string]neuron.Poisson  `doc:"private Poisson inputs of each cell, by name"`
}

// New returns integrate-and-fire cells, on the kernel if that can run them.
func New(m Membrane, s neuron.Settings) dynamics.Model {
	if m.fitsKernel(s.ByCell) && !s.Electrode && s.Adjustable == nil {
		return &membraneCells{Membrane: m, settings: s}
	}
	return compiled.FromTemplate(asEquations{m, s.ByCell}, s)
}

// AHP is a conductance that each spike sets to its maximum.
type AHP struct {
	Conductance units.Conductance `need:"yes" min:"0" cell:"yes" doc:"the maximum"`
	Reversal    units.Voltage     `need:"yes" cell:"yes" doc:"reversal potential"`
	Tau         units.Time        `need:"yes" above:"0" cell:"yes" doc:"decay time"`
}

// Adaptation is an outward current to which each spike adds.
type Adaptation struct {
	Increment units.Current `need:"yes" cell:"yes" doc:"what a spike adds"`
	Tau       units.Time    `need:"yes" above:"0" cell:"yes" doc:"decay time"`
}

// check finds the faults that the fields' tags cannot express.
func (m Membrane) check(own neuron.ByCell, dt units.Time) error {
	var problems schema.Problems
	if _, differs := own["t_ref"]; !differs { // the cells' own times are rounded
		_, err := schema.Steps(m.TRef, dt)
		problems.Merge(schema.Path{"t_ref"}, err)
	}
	if m.NoReset && (m.TRef > 0 || own["t_ref"].List != nil) {
		problems.Add(schema.Path{"t_ref"}, `must be "0 ms" with no_reset, as V is never held`)
	}
	reset, threshold := own.Or("v_reset", float64(m.VReset), ""), own.Or("v_threshold", float64(m.VThreshold), "")
	if !m.NoReset {
		problems.Merge(schema.Path{"v_reset"}, checkReset(reset, threshold))
	}
	neuron.CheckReceptors(&problems, m.Receptors, "ahp", "adaptation", "v")
	return problems.Err()
}

func checkReset(reset, threshold neuron.PerCell) error {
	cells := math.MaxInt
	for _, v := range []neuron.PerCell{reset, threshold} {
		if v.List != nil {
			cells = min(cells, len(v.List))
		}
	}
	if cells == math.MaxInt {
		if reset.Value.A > threshold.Value.A {
			return fmt.Errorf("%v mV is above the threshold of %v mV", reset.Value.A, threshold.Value.A)
		}
		return nil
	}
	for cell := range cells {
		if own, limit := neuron.ValueOf(reset, cell, 0, 0), neuron.ValueOf(threshold, cell, 0, 0); own > limit {
			return fmt.Errorf("%.6g mV is above the threshold of %.6g mV in cell %d", own, limit, cell)
		}
	}
	return nil
}
