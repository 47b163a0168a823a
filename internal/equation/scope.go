package equation

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// Value is a node with its unit.
type Value struct {
	*formula.Node
	Dimension dimension.Dimension
	// Truth is set for conditions, which are 0 or 1.
	Truth bool

	common bool // it is known to be the same in all cells, although the node does not show it
	wholeness
}

// Fits reports whether a value can stand where a dimension is wanted. As in Brian, a bare 0 or inf fits any.
func (v Value) Fits(d dimension.Dimension) bool {
	x, isConstant := v.Constant()
	return v.Dimension == d || v.Dimension == dimension.Plain && isConstant && (x == 0 || math.IsInf(x, 0))
}

// Model is a system with the world around it.
type Model struct {
	*System
	Graph    *formula.Graph
	Problems *schema.Problems
	// Outside, unless nil, is asked for each name. It is given what the system means by that name, which may
	// have no node, and returns what the name is to mean.
	Outside func(s *Scope, name string, own Value) Value
	// OutsideNames are suggested for names that are misspelled.
	OutsideNames []string
	// Advise, unless nil, may say why a name that has no meaning cannot be read or assigned to.
	Advise func(name string, assigned bool) string
	// Replace, unless nil, may put something in the place of a parameter, for a model that is the world of [NewParameters].
	Replace func(name string, value Value) Value
	// Inner lists variables whose own new values Outside may want to treat apart: see [Scope.InInner].
	Inner []*Variable
	// Cells is the value of N.
	Cells int
	// Timeless models have no t or xi, and make each draw once.
	Timeless bool

	// Increments gathers those of all steps and statements that have been computed.
	Increments []Increment

	// Fixed, unless nil, is a variable that stands still where FixedWhere is not 0, as a clamped voltage does.
	Fixed      *Variable
	FixedWhere *formula.Node

	tables map[string]*table
	noise  map[string]*formula.Node
	work   int
}

// Scope is a model at one moment.
type Scope struct {
	*Model
	values   map[string]Value
	computed map[string]Value // subexpressions; without a node while one is being computed
	time     *formula.Node
	sharing  bool // the value of a shared variable is being computed
	// InInner is set while the derivative or the new value of one of the model's Inner variables is being computed.
	InInner bool
}

// NewScope is at the start of a step. Its stored variables are yet to be set.
func (m *Model) NewScope() *Scope {
	return &Scope{Model: m, values: map[string]Value{}, computed: map[string]Value{}, time: m.Graph.Time()}
}

// Copy returns a scope that can be changed on its own.
func (s *Scope) Copy() *Scope {
	return &Scope{Model: s.Model, values: maps.Clone(s.values), computed: map[string]Value{}, time: s.time}
}

// about returns the scope in which to compute how a variable changes. The variable may be nil.
func (s *Scope) about(v *Variable) *Scope {
	if !slices.Contains(s.Inner, v) {
		return s
	}
	inner := s.Copy()
	inner.InInner = true
	return inner
}

// Later is a copy at a later time, in steps.
func (s *Scope) Later(steps float64) *Scope {
	later := s.Copy()
	later.time = s.time.Add(s.Graph.DT().Times(steps))
	return later
}

// Set gives a variable of the system a value.
func (s *Scope) Set(v *Variable, node *formula.Node) {
	s.Define(v.Name, v.holding(node))
}

// Define gives any name a value.
func (s *Scope) Define(name string, value Value) {
	s.values[name] = value
	clear(s.computed)
}

// Stored is the value that a variable was given, without what Outside may add.
func (s *Scope) Stored(v *Variable) *formula.Node { return s.values[v.Name].Settled() }

// compute works out a subexpression, also one that is stored.
func (s *Scope) compute(v *Variable) Value {
	value := s.valueFor(v, s.text, v.formula.start(), func() Value { return s.evaluate(s.text, v.formula) })
	if !value.Fits(v.Dimension) {
		s.fail(s.text, v.formula.start(), "%s is %v, but the right side is %v", v.Name, v.Dimension, value.Dimension)
	}
	if v.truth {
		return v.Cast(value)
	}
	value.Dimension, value.Truth = v.Dimension, false
	return value
}

// BeginStep returns the scope with new values of the subexpressions that are constant over dt. As in Brian, each is
// computed after those that it uses, whatever their order in the text.
func (s *Scope) BeginStep() *Scope {
	fresh := s.Copy()
	maps.DeleteFunc(fresh.values, func(name string, _ Value) bool {
		return s.Find(name) != nil && s.Find(name).Has(ConstantOverDT)
	})
	begun := s.Copy()
	for _, v := range s.Variables {
		if v.Has(ConstantOverDT) {
			begun.Set(v, fresh.subexpression(v).Node)
		}
	}
	return begun
}

// Get returns what a name means, without a node if it means nothing.
func (s *Scope) Get(name string) Value {
	name = s.ownName(name)
	value, known := s.values[name]
	if v := s.Find(name); !known && v != nil && v.Kind == Subexpression {
		value = s.subexpression(v)
	}
	if s.Outside != nil {
		value = s.Outside(s, name, value)
	}
	if value.Node == nil {
		return s.builtIn(name)
	}
	return value
}

func (s *Scope) subexpression(v *Variable) Value {
	value, seen := s.computed[v.Name]
	switch {
	case !seen:
		s.computed[v.Name] = Value{}
		value = s.compute(v)
		if v.Has(ConstantOverDT) {
			value = v.holding(v.Cast(value).Settled().Held())
		}
		s.computed[v.Name] = value
	case value.Node == nil:
		value = s.fail(s.text, v.at, "%s is defined by way of itself", v.Name)
	}
	return value
}

