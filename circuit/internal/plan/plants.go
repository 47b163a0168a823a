package plan

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/plant"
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
	running, err := plant.Start(own, p.DT, func(cells string) (count int, spiking bool) {
		if end := p.End(path, cells); end.Population != nil {
			return end.Count(), !end.Population.Graded
		}
		return 0, false
	})
	p.Problems.Merge(path, err)
	return running, p.Problems.Err()
}

func (p *Plan) checkPlant(name string) {
	running, _ := p.StartPlant(name) // whose faults are among the plan's
	p.noteVariables(schema.Path{"plants", name}, 1, schema.Names(running.State)...)
	note := func(byPopulation map[string][]string, ports map[string][]float32) {
		for cells := range ports {
			if population := p.End(nil, cells).Population.Name; !slices.Contains(byPopulation[population], name) {
				byPopulation[population] = append(byPopulation[population], name)
			}
		}
	}
	note(p.DrivenBy, running.Drives)
	note(p.ReadBy, running.Reads)
}
