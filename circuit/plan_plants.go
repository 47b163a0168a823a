package circuit

import (
	"cmp"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// startPlant starts a copy of a plant, and notes its faults.
func (p *checkedSpec) startPlant(name string) (*runningPlant, error) {
	path, own := schema.Path{"plants", name}, schema.Copy(p.Plants[name])
	if own == nil {
		p.problems.Add(path, "is nil")
	}
	if p.problems.Validate(path, own); p.problems.Under(path) {
		own = nil
	}
	running, err := startPlant(own, p.DT, p.dryRuns, func(population string) int {
		return cmp.Or(p.known(path, population), &dynamics.Population{}).Count
	})
	p.problems.Merge(path, err)
	return running, p.problems.Err()
}

func (p *checkedSpec) checkPlant(name string) {
	running, _ := p.startPlant(name) // whose faults are among the plan's
	p.noteVariables(schema.Path{"plants", name}, 1, schema.Names(running.State)...)
	for population := range running.Drives {
		p.DrivenBy[population] = append(p.DrivenBy[population], name)
	}
	for population := range running.Reads {
		p.ReadBy[population] = append(p.ReadBy[population], name)
	}
}
