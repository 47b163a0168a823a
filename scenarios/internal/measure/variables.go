package measure

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/stats"
)

// Kinds that summarise a variable over cells.
func init() {
	for name, doc := range map[string]string{
		"mean": "a variable's mean over cells or synapses; with to, " +
			"each cell's value is first multiplied by the target's",
		"variance": "a variable's variance, taken as for mean",
		"sd":       "a variable's standard deviation, taken as for mean; that of the field is Keeler's confidence",
	} {
		Kinds.Add(name, Kind{Doc: doc, Keys: "variable cells range projection plant to" + stepwise,
			check: checkVariable, start: summary})
	}
}

// Variable names a variable of a population, of a projection's rule, or of a plant.
type Variable struct{ Cells, Projection, Plant, Name string }

// Owner is the name of what has the variable.
func (v Variable) Owner() string { return v.Cells + v.Projection + v.Plant }

// InSynapses reports whether each synapse of a projection has the variable.
func (v Variable) InSynapses(checked circuit.Summary) bool {
	_, has := checked.SynapseVariables[v.Projection][v.Name]
	return has
}

// InDoubt reports whether the variable would be that of a rule which has a fault, so that nothing can be said of it.
func (v Variable) InDoubt(problems schema.Problems) bool {
	return v.Projection != "" && (problems.Under(schema.Path{"projections", v.Projection}) ||
		problems.Under(schema.Path{"rules"}) || problems.Under(schema.Path{"synapses"}))
}

// weightHint is for those who ask for w.
const weightHint = `w is the weight, which has the measure "weights" without a variable, and record.weights`

// Check tests that the variable exists, and returns its length unless it is in each synapse.
func (v Variable) Check(checked circuit.Summary) (int, error) {
	owner := "cells." + v.Cells
	switch v.Owner() {
	case "":
		return 0, schema.Fault("cells", "is missing: name cells, a projection or a plant")
	case v.Cells:
	case v.Projection:
		owner = "projections." + v.Projection
	case v.Plant:
		owner = "plants." + v.Plant
	default:
		return 0, schema.Fault("cells", "name only one of cells, projection and plant")
	}
	length, ok := checked.Variables[owner][v.Name]
	if !ok && !v.InSynapses(checked) {
		if v.Projection != "" && v.Name == equation.Weight {
			return 0, schema.Fault("variable", weightHint)
		}
		known := slices.Concat(schema.Names(checked.Variables[owner]), schema.Names(checked.SynapseVariables[v.Projection]))
		return 0, schema.Fault("variable", "%s has the %s", owner, schema.Unknown("variable", v.Name, known))
	}
	return length, nil
}

// Open returns a function that reads a checked variable, its length and its unit.
func (v Variable) Open(c *circuit.Circuit) (read func(i int) float32, length int, unit units.Unit) {
	switch {
	case v.Plant != "":
		value := c.PlantState(v.Plant)[v.Name]
		return func(int) float32 { return float32(*value) }, 1, units.Plain
	case v.Projection != "":
		values, step := c.Synapses(v.Projection).Variables()[v.Name], c.Step()
		return func(i int) float32 {
			if step != c.Step() { // on ranks they are a copy
				values, step = c.Synapses(v.Projection).Variables()[v.Name], c.Step()
			}
			return values[i]
		}, len(values), units.Plain
	}
	read, unit, _ = c.Population(v.Cells).Variable(v.Name)
	output, _ := c.Population(v.Cells).Output()
	return read, len(output), unit
}

func (m *Measure) variable() Variable {
	return Variable{m.Cells, m.Projection, m.Plant, cmp.Or(m.Variable, "output")}
}

func checkVariable(m *Measure, s *Setting, path schema.Path) {
	if m.variable().InDoubt(*s.Problems) {
		m.orphan = true
		return
	}
	_, err := m.variable().Check(s.Checked)
	s.Problems.Merge(path, err)
	m.synapseUnit, m.inSynapses = s.Checked.SynapseVariables[m.Projection][m.Variable]
	if m.To != nil && m.Cells == "" {
		s.Problems.Add(path.To("to"), "goes with cells")
	}
}

func (m *Measure) takeUnit(unit units.Unit) {
	if m.Above == nil && m.Below == nil && unit != units.Plain {
		m.Unit = string(unit) + map[string]string{"variance": "²"}[m.Kind]
	}
}

func summaryOfSynapses(m *Measure) gauge {
	m.takeUnit(m.synapseUnit)
	return gauge{sample: func() float64 {
		var values stats.Moments
		m.eachSynapse(values.Add)
		return values.Summary(m.Kind)
	}}
}

func summary(m *Measure) gauge {
	if m.inSynapses {
		return summaryOfSynapses(m)
	}
	read, length, unit := m.variable().Open(m.circuit)
	if m.Cells == "" {
		m.chosen = selection.Criteria{}.Of(length, nil)
	}
	m.takeUnit(unit)
	return gauge{sample: func() float64 {
		var values stats.Moments
		var target []float32
		if m.To != nil {
			target = m.target()
		}
		for i := range m.count() {
			x := read(m.chosen.Cell(i))
			if target != nil {
				x *= target[i]
			}
			values.Add(float64(x))
		}
		return values.Summary(m.Kind)
	}}
}
