package circuit

import (
	"github.com/vermis/vermis/circuit/internal/cluster"
	"github.com/vermis/vermis/circuit/internal/plan"
)

// The parts of a spec are declared in the package internal/plan. docs/reference.md and `vermis describe` list their fields.
type (
	// Spec describes a circuit: its DT, Seed and Threads, and by name its Cells, Groups, Projections, Plants and Routes.
	Spec = plan.Spec
	// Cells describes a population. Start its Params from a type's [cells.Type.Defaults].
	Cells = plan.Cells
	// Group chooses some cells of a population, or of another group.
	Group = plan.Group
	// Region is a ball or a box of tissue, by which a group can be chosen.
	Region = plan.Region
	// Members are the cells of a group.
	Members = plan.Members
	// Linked says where a variable of cells takes its value from.
	Linked = plan.Linked
	// Box is a block of tissue in which cells are placed.
	Box = plan.Box
	// Projection describes the synapses from one population to another.
	Projection = plan.Projection
	// Route is a wiring without synapses, for other wirings to follow.
	Route = plan.Route
	// Teacher is a population whose activity a rule sees at each target.
	Teacher = plan.Teacher
	// Interaction makes a projection recall through its stored patterns.
	Interaction = plan.Interaction
	// WeightBits is the format of Loihi's weights.
	WeightBits = plan.WeightBits
	// Summary is what a circuit would be, found without building it.
	Summary = plan.Summary
	// RankLoad is what one rank would have of a circuit.
	RankLoad = plan.RankLoad
)

// Check validates a spec and reports every fault that it finds. It refuses a circuit that cannot
// fit in memory, and then still returns the summary.
func Check(spec Spec) (Summary, error) {
	p, err := cluster.Plan(spec)
	p.Warnings = p.Doubts.Err()
	return p.Summary, err
}
