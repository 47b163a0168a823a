// Package state is how the parts of a circuit show what they remember.
//
// A cell model, a rule or a plant declares a list of [Variable]. Recording, measuring, resetting between trials,
// checkpoints and the digest all work on such lists, and know nothing else of the part.
//
// The order of a list is the order of a checkpoint's bytes, so it must never change for a circuit that a release
// could run.
package state

import (
	"errors"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Variable is an array of numbers: one for each cell of a population, or for each row, target or synapse of a
// projection. Any of its functions may be nil.
type Variable struct {
	// Name is what users call it. State that is only saved and reset needs none.
	Name string
	Unit units.Unit
	// Length is the number of values on all ranks together. It is needed only beside Export.
	Length int64

	// Values gives the array itself, where there is one. It stays current as the circuit runs.
	Values func() []float32
	// Open returns a function that reads one cell as it then is.
	Open func() func(cell int) float32
	// OpenSynapses is for a variable of each synapse. What it returns holds for the present step.
	OpenSynapses func() func(sparse.Site) float32

	// Reach opens a variable of cells for synapses from equations. The rest say what those may do with it.
	Reach                      func() Access
	Writable, Integer, Boolean bool
	// Integrated is set if it follows an equation, and TakesSpikes if adding to it is just what an input port of its name does.
	Integrated, TakesSpikes bool

	// Reset returns the variable to its start, between trials. It is told the number of steps done.
	Reset func(step int64)
	// Serialize saves or loads the variable as it is kept, for checkpoints and the digest.
	Serialize func(*snapshot.Codec)
	// Supplement does so for what checkpoint format 1 did not have. That stays as it is if a checkpoint lacks it.
	Supplement func(*snapshot.Codec)
	// Export saves or loads the plain values as float32, which another circuit can take at another step.
	Export func(*snapshot.Codec)
	// Lasting is set if the variable is learned as weights are. It then outlives a reset, and is exported with them.
	Lasting bool
}

// Array describes a variable of cells that is kept in an array, which need not be there yet.
func Array(name string, unit units.Unit, values func() []float32) Variable {
	read := func(cell int) float32 { return values()[cell] }
	return Variable{Name: name, Unit: unit, Values: values, Open: func() func(int) float32 { return read }}
}

// Variables are all those of a part, in a fixed order.
type Variables []Variable

// Add declares further variables.
func (all *Variables) Add(more ...Variable) { *all = append(*all, more...) }

// Where lists those that have a name and meet a condition, which may be nil.
func (all Variables) Where(condition func(Variable) bool) Variables {
	return slices.DeleteFunc(slices.Clone(all), func(v Variable) bool {
		return v.Name == "" || condition != nil && !condition(v)
	})
}

// InSynapses reports whether each synapse has the variable.
func InSynapses(v Variable) bool { return v.OpenSynapses != nil }

// IsArray reports whether the variable is kept in an array.
func IsArray(v Variable) bool { return v.Values != nil }

// Names lists the names.
func (all Variables) Names() (names []string) {
	for _, v := range all.Where(nil) {
		names = append(names, v.Name)
	}
	return names
}

// Find returns the variable of a name, or an error that suggests another.
func (all Variables) Find(name string) (Variable, error) {
	for _, v := range all {
		if v.Name == name && name != "" {
			return v, nil
		}
	}
	return Variable{}, errors.New(schema.Unknown("variable", name, all.Names()))
}

// Reset returns all to their start.
func (all Variables) Reset(step int64) {
	for i := range all {
		if reset := all[i].Reset; reset != nil {
			reset(step)
		}
	}
}

// Serialize saves or loads all but the supplement.
func (all Variables) Serialize(codec *snapshot.Codec) {
	for _, v := range all {
		if v.Serialize != nil {
			v.Serialize(codec)
		}
	}
}

// SerializeSupplement saves or loads the rest.
func (all Variables) SerializeSupplement(codec *snapshot.Codec) {
	for _, v := range all {
		if v.Supplement != nil {
			v.Supplement(codec)
		}
	}
}
