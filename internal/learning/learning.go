// Package learning joins the scheduler to plasticity rules without making the joint public.
package learning

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Host is what a projection offers its rule. The vectors are refilled before each step.
type Host struct {
	Store              synapse.Plastic // nil where weights are fixed
	Pre, Post, Teacher *firing.Vector
	DT                 units.Time
	Bounds             synapse.Bounds
	Key                random.Key
}

// Learner is a rule at work, with the state that it has claimed.
type Learner interface {
	// Step moves traces on, and calls the rule if it is to learn.
	Step(step int64, learn bool) error
	Reset()
	Walk(*snapshot.Codec)
	// Supplement visits state that checkpoint format 1 did not have.
	Supplement() []func(*snapshot.Codec)
	// Efficacy scales each fiber's next spike. It is nil if the rule does not ask for that.
	Efficacy() []float32
	// Repeats, unless nil, gives the efficacy of a spike after that many others of its fiber in one step.
	Repeats() func(fiber, earlier int) float32
	Variables() map[string][]float32
	// Lasting has those of the variables that outlive a reset.
	Lasting() map[string][]float32
}

// UsesTeacher reports whether a plasticity.Rule, which it initialises, ever looks at its teacher. Package
// plasticity sets it.
var UsesTeacher func(rule any, dt units.Time, bounds synapse.Bounds) bool

// Attach initialises a plasticity.Rule. Package plasticity sets it.
var Attach func(rule any, host Host) (Learner, error)
