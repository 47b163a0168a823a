// Package neuron has what several kinds of dynamics share: values that differ by cell, receptors, Poisson input and
// gap junctions. Each kind is a package beneath it, and gives a [dynamics.Model].
//
// All of them keep two promises. A cell's random numbers depend on its number in the whole population, and never on the
// block or the rank that has it. A step touches only the cells of its block.
package neuron

import "errors"

// Settings is what a population of any kind may be given besides the parameters of its own dynamics.
type Settings struct {
	// ByCell has the keys whose values differ by cell. Keys is the struct whose tags say which may, and within what limits.
	ByCell map[string]PerCell
	Keys   any
	// For says which of those keys apply, as their tags do: binary, rate, spiking or spiking-input.
	For string

	// These reach spiking cells as currents.
	Receptors     map[string]Receptor
	HoldReceptors bool
	Poisson       map[string]Poisson
	Noise         *NoiseCurrent
	// Electrode asks for a conductance and a voltage clamp that can be set from outside.
	Electrode bool
	// Adjustable asks for parameters that can be set during the run.
	Adjustable []string
}

// FineShare is the share of its way that a value goes in a step, below which float32 would stall it visibly
// short of its goal: a voltage, by more than 0.008 mV.
const FineShare = 2.5e-4

// FinestPlainStep is the shortest step, in ms, that counts as not fine whatever the cell.
const FinestPlainStep = 0.01

// ErrRunaway stops a run whose cells have left all sensible values.
var ErrRunaway = errors.New("a voltage or field has run away or is not finite")

// Dynamics is a level of detail.
type Dynamics string

// The levels of detail.
const (
	Binary  Dynamics = "binary"
	Rate    Dynamics = "rate"
	Spiking Dynamics = "spiking"
)
