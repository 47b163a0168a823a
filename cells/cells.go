// Package cells describes kinds of cell.
//
// A cell type is a set of default [Params] for each of three [Dynamics], so one circuit can run as
// Kanerva's binary memory, as Keeler's continuous equations or as spiking cells. The cerebellar
// types are registered here; [Register] adds more. Package circuit runs them.
//
// The spiking defaults of the cerebellar cortex and nucleus follow the scaffold model of Casali
// et al. (2019), and those of the olive follow Yamazaki and Nagao (2012).
package cells

import "github.com/vermis/vermis/internal/schema"

// Dynamics is a level of detail.
type Dynamics string

// The levels of detail.
const (
	Binary  Dynamics = "binary"
	Rate    Dynamics = "rate"
	Spiking Dynamics = "spiking"
)

// Params are the parameters of a population. Which of them apply depends on its dynamics.
type Params struct {
	// Input cells have no membrane when spiking: they fire as their Source says.
	Input bool `key:"-"`
	// Transmitter is the receptor on which these cells' conductance synapses act by default.
	Transmitter string `key:"-"`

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
