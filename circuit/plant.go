package circuit

import (
	"github.com/vermis/vermis/circuit/internal/plant"
	"github.com/vermis/vermis/internal/schema"
)

type (
	// Plant is something in closed loop with the circuit, such as an eye or an arm. Its Init declares ports and state,
	// and its Step moves it on by one step. Its exported fields are its parameters in a scenario.
	Plant = plant.Plant
	// Ports is a plant's connection to the circuit: it can Read and Drive populations, and keep State.
	Ports = plant.Ports
)

var plants = schema.Registry[func() Plant]{Kind: "plant"}

// RegisterPlant makes a plant available to scenarios. The function returns a pointer to a new plant
// with its default parameters. It panics if the name is taken.
func RegisterPlant(name string, newPlant func() Plant) { plants.Add(name, newPlant) }

// NewPlant returns a registered plant with its default parameters.
func NewPlant(name string) (Plant, error) {
	newPlant, err := plants.Find(name)
	if err != nil {
		return nil, err
	}
	return newPlant(), nil
}

// PlantNames lists the registered plants in order.
func PlantNames() []string { return plants.Names() }

// PlantState returns the state that a plant has declared, by name, or nil if there is no such plant.
// The numbers stay current as the circuit runs.
func (c *Circuit) PlantState(name string) map[string]*float64 { return c.net.PlantState(name) }
