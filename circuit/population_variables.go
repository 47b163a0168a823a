package circuit

import (
	"errors"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// This file reads the variables and parameters of a population's cells, by name.

// outputVariable is what graded cells have besides the variables that their model declares.
const outputVariable = "output"

func variableNames(p *dynamics.Population) (names []string) {
	if p.Graded {
		names = append(names, outputVariable)
	}
	for _, v := range p.Variables {
		names = append(names, v.Name)
	}
	return names
}

// Variable returns a function that reads a variable of one cell as it then is, and its unit.
//
// Integrate-and-fire cells have "v", "ahp", "adaptation" and each receptor's conductance or current.
// Binary and rate cells have "output", "field" and "v"; asking for the last two may slow them, but
// changes no result. Other models have the state that they declare.
func (p *Population) Variable(name string) (func(cell int) float32, units.Unit, error) {
	read, unit, err := p.variableHere(name)
	if p.circuit.leader != nil && err == nil {
		read = p.fetcher(name)
	}
	return read, unit, err
}

// variableHere reads this process's cells.
func (p *Population) variableHere(name string) (func(cell int) float32, units.Unit, error) {
	if p.cells.Graded && name == outputVariable {
		return func(cell int) float32 { return p.present().Values[cell] }, units.Plain, nil
	}
	for _, v := range p.cells.Variables {
		if v.Name == name {
			return v.Open(), v.Unit, nil
		}
	}
	return nil, "", errors.New(schema.Unknown("variable", name, variableNames(&p.cells)))
}

// opener opens variables for rules, which read all cells from the given one on.
func (p *Population) opener(first int) func(name string) (func(dst []float32), error) {
	return func(name string) (func([]float32), error) {
		if values := arrayOf(&p.cells, name); values != nil {
			return func(dst []float32) { copy(dst, values()[first:]) }, nil
		}
		read, _, err := p.variableHere(name)
		return func(dst []float32) {
			for i := range dst {
				dst[i] = read(first + i)
			}
		}, err
	}
}

// arrayOf returns nil unless a variable is kept in an array.
func arrayOf(p *dynamics.Population, name string) func() []float32 {
	for _, v := range p.Variables {
		if v.Name == name {
			return v.Values
		}
	}
	return nil
}

// Parameters gives each cell's values, drawn ones too, by the keys of the built-in spiking cell and in their usual units.
// Other cells give nil.
func (p *Population) Parameters() map[string][]float64 {
	if p.cells.Parameters == nil {
		return nil
	}
	return p.cells.Parameters()
}
