package network

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/learning"
)

// schedule gives the engine its turns and tasks.
func (n *Network) schedule(planned *plan.Plan) {
	e := &n.Engine
	for _, turn := range planned.Turns {
		var populations []*engine.Population
		for _, name := range turn.Names {
			populations = append(populations, &n.Population(name).Population)
		}
		if turn.Graded {
			e.Turns = append(e.Turns, &engine.GradedTurn{Engine: e, Population: populations[0]})
		} else {
			e.Turns = append(e.Turns, engine.NewSpikingTurn(e, populations, planned.WorthSharing()))
		}
	}
	n.scheduleSynapses()
	for _, p := range n.Plastic {
		e.Tasks = append(e.Tasks, engine.Task{Kind: "projection", Name: p.Name, Do: p.FinishStep})
	}
	for _, l := range n.plants {
		e.Tasks = append(e.Tasks, engine.Task{Kind: "plant", Name: l.name, Do: l.move})
	}
	if n.links != nil {
		e.Tasks = append(e.Tasks, engine.Task{Do: func(step int64) error {
			n.followLinks(step + 1)
			return nil
		}})
	}
}

// scheduleSynapses takes all synapses from equations through one phase after another, and then resets their cells.
func (n *Network) scheduleSynapses() {
	e := &n.Engine
	for phase := learning.Regular; phase <= learning.OnPost; phase++ {
		tasks := &e.Tasks
		if phase < learning.Advance {
			tasks = &e.Preparations
		}
		for _, p := range n.Pathways {
			if acting, acts := p.(*pathway.Acting); acts && acting.Work(phase) != nil {
				*tasks = append(*tasks, engine.Task{Kind: "projection", Name: acting.Name, Do: acting.Work(phase)})
			}
		}
	}
	for _, p := range n.Populations {
		if p.Finish != nil {
			e.Tasks = append(e.Tasks, engine.Task{Kind: "population", Name: p.Name, Do: p.Finish})
		}
	}
}

// findWindow gives the shortest delay, where spikes are all that pass between steps.
func (n *Network) findWindow(planned *plan.Plan) int {
	learnsAsWhole := func(p *pathway.Plastic) bool { return !p.InShards }
	if planned.NeedsEveryStep() || slices.ContainsFunc(n.Plastic, learnsAsWhole) {
		return 1
	}
	window := plan.LongestWindow
	for _, p := range n.Pathways {
		if b := p.Common(); !b.IsGap() {
			window = min(window, b.Delays[0])
		}
	}
	for _, p := range n.Plastic {
		for _, t := range p.Teachers {
			window = min(window, t.Lead())
		}
	}
	return window
}