var constants = map[string]float64{"pi": math.Pi, "e": math.E, "inf": math.Inf(1)}

// physical has the constants of brian2.units.constants.
var physical = map[string]struct {
	amount float64
	unit   string
}{
	"faraday_constant": {96485.33289, "C/mol"}, "gas_constant": {8.3144598, "J/mol/K"}, "zero_celsius": {273.15, "K"},
	"elementary_charge": {1.6021766208e-19, "C"}, "boltzmann_constant": {1.38064852e-23, "J/K"},
	"avogadro_constant": {6.022140857e23, "1/mol"}, "electric_constant": {8.854187817e-12, "F/m"},
	"electron_mass": {9.10938356e-31, "kilogram"}, "magnetic_constant": {4e-7 * math.Pi, "newton/A^2"},
	"molar_mass_constant": {1, "gram/mol"},
}

func (s *Scope) builtIn(name string) Value {
	g := s.Graph
	if x, known := constants[name]; known {
		return Value{Node: g.Number(x)}
	}
	if c, known := physical[name]; known {
		size, _ := dimension.Parse(c.unit)
		return Value{Node: g.Number(c.amount * size.Value()), Dimension: size.Dimension}
	}
	if size, known := dimension.Lookup(name); known {
		return Value{Node: g.Number(size.Value()), Dimension: size.Dimension}
	}
	switch {
	case name == "True":
		return Value{Node: g.Number(1), Truth: true}
	case name == "False":
		return Value{Node: g.Number(0), Truth: true}
	case name == "dt":
		return Value{Node: g.DT(), Dimension: dimension.Time}
	case name == "i":
		return Integer(g.Index())
	case name == "N" && s.advice(name, false) == "":
		return Integer(g.Number(float64(s.Cells)))
	case name == "t" && !s.Timeless:
		return Value{Node: s.time, Dimension: dimension.Time}
	case name == "t_in_timesteps" && !s.Timeless:
		return Integer(WholeSteps(s.time, g.DT()))
	}
	return Value{}
}

// whiteNoise is xi, or a namesake such as xi_1, as its mean over the step.
func (m *Model) whiteNoise(name string) Value {
	if m.noise == nil {
		m.noise = map[string]*formula.Node{}
	}
	if m.noise[name] == nil {
		m.noise[name] = m.Graph.Normal(name, false).Div(m.Graph.DT().Sqrt()).Held()
	}
	return Value{Node: m.noise[name], Dimension: dimension.Time.To(-0.5)}
}

func (s *Scope) named(text *Text, e *expression) Value {
	if isNoise(e.text) && text == s.text && !s.Timeless {
		return s.whiteNoise(e.text)
	}
	if value := s.Get(e.text); value.Node != nil {
		v := s.Find(e.text)
		isOwn := v != nil || s.values[e.text].Node != nil
		value.common = value.common || v != nil && v.Shared()
		value.analog = value.analog || !isOwn && value.largest == nil && !value.Lasts() && e.text != "t"
		return value
	}
	if advice := s.advice(e.text, false); advice != "" {
		return s.fail(text, e.at, "%s", advice)
	}
	switch _, isFunction := functions[e.text]; {
	case isNoise(e.text):
		return s.fail(text, e.at, "%s can stand only in a differential equation; use randn()", e.text)
	case e.text == "lastspike" && !s.Timeless:
		return s.fail(text, e.at, `lastspike exists only in a model with a refractory; refractory = "0*ms" will do`)
	case e.text == "t":
		return s.fail(text, e.at, "this is computed once, before the run, so it cannot use t; "+
			"what changes with time belongs among the equations")
	case s.tables[e.text] != nil:
		return s.fail(text, e.at, "%s is a table, as in %[1]s(t)", e.text)
	case isFunction:
		return s.fail(text, e.at, "%s is a function, as in %[1]s(…)", e.text)
	case strings.HasSuffix(e.text, "_pre") || strings.HasSuffix(e.text, "_post"):
		return s.fail(text, e.at, "unknown name %q; the endings _pre and _post are for synapses", e.text)
	}
	known := slices.Concat(schema.Names(s.byName), s.OutsideNames, schema.Names(s.values), dimension.InEquations,
		strings.Fields("volt amp second siemens farad ohm hertz metre mmolar dt pi"))
	return s.fail(text, e.at, "%s", schema.Unknown("name", e.text, known))
}

func (m *Model) advice(name string, assigned bool) string {
	if m.Advise == nil {
		return ""
	}
	return m.Advise(name, assigned)
}

// fail notes a fault, and returns a value to go on with.
func (s *Scope) fail(text *Text, at int, format string, args ...any) Value {
	text.fault(s.Problems, at, format, args...)
	return Value{Node: s.Graph.Number(0)}
}

// Expression computes a text that is one expression.
func (s *Scope) Expression(text Text) Value {
	p := newParser(&text, s.Problems)
	p.joinsLines = true
	e := p.expression()
	if p.more() {
		p.expected("an operator")
	}
	return s.evaluate(&text, e)
}

// FirstValue computes a text that gives a variable its value before the run.
func (s *Scope) FirstValue(v *Variable, text Text) Value {
	value := s.valueFor(v, &text, 0, func() Value { return s.Expression(text) })
	if !value.Fits(v.Dimension) {
		s.fail(&text, 0, "is %v, but must be %v", value.Dimension, v.Dimension)
	}
	return v.Cast(value)
}

// Quantity computes a text that must have a dimension.
func (s *Scope) Quantity(text Text, want dimension.Dimension) *formula.Node {
	return s.FirstValue(&Variable{Kind: Declared, Dimension: want}, text).Settled()
}
