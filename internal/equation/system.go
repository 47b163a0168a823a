package equation

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

// Kind says how a variable gets its value.
type Kind uint8

// The kinds.
const (
	Differential  Kind = iota // dx/dt = … : unit
	Subexpression             // x = … : unit
	Declared                  // x : unit
)

// The flags that may follow a unit.
const (
	UnlessRefractory = "unless refractory"
	Constant         = "constant"
	ConstantOverDT   = "constant over dt"
	Summed           = "summed"
	EventDriven      = "event-driven"
	Lasting          = "lasting"
	Linked           = "linked"
	clockDriven      = "clock-driven"
	shared           = "shared"
)

// dialect is what differs between the equations of cells and those of rules.
type dialect struct {
	name  string
	flags map[Kind][]string
	// lacked has Brian's other flags, with what to do without them.
	lacked map[string]string
	units  map[string]dimension.Dimension // besides the usual ones
}

var ofCells = dialect{
	name: "cells",
	flags: map[Kind][]string{
		Differential:  {UnlessRefractory},
		Subexpression: {ConstantOverDT, shared},
		Declared:      {Constant, shared, Summed, Linked},
	},
	lacked: map[string]string{
		EventDriven: "it is for synapses",
		clockDriven: "it is for synapses",
	},
}

var ofRules = dialect{
	name: "rules",
	flags: map[Kind][]string{
		Differential:  {EventDriven, clockDriven, Lasting},
		Subexpression: {shared},
		Declared:      {Constant, shared, Lasting},
	},
	lacked: map[string]string{
		"linked":         "read the cells' variables, as in v_post, or a teacher by its name",
		Summed:           "a rule only changes weights; a table under [synapses] can sum onto its cells",
		ConstantOverDT:   "leave it out",
		UnlessRefractory: "it is for cells",
	},
}

var ofSynapses = dialect{
	name: "synapses",
	flags: map[Kind][]string{
		Differential:  {EventDriven, clockDriven, Lasting},
		Subexpression: {shared, Summed, ConstantOverDT},
		Declared:      {Constant, shared, Lasting},
	},
	lacked: map[string]string{
		Linked:           "read the cells' variables, as in v_post",
		UnlessRefractory: "it is for cells",
	},
}

// In a rule or a synapse, these name the synapse's weight, and the unit that its projection gives it.
const (
	Weight     = "w"
	WeightUnit = "w_unit"
)

// Variable is a line of the equations.
type Variable struct {
	Name      string
	Kind      Kind
	Dimension dimension.Dimension

	flags        []string
	truth, whole bool
	isWeight     bool
	formula      *expression
	at           int
}

// Has reports whether the variable has a flag.
func (v *Variable) Has(flag string) bool { return slices.Contains(v.flags, flag) }

// holding is the variable's value when it holds a node.
func (v *Variable) holding(n *formula.Node) Value {
	value := Value{Node: n}
	if v.whole {
		value = Integer(n)
	}
	value.Dimension, value.Truth, value.analog = v.Dimension, v.truth, v.Kind == Differential || v.isWeight
	return value
}

// Integer reports whether the variable is declared as one.
func (v *Variable) Integer() bool { return v.whole }

// Boolean reports whether the variable is declared as one.
func (v *Variable) Boolean() bool { return v.truth }

// Stored reports whether the variable has a value of its own in each cell.
func (v *Variable) Stored() bool { return v.Kind != Subexpression || v.Has(ConstantOverDT) }

// Writable reports whether synapses may change the variable.
func (v *Variable) Writable() bool {
	return v.Kind != Subexpression && !v.Has(Constant) && !v.Has(shared) && !v.Has(Linked)
}

// System is a model's equations.
type System struct {
	// Variables are in the order of the text.
	Variables []*Variable

	text   *Text
	byName map[string]*Variable
}

// Find returns a variable, or nil.
func (s *System) Find(name string) *Variable { return s.byName[name] }

// Reserved reports whether a name has a meaning that a model cannot change.
func Reserved(name string) bool {
	return isNoise(name) ||
		slices.Contains(strings.Fields("t dt i N lastspike not_refractory True False and or not if"), name)
}

func isNoise(name string) bool { return name == "xi" || strings.HasPrefix(name, "xi_") }

// Parse reads the equations of cells. After a fault, the system has the lines before it.
func Parse(text Text, problems *schema.Problems) *System { return parse(text, ofCells, problems) }

// ParseRule reads those of a rule, and declares its weight unless the text does.
func ParseRule(text Text, weight dimension.Dimension, problems *schema.Problems) *System {
	return parseWithWeight(text, ofRules, weight, problems)
}

// ParseSynapse does so for synapses that act on their cells.
func ParseSynapse(text Text, weight dimension.Dimension, problems *schema.Problems) *System {
	return parseWithWeight(text, ofSynapses, weight, problems)
}

