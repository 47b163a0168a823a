package cells

import (
	"errors"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
)

// settings is what a population of any kind may be given besides the parameters of its own dynamics.
type settings struct {
	// ByCell has the keys whose values differ by cell. Keys is the struct whose tags say which may, and within what limits.
	ByCell map[string]PerCell
	Keys   any

	// These reach spiking cells as currents.
	Receptors     map[string]Receptor
	HoldReceptors bool
	Poisson       map[string]Poisson
	Noise         *NoiseCurrent
}

// fineShare is the share of its way that a value goes in a step, below which float32 would stall it visibly
// short of its goal: a voltage, by more than 0.008 mV.
const fineShare = 2.5e-4

// finestPlainStep is the shortest step, in ms, that counts as not fine whatever the cell.
const finestPlainStep = 0.01

// errRunaway stops a run whose cells have left all sensible values.
var errRunaway = errors.New("a voltage or field has run away or is not finite")

// Dynamics is a level of detail.
type Dynamics string

// The levels of detail.
const (
	Binary  Dynamics = "binary"
	Rate    Dynamics = "rate"
	Spiking Dynamics = "spiking"
)

// variable describes something that is kept in an array, which need not be there yet.
func variable(name string, unit units.Unit, values func() []float32) dynamics.Variable {
	read := func(cell int) float32 { return values()[cell] }
	return dynamics.Variable{Name: name, Unit: unit, Values: values, Open: func() func(int) float32 { return read }}
}
