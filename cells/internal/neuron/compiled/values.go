package compiled

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// This file gives the names of a model their values: parameters, and variables at the start.

func newParameters(t *neuron.Traits, world *equation.Model, system *equation.System,
	given map[string]neuron.PerCell) *equation.Parameters {
	formulas := map[string]string{}
	for name, v := range given {
		if formulas[name] = v.Formula; v.Groups != nil {
			formulas[name] = ""
		}
	}
	return equation.NewParameters(world, system, modelPath("parameters"), formulas, func(s *equation.Scope, name string) equation.Value {
		path, draws := modelPath("parameters", name), world.Graph.Traits.Named(name)
		return t.Value(s, path, ifShared(s.Problems, system.Find(name), path, given[name], draws), draws, "")
	})
}

// whereParameters implements [neuron.Parameters].
func (m *equationCells) whereParameters(t *neuron.Traits, world *equation.Model) (func(string) equation.Value, []string) {
	return newParameters(t, world, m.system, m.Parameters).Find, schema.Names(m.Parameters)
}

// ifShared leaves one number of a value that is given for a shared variable. The variable may be nil.
func ifShared(problems *schema.Problems, v *equation.Variable, path schema.Path, given neuron.PerCell, draws random.Key) neuron.PerCell {
	if v == nil || !v.Shared() || problems.Under(path) {
		return given
	}
	if given.Groups != nil || slices.ContainsFunc(given.List, func(x float64) bool { return x != given.List[0] }) {
		problems.Add(path, "differs by cell, but %s is (shared); give one value, or leave the flag out", v.Name)
	} else if given.List == nil {
		given.Value = units.Of(neuron.ValueOf(given, 0, draws, 0), given.Value.Unit)
	}
	return given
}

func (c *cellProgram) checkPerCell(path schema.Path, v neuron.PerCell) {
	if v.List == nil || len(v.List) > 0 || !c.population.Checking { // or else it is yet to be drawn
		neuron.CheckLimits(neuron.LocalPart(v, c.population), &c.problems, path, c.population, "")
	}
}

// declare gives each stored variable its place: a state if it changes, and otherwise its parameter.
func (m *equationCells) declare(now *equation.Scope, written []string) {
	for _, v := range m.system.Variables {
		_, started := m.Start[v.Name]
		parameter := m.parameters.Declared(v, started)
		changes := v.Kind != equation.Declared || started || v.Has(equation.Linked) || slices.Contains(written, v.Name)
		switch {
		case !v.Stored():
		case changes:
			m.variables[v.Name] = m.state(v.Name, v.Dimension)
			m.variables[v.Name].start = parameter.Settled()
			now.Set(v, m.variables[v.Name].Node)
		default:
			now.Define(v.Name, parameter)
		}
	}
}

// setStarts finds the first values. A formula may use those of other variables, in any order.
func (m *equationCells) setStarts(now *equation.Scope) (first *equation.Scope) {
	model, outside := *now.Model, now.Outside
	found := map[string]equation.Value{}
	model.Outside = func(s *equation.Scope, name string, own equation.Value) equation.Value {
		if state := m.variables[name]; state != nil {
			own = m.startOf(s, state, found)
		}
		if name == inputName && own.Node == nil { // which has not begun
			return equation.Value{Node: m.graph.Number(0), Dimension: m.input}
		} else if name == inputName {
			return own
		}
		return cmp.Or(outside(s, name, own), m.traits.Position(name))
	}
	model.Advise = neuron.AdviseOnPosition
	first = now.Copy()
	first.Model = &model
	for _, name := range schema.Names(m.Start) {
		if m.variables[name] == nil {
			m.problems.Add(modelPath("start", name), "%s", schema.Unknown("variable", name, schema.Names(m.variables)))
		}
		first.Get(name)
	}
	return first
}

// startOf works a first value out once. In the map, one that is being computed has no node yet.
func (m *equationCells) startOf(s *equation.Scope, state *cellState, found map[string]equation.Value) equation.Value {
	given, exists := m.Start[state.name]
	path, v := modelPath("start", state.name), m.system.Find(state.name)
	value, seen := found[state.name]
	switch {
	case value.Node != nil:
		return value
	case seen:
		m.problems.Add(path, "is defined by way of itself")
		return v.Cast(equation.Value{Node: state.start})
	case !exists:
		return m.parameters.Declared(v, false)
	case given.Groups != nil:
		found[state.name] = equation.Value{}
		draws := m.population.Run.Named("start").Named(state.name)
		value = m.traits.Value(s, path, ifShared(&m.problems, v, path, given, draws), draws, "")
		if !value.Fits(v.Dimension) {
			m.problems.Add(path, "is %v, but %s is %v", value.Dimension, state.name, v.Dimension)
		}
		value = v.Cast(value)
	case given.Formula != "":
		found[state.name] = equation.Value{}
		value = s.FirstValue(v, equation.Text{Key: path, Source: given.Formula})
	default:
		m.checkPerCell(path, given)
		if has := dimension.Of(given.Value.Unit); has != v.Dimension && (given.Value != units.Value{} || given.List != nil) {
			m.problems.Add(path, "is %v, but %s is %v", has, state.name, v.Dimension)
		}
		value = v.Cast(equation.Value{Node: state.Node})
		draws := m.population.Run.Named("start").Named(state.name)
		state.fill = m.filler(state.Array, ifShared(&m.problems, v, path, given, draws), draws)
	}
	found[state.name], state.start = value, value.Settled()
	return value
}