func parseWithWeight(text Text, d dialect, weight dimension.Dimension, problems *schema.Problems) *System {
	d.units = map[string]dimension.Dimension{WeightUnit: weight}
	s := parse(text, d, problems)
	switch w := s.Find(Weight); {
	case w == nil:
		s.add(&Variable{Name: Weight, Kind: Declared, Dimension: weight})
	case w.Kind == Subexpression:
		text.fault(problems, w.at, "w is the synapse's stored weight; set it in a statement, or give it dw/dt")
	case w.Dimension != weight:
		text.fault(problems, w.at, "w is declared as %v, but the projection's weight is %v; the unit %s fits any",
			w.Dimension, weight, WeightUnit)
	}
	s.Find(Weight).isWeight = true
	return s
}

// Adopt lets statements assign to a variable of something else, as those of synapses do to their cells'. It has several names.
func (s *System) Adopt(d dimension.Dimension, integer, boolean bool, names ...string) *Variable {
	v := &Variable{Name: names[0], Kind: Declared, Dimension: d, whole: integer, truth: boolean}
	for _, name := range names {
		s.byName[name] = v
	}
	return v
}

// ownName gives the first of a variable's names.
func (s *System) ownName(name string) string {
	if v := s.Find(name); v != nil {
		return v.Name
	}
	return name
}

// Fault notes one at the line of a variable.
func (s *System) Fault(problems *schema.Problems, v *Variable, format string, args ...any) {
	s.text.fault(problems, v.at, format, args...)
}

func (s *System) add(v *Variable) {
	s.Variables = append(s.Variables, v)
	s.byName[v.Name] = v
}

func parse(text Text, d dialect, problems *schema.Problems) *System {
	s := &System{text: &text, byName: map[string]*Variable{}}
	p := newParser(s.text, problems)
	p.dialect = d
	for p.more() {
		v := p.variable()
		switch at := (token{at: v.at}); {
		case problems.Under(text.Key):
		case s.byName[v.Name] != nil:
			p.fail(at, "%q is defined twice", v.Name)
		case Reserved(v.Name):
			p.fail(at, "%q has a meaning of its own; choose another name", v.Name)
		case len(s.Variables) == mostVariables:
			p.fail(at, "a model may have at most %d variables", mostVariables)
		case v.Has(EventDriven) && v.Has(clockDriven):
			p.fail(at, "%s cannot be both event-driven and clock-driven", v.Name)
		default:
			s.add(v)
		}
	}
	return s
}

// variable reads one equation. As in Brian, a line may end anywhere but within the unit.
func (p *parser) variable() *Variable {
	name := p.name(`an equation, such as "dv/dt = -v/tau : volt",`)
	if name.text == "d" && p.peek().kind == nameToken { // as in "d v / dt"
		name.text += p.next().text
	}
	v := &Variable{Name: name.text, Kind: Declared, at: name.at}
	if p.takes("/") {
		v.Kind, v.Name = Differential, strings.TrimPrefix(name.text, "d")
		if v.Name == name.text || v.Name == "" || !p.takes("dt") || !p.seesAfterLineEnds("=") {
			p.fail(name, `a differential equation begins as in "dv/dt ="`)
		}
	}
	if p.seesAfterLineEnds("=") {
		p.next()
		if v.Kind == Declared {
			v.Kind = Subexpression
		}
		p.joinsLines = true
		v.formula = p.expression()
	}
	if !p.seesAfterLineEnds(":") {
		p.expected(`an operator, or ":" and the unit,`)
	}
	p.next()
	p.joinsLines = false
	for p.takes("\n") {
	}
	p.unit(v)
	if !p.seesAfterLineEnds("(") {
		p.endLine()
		return v
	}
	p.next()
	p.joinsLines = true
	for more := true; more; more = p.takes(",") {
		v.flags = append(v.flags, p.flag(v.Kind))
	}
	p.need(")")
	p.joinsLines = false
	return v
}

func (p *parser) unit(v *Variable) {
	if p.sees("bool", "int") {
		p.fail(p.peek(), `the types are spelled "boolean" and "integer"`)
	}
	v.truth, v.whole = p.sees("boolean"), p.sees("integer")
	if v.truth || v.whole {
		if at := p.next(); v.Kind == Differential {
			p.fail(at, "a differential equation cannot be %s", at.text)
		}
		return
	}
	p.inUnit = true
	unit := p.sum()
	p.inUnit = false
	onlyUnits := Bare(formula.NewGraph(1, true), p.problems).NewScope()
	for name, d := range p.dialect.units {
		onlyUnits.Define(name, Value{Node: onlyUnits.Graph.Number(1), Dimension: d})
	}
	v.Dimension = onlyUnits.evaluate(p.text, unit).Dimension
}

func (p *parser) flag(kind Kind) string {
	first := p.peek()
	var words []string
	for p.peek().kind == nameToken || p.sees("-") {
		words = append(words, p.next().text)
	}
	flag := strings.ReplaceAll(strings.Join(words, " "), " - ", "-")
	if advice, lacked := p.dialect.lacked[flag]; lacked {
		p.fail(first, "Brian's flag (%s) is not supported in %s; %s", flag, p.dialect.name, advice)
	} else if !slices.Contains(p.dialect.flags[kind], flag) {
		p.fail(first, "%s", schema.Unknown("flag for such a line", flag, p.dialect.flags[kind]))
	}
	return flag
}
