package learning

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// This file joins the scheduler to synapses from equations, which say themselves what they do to their cells.

// The two ends of a projection, as indices.
const (
	Pre = iota
	Post
)

// SynapseHost describes a projection to the compiler. Its Sources and Targets count only the cells that it joins.
type SynapseHost struct {
	Host
	// Reached has the variables of the cells at each end, and Events their events.
	Reached [2]state.Variables
	Events  [2][]string
	// OnePopulation is set if both ends lie in one.
	OnePopulation bool
	DelaysVary    bool
	// Weight is that of all synapses at the start, or nil if they differ.
	Weight *float64
	// CanDeliver reports whether an ordinary projection could add its weights to a variable of the targets.
	CanDeliver func(variable string, unit units.Unit) bool
}

// SynapseNeeds is what the texts have turned out to ask for.
type SynapseNeeds struct {
	// Delivers names a variable of the targets, if all that a spike does to cells is to add its weight times a factor
	// to that. The factor is Gain, and if Scales is set also what [Actor.Scale] gives. The rest is for all other synapses.
	Delivers string
	Gain     float64
	Scales   bool

	// Written has the variables of each end that are written, and Touched says whether any is read or written while spikes arrive.
	Written [2][]string
	Touched [2]bool
	// UsesDelay is set if a pathway takes the projection's.
	UsesDelay bool
	// Learns is set if the weight or a lasting variable can change.
	Learns bool
	// EndsTrials is set if there are statements for the end of a trial.
	EndsTrials bool
	// Bytes is the memory of each synapse, and CellBytes that of each cell at either end.
	Bytes     float64
	CellBytes [2]float64
	// Variables can be read in each synapse.
	Variables map[string]units.Unit
}

// SynapseProgram is compiled synapses.
type SynapseProgram interface {
	Needs() SynapseNeeds
	Start(Wired) Actor
}

// CompileSynapses takes a *plasticity.SynapseModel. It gives nil after a fault. Package plasticity sets it.
var CompileSynapses func(model any, host SynapseHost) (SynapseProgram, error)

// Wired is a built projection, in the numbers that its cells have in their populations.
type Wired struct {
	// The synapses of a source are those from its entry in Starts up to the next. All four lists are nil for synapses that
	// only deliver. Weights is also nil if all have the same, and Delays if all have Delay.
	Starts          []uint32
	Targets, Delays []uint32
	Weights         []float32
	Weight          float64
	Delay           int
	// Complete is set if each source has one synapse onto each target, except maybe itself.
	Complete, SkipsSelf bool
	OnePopulation       bool
	Ends                [2]WiredEnd

	Pool        *pool.Pool
	Key, Traits random.Key
	Now         func() int64
	// Silent and Learning say whether the projection now passes nothing on, and whether it may learn.
	Silent, Learning func() bool
}

// WiredEnd is the cells at one end.
type WiredEnd struct {
	Members selection.Selection
	Count   int // of the population
	Reach   func(variable string) state.Access
	Spikes  func(step int64) []uint32
}

// Phase is a part of a step in which synapses act. All projections go through one phase before any begins the next.
type Phase int

// The phases, in their order. The cells integrate and test their thresholds before Advance, and are reset after the last.
const (
	Regular Phase = iota
	ComputeSums
	ClearSums
	AddSums
	Advance
	OnPre
	OnPost
)

// Actor is synapses from equations at work.
type Actor interface {
	// Work gives what they do in a phase, or nil.
	Work(Phase) func(step int64) error
	EndTrial() error
	// Scale appends the factor of each spike that arrives in a step, for synapses that only deliver.
	Scale(factors []float32, step int64, spikes []uint32) ([]float32, error)
	// Variables are all that they remember but the weights, and all that can be recorded.
	Variables() state.Variables
	// Read appends a variable's present values, or the weights, in some synapses of a source. Those that only deliver must
	// be given their targets and weights.
	Read(values []float32, variable string, source int, targets []uint32, weights []float32) []float32
	SetWeights([]float32)
	SerializeWeights(*snapshot.Codec)
}
