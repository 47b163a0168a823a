package cells

import (
	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/compiled"
	"github.com/vermis/vermis/cells/internal/neuron/lif"
	"github.com/vermis/vermis/cells/internal/neuron/rate"
	"github.com/vermis/vermis/cells/internal/neuron/source"
	"github.com/vermis/vermis/internal/equation"
)

// The parameters of each kind of cell are declared beside its dynamics, in the packages under internal/neuron.
// docs/reference.md and `vermis describe` list their fields.
type (
	// Dynamics is a level of detail.
	Dynamics = neuron.Dynamics
	// Level holds the parameters of binary and rate cells.
	Level = rate.Level
	// Membrane holds the parameters of integrate-and-fire cells.
	Membrane = lif.Membrane
	// AHP is an after-hyperpolarising conductance, which each spike sets to its maximum.
	AHP = lif.AHP
	// Adaptation is an outward current to which each spike adds.
	Adaptation = lif.Adaptation
	// Source holds the parameters of spiking input cells.
	Source = source.Source
	// Spike is a given spike of an input cell.
	Spike = source.Spike
	// Equations is a cell model in the notation of Brian 2.
	Equations = compiled.Equations
	// Event is something besides a spike that happens to a cell from equations.
	Event = compiled.Event
	// Regular is statements that run at their own interval.
	Regular = equation.Regular
	// Table is values that follow each other in time, which equations can call.
	Table = equation.Table
	// Receptor is a synaptic conductance, or without a reversal potential, a synaptic current.
	Receptor = neuron.Receptor
	// Poisson is input from outside the circuit, independent for each cell.
	Poisson = neuron.Poisson
	// NoiseCurrent is an Ornstein–Uhlenbeck current, independent for each cell.
	NoiseCurrent = neuron.NoiseCurrent
	// PerCell is a parameter or a starting value that may differ by cell: a value, a list or a formula.
	PerCell = neuron.PerCell
)

// The levels of detail.
const (
	Binary  = neuron.Binary
	Rate    = neuron.Rate
	Spiking = neuron.Spiking
)
