// Package compiled runs cells that are given as equations in the notation of Brian 2.
//
// Init computes one step on symbols, in Brian's order, which yields a graph of each variable's next value. Package
// formula compiles that graph into a vector program. A step then runs the program on a block, and does the reset one
// cell at a time for those that fired.
package compiled

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
)

// Equations is a cell model in the notation of Brian 2. With a threshold the cells spike. Without one they are
// rate cells, and give out one of their variables.
//
// I is the cells' input. For spiking cells it is the current from receptors, noise, stimuli and gap junctions.
// For rate cells it is the sum of weighted inputs and stimuli.
type Equations struct {
	Equations  string   `need:"yes" empty:"ok" doc:"differential equations, subexpressions and variables, each with its unit"`
	Threshold  string   `doc:"the condition under which a cell spikes"`
	Reset      string   `doc:"statements done after a spike"`
	Refractory string   `doc:"a time after a spike, or a condition that keeps the cell refractory"`
	BeforeStep string   `doc:"statements done at the start of each step"`
	AfterStep  string   `doc:"statements done after integrating, before the threshold is tested"`
	Method     string   `oneof:"exact euler exponential_euler rk2 rk4 heun milstein" default:"the first that applies of exact, exponential_euler, euler and heun" doc:"of integration"`
	Precision  string   `oneof:"float32 float64" default:"float32, but float64 at a step under 0.01 ms" doc:"of the variables"`
	Voltage    string   `default:"v, V, vm or the like" doc:"the variable that conductances, gap junctions and voltage jumps go by"`
	Output     string   `doc:"without a threshold: the variable that the cells give out"`
	Requires   []string `doc:"conditions that each cell's parameters must meet"`

	Events    map[string]Event            `doc:"things besides a spike that happen to a cell, by name"`
	Regularly map[string]equation.Regular `doc:"statements that run at their own interval, in the order of their names"`
	// Tables can be called by the texts, as Brian's TimedArray is.
	Tables map[string]equation.Table `key:"-"`
	// Parameters are the names that the texts use but do not define, and the values of declared variables.
	Parameters map[string]neuron.PerCell `key:"-"`
	// Start has the variables' values at the start and after a reset between trials. The default is 0.
	Start map[string]neuron.PerCell `key:"-"`
}

// Dynamics is Spiking or Rate.
func (e *Equations) Dynamics() neuron.Dynamics {
	if e.Threshold != "" {
		return neuron.Spiking
	}
	return neuron.Rate
}

// statements lists all that the model has.
func (e *Equations) statements() []string {
	all := []string{e.Reset, e.BeforeStep, e.AfterStep}
	for _, name := range schema.Names(e.Events) {
		all = append(all, e.Events[name].Do)
	}
	for _, name := range schema.Names(e.Regularly) {
		all = append(all, e.Regularly[name].Do)
	}
	return all
}

// Names lists all that the texts mention.
func (e *Equations) Names() []string {
	texts := slices.Concat(e.statements(), e.Requires, []string{e.Equations, e.Threshold, e.Refractory})
	for _, event := range e.Events {
		texts = append(texts, event.Condition)
	}
	return equation.Names(strings.Join(texts, "\n"))
}

// equationsKey is where faults in a model are reported, within its population.
const equationsKey = "model"

func modelPath(keys ...string) schema.Path { return schema.Path{equationsKey}.To(keys...) }

func modelText(key, source string) equation.Text {
	return equation.Text{Key: modelPath(key), Source: source}
}

// check finds the faults that need no reading of the texts.
func (e *Equations) check(problems *schema.Problems, d neuron.Dynamics) {
	problems.Validate(modelPath(), e)
	switch {
	case e.Threshold != "" && e.Output != "":
		problems.Add(modelPath("output"), "is for a model without a threshold; these cells send spikes")
	case e.Threshold == "" && (e.Reset != "" || e.Refractory != ""):
		problems.Add(modelPath("threshold"), "is missing: reset and refractory follow a spike")
	case e.Threshold == "" && e.Output == "":
		problems.Add(modelPath("output"),
			"is missing: a model without a threshold is a rate cell, and gives out a variable")
	case d != e.Dynamics():
		problems.Add(schema.Path{"dynamics"}, "is %s, but cells of this model are %s cells", d, e.Dynamics())
	}
}

// inputName is what the equations call their input.
const inputName = neuron.InputName

// voltageOf finds the variable that is the membrane's voltage, or returns nil.
func (e *Equations) voltageOf(system *equation.System, problems *schema.Problems) *equation.Variable {
	var volts []string
	for _, v := range system.Variables {
		if v.Dimension == dimension.Voltage && v.Kind == equation.Differential {
			volts = append(volts, v.Name)
		}
	}
	if e.Voltage != "" {
		if !slices.Contains(volts, e.Voltage) {
			problems.Add(modelPath("voltage"), "%s", schema.Unknown("voltage with a differential equation", e.Voltage, volts))
		}
		return system.Find(e.Voltage)
	}
	for _, name := range volts {
		if len(volts) == 1 || slices.Contains([]string{"v", "vm", "v_m"}, strings.ToLower(name)) {
			return system.Find(name)
		}
	}
	return nil
}
