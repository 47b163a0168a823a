package cells

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// This file gives the names of a model their values: parameters, and variables at the start.

// parameters resolves those of a model, each when it is first asked for.
type parameters struct {
	*cellProgram
	given  map[string]PerCell
	values map[string]equation.Value // without a node while one is being computed
	scope  *equation.Scope           // of their formulas
}

func newParameters(c *cellProgram, given map[string]PerCell) *parameters {
	ps := &parameters{cellProgram: c, given: given, values: map[string]equation.Value{}}
	model := &equation.Model{
		System: &equation.System{}, Graph: c.graph, Problems: &c.problems, Cells: c.population.Count, Timeless: true,
		OutsideNames: schema.Names(given),
		Outside:      func(_ *equation.Scope, name string, _ equation.Value) equation.Value { return ps.get(name) },
	}
	ps.scope = model.NewScope()
	for _, name := range schema.Names(given) {
		if equation.Reserved(name) {
			c.problems.Add(modelPath("parameters", name), "this name has a meaning of its own; choose another")
		}
		ps.get(name)
	}
	return ps
}

// get returns a value without a node if there is no such parameter.
func (ps *parameters) get(name string) equation.Value {
	given, exists := ps.given[name]
	value, seen := ps.values[name]
	path := modelPath("parameters", name)
	switch {
	case !exists || value.Node != nil:
		return value
	case seen:
		ps.problems.Add(path, "is defined by way of itself")
		return equation.Value{Node: ps.graph.Number(0)}
	case given.Formula != "":
		ps.values[name] = equation.Value{}
		value = ps.scope.Expression(equation.Text{Key: path, Source: given.Formula})
	default:
		ps.checkPerCell(path, given)
		value = equation.Value{Node: ps.trait(name, given), Dimension: dimension.Of(given.Value.Unit)}
	}
	if x, isConstant := value.Constant(); isConstant && math.IsNaN(x) {
		ps.problems.Add(path, "is not a number")
	}
	ps.values[name] = value
	return value
}

func (c *cellProgram) checkPerCell(path schema.Path, v PerCell) {
	if v.List == nil || len(v.List) > 0 || !c.population.Checking { // or else it is yet to be drawn
		v.check(&c.problems, path, c.population.Count, "")
	}
}

// declare gives each stored variable its place: a state if it changes, and otherwise its parameter.
func (m *equationCells) declare(now *equation.Scope, written []string) {
	for _, v := range m.system.Variables {
		parameter := m.parameters.get(v.Name)
		_, started := m.Start[v.Name]
		switch path := modelPath("parameters", v.Name); {
		case parameter.Node == nil:
			parameter.Node = m.graph.Number(0)
		case v.Kind == equation.Differential:
			m.problems.Add(path, "has a differential equation; give its first value under start")
		case v.Kind == equation.Subexpression:
			m.problems.Add(path, "is already defined in the equations")
		case started:
			m.problems.Add(path, "is also given under start")
		case !parameter.Fits(v.Dimension):
			m.problems.Add(path, "is %v, but is declared as %v", parameter.Dimension, v.Dimension)
		}
		changes := v.Kind != equation.Declared || started || slices.Contains(written, v.Name)
		switch {
		case !v.Stored():
		case changes:
			m.variables[v.Name] = m.state(v.Name, v.Dimension)
			m.variables[v.Name].start = parameter.Node
			now.Set(v, m.variables[v.Name].Node)
		default:
			now.Set(v, parameter.Node)
		}
	}
}

// setStarts finds the first values. A formula may use those of other variables, in any order.
func (m *equationCells) setStarts(now *equation.Scope) (first *equation.Scope) {
	model, outside := *now.Model, now.Outside
	computing := map[string]bool{}
	model.Outside = func(s *equation.Scope, name string, own equation.Value) equation.Value {
		if state := m.variables[name]; state != nil {
			own.Node = m.startOf(s, state, computing)
		}
		if name == inputName && own.Node == nil { // which has not begun
			return equation.Value{Node: m.graph.Number(0), Dimension: m.input}
		} else if name == inputName {
			return own
		}
		return outside(s, name, own)
	}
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

// startOf works a first value out once. The map says which are being computed, and which are done.
func (m *equationCells) startOf(s *equation.Scope, state *cellState, computing map[string]bool) *formula.Node {
	given, exists := m.Start[state.name]
	path, want := modelPath("start", state.name), m.system.Find(state.name).Dimension
	busy, seen := computing[state.name]
	switch {
	case busy:
		m.problems.Add(path, "is defined by way of itself")
	case seen || !exists:
	case given.Formula != "":
		computing[state.name] = true
		state.start = s.Quantity(equation.Text{Key: path, Source: given.Formula}, want)
	default:
		m.checkPerCell(path, given)
		if has := dimension.Of(given.Value.Unit); has != want && (given.Value != units.Value{} || given.List != nil) {
			m.problems.Add(path, "is %v, but %s is %v", has, state.name, want)
		}
		state.start = state.Node
		state.fill = m.filler(state.Array, given, m.population.Run.Named("start").Named(state.name))
	}
	computing[state.name] = false
	return state.start
}
