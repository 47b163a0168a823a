// Package learning joins the scheduler to plasticity rules without making the interface public.
package learning

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Host is what a projection offers its rule. The vectors are refilled before each step.
type Host struct {
	Store synapse.Plastic // nil where weights are fixed
	// Sparse is the store, if that is sparse. It is nil while a circuit is only being checked.
	Sparse    *sparse.Store
	Pre, Post *firing.Vector
	// ManyRows is set if there are so many delays that a step must not go through all rows. RowIndex then numbers
	// them, unless the circuit is only being checked.
	ManyRows bool
	RowIndex *sparse.RowIndex
	// FirstTarget is where the targets begin among those of this process, for a part of a projection.
	FirstTarget int
	// OnEarlierRanks is the number of targets that come before those of this process. A rank hears only the sources
	// that have synapses on it, except that the one with the first target hears all. With a RowIndex, it hears those that have rows.
	OnEarlierRanks int
	// Teachers go by name. That of the plain key teacher is [PlainTeacher].
	Teachers         map[string]Teacher
	Sources, Targets Cells
	DT               units.Time
	// Now gives the number of steps done.
	Now        func() int64
	Bounds     synapse.Bounds
	WeightUnit units.Unit
	// Key names the random streams of the run, and Traits those of what is fixed in the synapses.
	Key, Traits random.Key
}

// Part is the host for one shard of the store, which has the targets from first up to end. It has vectors of its own.
// Its Targets.Open must be replaced by one that starts at first.
func (h Host) Part(shard, first, end int) Host {
	part := h
	part.Sparse, part.FirstTarget = h.Sparse.Part(shard), first
	if h.Store != nil {
		part.Store = part.Sparse
	}
	part.Pre, part.Post = firing.New(len(h.Pre.Values)), firing.New(end-first)
	part.Teachers = map[string]Teacher{}
	for name, teacher := range h.Teachers {
		teacher.Vector = firing.New(end - first)
		part.Teachers[name] = teacher
	}
	return part
}

// PlainTeacher names the teacher that needs no name.
const PlainTeacher = "teacher"

// Teacher is what each target gets from a teaching population.
type Teacher struct {
	*firing.Vector
	Graded bool
	// Averaged is the number of teachers whose mean a target gets, and so 1 in most circuits.
	Averaged int
}

// Cells is the population at one end of a projection.
type Cells struct {
	Count  int
	Graded bool
	// Units has the unit of each of their variables.
	Units map[string]units.Unit
	// Open returns a function that reads a variable of all cells, or an error if there is none of that name.
	Open func(name string) (func(dst []float32), error)
}

// Needs is what a rule has asked for in its Init.
type Needs struct {
	// Sparse is set if it visits single synapses, which only a sparse store allows.
	Sparse bool
	// Stored is the number of its variables that take memory in each synapse.
	Stored int
	// Teachers are those that it has named.
	Teachers []string
	// Local is set if it can work on a part of the targets, and TargetVariables are those that it reads of them.
	Local           bool
	TargetVariables []string
	// EndsTrials is set if it has work at the end of a trial, and SourceState if it reads more of its sources than their output.
	EndsTrials, SourceState bool
	// AnyRows is set if it is known not to take a row's number for that of its source.
	AnyRows bool
}

// Learner is a rule at work, with the state that it has declared.
type Learner interface {
	// Step moves traces on, and calls the rule if it is to learn.
	Step(step int64, learn bool) error
	// EndTrial follows the last step of one.
	EndTrial(step int64, learn bool) error
	// Variables are all that the rule remembers, and all that can be recorded of it. Their arrays stay current,
	// if Refresh is called after the steps.
	Variables() state.Variables
	Refresh(step int64)
	// Efficacy scales each row's next spike. It is nil if the rule does not ask for that.
	Efficacy() []float32
	// Repeats, unless nil, gives the efficacy of a spike after that many others of its row in one step.
	Repeats() func(row, earlier int) float32
	// Expect is told the rows at which spikes are about to arrive, where there are many.
	Expect(rows []uint32)
	Needs() Needs
	// Warnings is nil, or says what the steps so far have shown to be doubtful.
	Warnings() error
	// Split hands the steps of a local rule over to a learner for each part of the targets. The rest of the work,
	// such as saving, stays with the whole.
	Split(hosts []Host) ([]Learner, error)
	// NewReleaser returns nil unless the rule decides what each synapse passes on. A releaser serves one goroutine.
	NewReleaser() Releaser
}

// Releaser gives the factor of a synapse's weight for a spike, which follows that many of its row in the step.
type Releaser func(step int64, at sparse.Site, earlier int) float32

// UsesTeacher reports whether a plasticity.Rule, which it initialises, ever looks at its teacher. Package
// plasticity sets it.
var UsesTeacher func(rule any, like Host) bool

// Attach initialises a plasticity.Rule. Package plasticity sets it.
var Attach func(rule any, host Host) (Learner, error)
