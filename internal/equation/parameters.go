package equation

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// Bare returns a model without equations, in which formulas can be computed.
func Bare(g *formula.Graph, problems *schema.Problems) *Model {
	return &Model{System: &System{}, Graph: g, Problems: problems}
}

// Parameters resolves a model's parameters, whose formulas may use each other in any order.
type Parameters struct {
	// Scope is that of the formulas.
	*Scope
	system   *System // whose declared variables some of the parameters fill
	path     schema.Path
	formulas map[string]string
	plain    func(s *Scope, name string) Value
	replace  func(name string, value Value) Value // may be nil
	values   map[string]Value                     // without a node while one is being computed
}

// NewParameters takes a bare model with what else the formulas may use. Where a formula is empty, plain gives the value.
func NewParameters(world *Model, system *System, path schema.Path, formulas map[string]string,
	plain func(s *Scope, name string) Value) *Parameters {
	ps := &Parameters{system: system, path: path, formulas: formulas, plain: plain, replace: world.Replace, values: map[string]Value{}}
	model := *world
	model.Timeless = true
	model.OutsideNames = slices.Concat(world.OutsideNames, schema.Names(formulas))
	model.Outside = func(s *Scope, name string, own Value) Value {
		if value := ps.Find(name); value.Node != nil || world.Outside == nil {
			return value
		}
		return world.Outside(s, name, own)
	}
	ps.Scope = model.NewScope()
	for _, name := range schema.Names(formulas) {
		if Reserved(name) {
			ps.Problems.Add(path.To(name), "this name has a meaning of its own; choose another")
		}
		ps.Find(name)
	}
	return ps
}

// Find returns a value without a node if there is no such parameter.
func (ps *Parameters) Find(name string) Value {
	source, exists := ps.formulas[name]
	value, seen := ps.values[name]
	path := ps.path.To(name)
	switch {
	case !exists || value.Node != nil:
		return value
	case seen:
		ps.Problems.Add(path, "is defined by way of itself")
		return Value{Node: ps.Graph.Number(0)}
	case source != "":
		ps.values[name] = Value{}
		text := Text{Key: path, Source: source}
		value = ps.valueFor(ps.system.Find(name), &text, 0, func() Value { return ps.Expression(text) })
	default:
		ps.values[name] = Value{}
		value = ps.plain(ps.Scope, name)
	}
	if x, isConstant := value.Constant(); isConstant && math.IsNaN(x) {
		ps.Problems.Add(path, "is not a number")
	}
	if v := ps.system.Find(name); v != nil && v.Kind == Declared && value.Fits(v.Dimension) {
		value = v.Cast(value)
		value.common = v.Shared()
	}
	if ps.replace != nil {
		value = ps.replace(name, value)
	}
	ps.values[name] = value
	return value
}

// Declared gives a variable's parameter, or 0, and notes if it cannot have one.
func (ps *Parameters) Declared(v *Variable, hasStart bool) Value {
	parameter := ps.Find(v.Name)
	switch path := ps.path.To(v.Name); {
	case parameter.Node == nil:
		return v.holding(ps.Graph.Number(0))
	case v.Kind == Differential:
		ps.Problems.Add(path, "has a differential equation; give its first value under start")
	case v.Kind == Subexpression:
		ps.Problems.Add(path, "is already defined in the equations")
	case hasStart:
		ps.Problems.Add(path, "is also given under start")
	case !parameter.Fits(v.Dimension):
		ps.Problems.Add(path, "is %v, but is declared as %v", parameter.Dimension, v.Dimension)
	}
	parameter.Dimension = v.Dimension // so that a fault is not reported again wherever the variable stands
	return parameter
}
