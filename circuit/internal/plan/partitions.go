package plan

import "github.com/vermis/vermis/internal/schema"

// Layout is how one process's cells are dealt out to its workers. It changes the speed, and never a result.
type Layout struct {
	// Cuts has the edges of each population's blocks.
	Cuts map[string][]int
	// Partitions have every block of spiking cells once.
	Partitions []Partition
}

// Partition is some blocks that one worker steps together.
type Partition struct {
	Blocks []Block
	// Cost is a guess at the work of one step, in nanoseconds.
	Cost float64
}

// Block is a population's cells between two of its cuts.
type Block struct {
	Population string
	Index      int
}

// LayOut deals out the cells that are held.
func (p *Plan) LayOut(held holding, threads int) Layout {
	layout := Layout{Cuts: cutPopulations(p, held, threads)}
	costs, _ := StepCosts(p, held)
	for _, name := range schema.Names(costs) {
		blocks := len(layout.Cuts[name]) - 1
		for index := range blocks {
			layout.Partitions = append(layout.Partitions, Partition{[]Block{{name, index}}, costs[name] / float64(blocks)})
		}
	}
	return layout
}
