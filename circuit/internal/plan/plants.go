package plan

import (
	"cmp"

	"github.com/vermis/vermis/circuit/internal/plant"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// StartPlant starts a copy of a plant, and notes its faults.
func (p *Plan) StartPlant(name string) (*plant.Running, error) {
	path, own := schema.Path{"plants", name}, schema.Copy(p.Plants[name])
	if own == nil {
		p.Problems.Add(path, "is nil")
	}
	if p.Problems.Validate(path, own); p.Problems.Under(path) {
		own = nil
	}
	running, err := plant.Start(own, p.DT, p.DryRuns, func(population string) int {
		return cmp.Or(p.known(path, population), &dynamics.Population{}).Count
	})
	p.Problems.Merge(path, err)
	return running, p.Problems.Err()
}

func (p *Plan) checkPlant(name string) {
	running, _ := p.StartPlant(name) // whose faults are among the plan's
	p.noteVariables(schema.Path{"plants", name}, 1, schema.Names(running.State)...)
	for population := range running.Drives {
		p.DrivenBy[population] = append(p.DrivenBy[population], name)
	}
	for population := range running.Reads {
		p.ReadBy[population] = append(p.ReadBy[population], name)
	}
}
