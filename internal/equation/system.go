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
	shared           = "shared"
)

var flagsOf = map[Kind][]string{
	Differential:  {UnlessRefractory},
	Subexpression: {ConstantOverDT, shared},
	Declared:      {Constant, shared, Summed},
}

// lackedFlags are Brian's, with what to do without them.
var lackedFlags = map[string]string{
	"linked":       "use a projection onto a variable marked (summed)",
	"event-driven": "it is for synapses",
	"clock-driven": "it is for synapses",
}

// Variable is a line of the equations.
type Variable struct {
	Name      string
	Kind      Kind
	Dimension dimension.Dimension

	flags        []string
	truth, whole bool
	formula      *expression
	at           int
}

// Has reports whether the variable has a flag.
func (v *Variable) Has(flag string) bool { return slices.Contains(v.flags, flag) }

// Stored reports whether the variable has a value of its own in each cell.
func (v *Variable) Stored() bool { return v.Kind != Subexpression || v.Has(ConstantOverDT) }

// Writable reports whether statements and synapses may change the variable.
func (v *Variable) Writable() bool {
	return v.Kind != Subexpression && !v.Has(Constant) && !v.Has(shared)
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

// Parse reads equations. After a fault, the system has the lines before it.
func Parse(text Text, problems *schema.Problems) *System {
	s := &System{text: &text, byName: map[string]*Variable{}}
	p := newParser(s.text, problems)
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
		default:
			s.Variables = append(s.Variables, v)
			s.byName[v.Name] = v
		}
	}
	return s
}

func (p *parser) variable() *Variable {
	name := p.name(`an equation, such as "dv/dt = -v/tau : volt",`)
	v := &Variable{Name: name.text, Kind: Declared, at: name.at}
	if p.takes("/") {
		v.Kind, v.Name = Differential, strings.TrimPrefix(name.text, "d")
		if v.Name == name.text || v.Name == "" || !p.takes("dt") || !p.sees("=") {
			p.fail(name, `a differential equation begins as in "dv/dt ="`)
		}
	}
	if p.takes("=") {
		if v.Kind == Declared {
			v.Kind = Subexpression
		}
		p.joinsLines = true
		v.formula = p.expression()
	}
	if !p.takes(":") {
		p.expected(`an operator, or ":" and the unit,`)
	}
	p.joinsLines = false
	p.unit(v)
	if p.takes("(") {
		for more := true; more; more = p.takes(",") {
			v.flags = append(v.flags, p.flag(v.Kind))
		}
		p.need(")")
	}
	p.endLine()
	return v
}

func (p *parser) unit(v *Variable) {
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
	onlyUnits := Bare(formula.NewGraph(1, true), p.problems)
	v.Dimension = onlyUnits.NewScope().evaluate(p.text, unit).Dimension
}

func (p *parser) flag(kind Kind) string {
	first := p.peek()
	var words []string
	for p.peek().kind == nameToken || p.sees("-") {
		words = append(words, p.next().text)
	}
	flag := strings.ReplaceAll(strings.Join(words, " "), " - ", "-")
	if advice, lacked := lackedFlags[flag]; lacked {
		p.fail(first, "Brian's flag (%s) is not supported in cells; %s", flag, advice)
	} else if !slices.Contains(flagsOf[kind], flag) {
		p.fail(first, "%s", schema.Unknown("flag for such a line", flag, flagsOf[kind]))
	}
	return flag
}
