// Package cells says what cells do.
//
// A [Model] is the dynamics of a population, and is all that package circuit knows of it. The
// built-in models are binary and rate cells ([Level]), integrate-and-fire cells ([Membrane]) and input
// fibers ([Source]). [Equations] give any other in the notation of Brian 2. [RegisterModel] adds one in Go,
// and [Check] tests it. The built-in dynamics are in the packages under internal/neuron.
//
// A cell [Type] is a set of default [Params] for each of three [Dynamics], so one circuit can run as
// Kanerva's binary memory, as Keeler's continuous equations or as spiking cells. Each cerebellar type
// has a file here, with whatever it does that others do not. [Register] adds more.
//
// The spiking defaults of the cerebellar cortex and nucleus follow the scaffold model of Casali
// et al. (2019), with the inhibitory reversal of -90 mV from its port to SpiNNaker, SpiNNCer. Those of
// the olive follow Yamazaki and Nagao (2012).
package cells

import "github.com/vermis/vermis/internal/schema"

// Params are the parameters of a population. Which of them apply depends on its dynamics.
type Params struct {
	// Input cells have no membrane when spiking: they fire as their Source says.
	Input bool `key:"-"`
	// Transmitter is the receptor on which these cells' conductance synapses act by default.
	Transmitter string `key:"-"`
	// Model, if set, runs the cells in place of the built-in dynamics. Of the parameters below, only
	// Receptors, Poisson and INoise then apply. A circuit works on a shallow copy of it.
	Model Model `key:"-"`
	// Equations, if set, do so likewise.
	Equations *Equations `key:"-"`
	// Electrode lets spiking cells take a conductance or a voltage clamp from outside. Built-in cells then run as equations.
	Electrode bool `key:"-"`
	// Adjustable names the parameters that can be set during a run. Built-in spiking cells then run as equations too.
	Adjustable []string `key:"-"`
	// ByCell gives cells their own values of a key, such as "v_threshold" or "receptors.ampa.tau".
	ByCell map[string]PerCell `key:"-"`

	Level    `for:"binary rate"`
	Membrane `for:"spiking"`
	Source   `for:"spiking-input"`
}

// Type is a kind of cell.
type Type struct {
	Doc      string
	Defaults func(Dynamics) Params
}

var types = schema.Registry[Type]{Kind: "cell type"}

// Register makes a type available to scenarios. It panics if the name is taken.
func Register(name string, t Type) { types.Add(name, t) }

// Lookup returns a registered type.
func Lookup(name string) (Type, error) { return types.Find(name) }

// Names lists the registered types in order.
func Names() []string { return types.Names() }
