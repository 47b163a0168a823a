package neuron

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
)

// Parameters finds a population's parameters for a formula. It puts them into the graph of the traits, and gives a value
// without a node for any other name.
type Parameters func(t *Traits, world *equation.Model) (find func(name string) equation.Value, names []string)

// Where gives the [dynamics.Declarations.Where] of a population with those parameters.
func Where(p *dynamics.Population, parameters Parameters) dynamics.Condition {
	return func(text equation.Text, among selection.Selection, problems *schema.Problems) func(int) bool {
		whole := &dynamics.Population{Site: p.Site}
		whole.Checking = false
		t := NewTraits(formula.NewGraph(float64(p.DT), true), whole)
		find, names := parameters(t, t.World(&schema.Problems{})) // whose faults the model has reported
		world := t.World(problems)
		world.Cells, world.OutsideNames = among.Count(), names
		index := t.array(func(cell int) float64 { return float64(among.IndexOrNone(cell)) })
		world.Outside = func(_ *equation.Scope, name string, _ equation.Value) equation.Value {
			if name == "i" {
				return equation.Integer(index)
			}
			return cmp.Or(find(name), t.Position(name))
		}
		condition := world.NewScope().Expression(text)
		if !condition.Truth {
			problems.Add(text.Key, `must be a condition, such as "i %% 2 == 0" or "x < 100*um"`)
		}
		holds := t.Compute(condition.Node)
		return func(cell int) bool { return holds(cell) != 0 }
	}
}

// drawNames has the keys whose own distributions draw under another name than the key's.
var drawNames = map[string]string{"i_bias": "bias"}

// Parameters are the keys of the built-in cells that may differ by cell, but for their first values.
func (s Settings) Parameters(t *Traits, world *equation.Model) (func(string) equation.Value, []string) {
	fields, p := map[string]schema.Field{}, t.population
	for _, f := range schema.Fields(reflect.ValueOf(s.Keys)) {
		if f.Tag.Get("cell") != "" && !strings.HasSuffix(f.Key, "start") && slices.Contains(strings.Fields(f.Tag.Get("for")), s.For) {
			fields[f.Key] = f
		}
	}
	return func(name string) equation.Value {
		f, exists := fields[name]
		v, differs := s.ByCell[name]
		switch {
		case !exists:
			return equation.Value{}
		case differs:
			return t.Value(world.NewScope(), schema.Path{name}, v, p.Traits.Named(name), "")
		case f.Value.CanFloat():
			v.Value = units.Of(f.Value.Float(), f.Unit())
		default:
			v.Value = f.Value.Interface().(units.Value)
			v.Value.Unit = f.Unit()
		}
		return t.Value(world.NewScope(), schema.Path{name}, v, p.Traits.Named(cmp.Or(drawNames[name], name)), "")
	}, schema.Names(fields)
}
