package circuit

import "github.com/vermis/vermis/cells/units"

// This file reads the variables and parameters of a population's cells, by name.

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
	v, err := p.cells.Variables.Find(name)
	if err != nil {
		return nil, "", err
	}
	return v.Open(), v.Unit, nil
}

// Parameters gives each cell's values, drawn ones too, by the keys of the built-in spiking cell and in their usual units.
// Other cells give nil.
func (p *Population) Parameters() map[string][]float64 {
	if p.cells.Parameters == nil {
		return nil
	}
	return p.cells.Parameters()
}
