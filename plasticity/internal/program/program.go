// Package program compiles the equations and statements of rules, and of synapses that act on their cells.
//
// Each variable belongs to a synapse, but many are the same in all synapses of a row, or of a target. The compiler
// finds those, so that they are kept once a cell. What happens at one moment, such as a presynaptic spike, then
// becomes a [Stage]: one pass over the synapses concerned, and one over the cells of each side.
package program

import (
	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/synapse"
)

// Side says what a value differs with.
type Side uint8

// The sides. A synapse has both of its ends.
const (
	Source  Side = 1
	Target  Side = 2
	Synapse      = Source | Target
)

// Kind says where an operand's values come from.
type Kind uint8

// The kinds.
const (
	Variable     Kind = iota // of the rule
	Weight                   // of the synapse
	CellVariable             // of the cells on its side
	Teacher                  // what a target gets from one
	Index                    // of the cell on its side
	Draw                     // made anew at each moment
	FixedDraw                // made once for each synapse
	Factor                   // of a [Product], or another result that is not kept
	Elapsed                  // the time since some event-driven variables were written
	Change                   // what is added to a variable of the cells on its side
)

// Operand is something that passes read or write.
type Operand struct {
	*formula.Array
	// Number is its place in [Rule.Operands].
	Number int
	Kind   Kind
	Name   string
	Side   Side

	// The rest is for variables. Scale takes a value from Unit to the one in which it is stored.
	Unit    units.Unit
	Scale   float64
	Lasting bool
	// Tau is set if the variable is in each synapse and only fades toward Rest, which no pass then has to do.
	Tau  units.Time
	Rest float32
}

// Pass is a program with its operands.
type Pass struct {
	*formula.Program
	Reads, Writes []*Operand
	// Probe, unless nil, computes the Increments from the same operands, and changes nothing else.
	Probe      *formula.Program
	Increments []Increment
}

// Increment is what an event adds to a variable.
type Increment struct {
	Of     *Operand
	Change *formula.Array
}

// Stage is what happens at one moment. Any part may be nil. All of them read the values from before that moment,
// so the synapses must come first.
type Stage struct {
	Synapses *Pass
	// Product, if there is one, does the same as Synapses, but faster.
	Product          *Product
	Sources, Targets *Pass
}

// Product is a change of the weights by Sign times a factor of the row times a factor of the target.
type Product struct {
	Sources, Targets *Pass // each writes its factor
	Sign             float32
	Within           synapse.Bounds
}

// Event is a stage that follows each spike of a source, a target or a teacher.
type Event struct {
	Stage
	Side    Side
	Teacher string // or ""
}

// Schedule is a step's work, in order.
type Schedule struct {
	Advance Stage
	Events  []Event
	// AfterStep follows the events of each step, and TrialEnd the last step of a trial.
	AfterStep, TrialEnd Stage
}

// Rule is a compiled rule.
type Rule struct {
	Operands []*Operand
	// Start gives all variables their first values, and Restart those that do not last.
	Start, Restart Stage
	// Following is for steps without learning. It leaves the weights and the lasting variables alone.
	Learning, Following Schedule
}

// Text is a rule as written.
type Text struct {
	Equations, OnPre, OnPost, OnTeacher string
	AfterStep, OnTrialEnd               string
	On                                  map[string]string
	Method                              string
	Parameters, Start                   map[string]cells.PerCell
}
