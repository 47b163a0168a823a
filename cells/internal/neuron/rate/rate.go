// Package rate runs binary and rate cells. They send no spikes. In each step they sum their weighted inputs into a
// field, and give out a number that other populations can read in that same step. [Level] has the equations.
package rate

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
)

// Level holds the parameters of binary and rate cells, whose output is a number, not an event:
//
//	tau·dv/dt = -v + h
//	output    = activation(slope·(v - threshold·s))
//
// The field h is the bias plus the weighted inputs, and s is the input to the "scale" receptor, or
// 1 if there is none. With a tau of zero, v is h at once. Binary and rate cells differ only in
// their defaults.
type Level struct {
	Activation string      `oneof:"sign step linear rectified tanh logistic" doc:"output function; sign gives ±1, step gives 0 or 1"`
	Threshold  float64     `cell:"yes" doc:"the field at which the output turns"`
	Radius     *int        `min:"0" doc:"instead of threshold: fire within this Hamming distance of the cell's address"`
	Slope      float64     `above:"0" cell:"yes" doc:"steepness of a graded activation"`
	Tie        string      `oneof:"keep on off random" doc:"what a sign or step cell does exactly at threshold"`
	Update     string      `oneof:"synchronous asynchronous sequential" doc:"all cells at once, each once a step in random order, or one cell a step in turn"`
	Tau        units.Time  `min:"0" cell:"yes" doc:"time constant of v"`
	Bias       units.Value `cell:"yes" doc:"constant part of the field"`
	Start      units.Value `cell:"yes" doc:"v at the start and after a reset, drawn anew each time"`
	Noise      float64     `min:"0" cell:"yes" doc:"standard deviation of noise added to the field each step"`
	NoiseTime  units.Time  `min:"0" zero:"unset" default:"each step" cell:"yes" doc:"makes noise that of the field's mean over this time, so that its effect does not depend on the step"`

	Regulates string  `doc:"makes these Golgi cells: the population whose active share they hold"`
	Share     float64 `min:"0" max:"1" doc:"with regulates: the target share δ"`
	Active    int     `min:"0" doc:"instead of share: the target number of active cells"`
	Feedback  string  `oneof:"ideal loop" doc:"ideal picks the best cells at once; loop moves their threshold over time"`
	Speed     float64 `above:"0" doc:"with a loop: the threshold's change in a step, for activity at twice the target"`
}

// TwoState reports whether the output is one of two values.
func (l Level) TwoState() bool { return l.Activation == "sign" || l.Activation == "step" }

// Low is the output that stands for a bit that is off.
func (l Level) Low() float32 {
	if l.Activation == "sign" || l.Activation == "tanh" || l.Activation == "linear" {
		return -1
	}
	return 0
}

// check finds the faults that the fields' tags cannot express.
func (l Level) check() error {
	var problems schema.Problems
	if l.Activation == "" {
		problems.Add(schema.Path{"activation"}, "is missing")
	}
	if l.Update != "synchronous" && (!l.TwoState() || l.Tau > 0) {
		problems.Add(schema.Path{"update"}, "needs a sign or step activation and a tau of 0")
	}
	if l.Radius != nil && l.Threshold != 0 {
		problems.Add(schema.Path{"radius"}, "give radius or threshold, not both")
	}
	if l.Regulates == "" && (l.Share > 0 || l.Active > 0) {
		problems.Add(schema.Path{"regulates"},
			"is missing: share and active are targets for the population that these cells regulate")
	}
	return problems.Err()
}
