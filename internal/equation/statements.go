package equation

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
)

type statement struct {
	target, operator token
	value            *expression
}

// statementInComment finds what Brian would run although it looks like a part of a comment.
var statementInComment = regexp.MustCompile(`#[^\n]*(;)[ \t]*[\pL_][\pL\d_]*[ \t]*(?:[-+*/%]|\*\*|//)?=[^=]`)

func (p *parser) statements() (list []statement) {
	if found := statementInComment.FindStringSubmatchIndex(p.text.Source); found != nil {
		p.fail(token{at: found[2]}, "Brian ends a comment at a semicolon, and runs the statement after it; "+
			"put that statement on a line of its own, or remove the semicolon")
	}
	for p.more() {
		s := statement{target: p.name(`a statement, such as "v = 0*mV",`)}
		if !p.sees("=", "+=", "-=", "*=", "/=", "//=", "%=", "**=") {
			p.expected(`"=" or the like of "+="`)
		}
		s.operator = p.next()
		s.value = p.expression()
		p.endLine()
		list = append(list, s)
	}
	return list
}

// Assigned lists the names to which statements write. Their faults are left to whatever does them.
func Assigned(source string) (names []string) {
	for _, s := range newParser(&Text{Source: source}, &schema.Problems{}).statements() {
		names = append(names, s.target.text)
	}
	return names
}

// OnEvent returns the scope after statements that follow a spike.
func (s *Scope) OnEvent(text Text) *Scope { return s.do(text, s.Graph.Number(0), false) }

// EachStep returns the scope after statements that all cells do in every step. Only such statements can change a shared
// variable. Where refractory is not 0, variables that are marked so stay as they are.
func (s *Scope) EachStep(text Text, refractory *formula.Node) *Scope {
	return s.do(text, refractory, true)
}

// Regular is statements that run at their own interval, as those of Brian's run_regularly do.
type Regular struct {
	Every units.Time `need:"yes" above:"0" doc:"the interval, in whole steps, counted from the start of the run"`
	Do    string     `need:"yes" doc:"statements done at the start of such a step"`
}

// Regularly is EachStep for statements that are only done in some steps.
func (s *Scope) Regularly(path schema.Path, r Regular, refractory *formula.Node) *Scope {
	dt, _ := s.Graph.DT().Constant()
	steps, err := schema.Steps(r.Every, units.Time(dt))
	s.Problems.Merge(path.To("every"), err)
	after := s.EachStep(Text{Key: path.To("do"), Source: r.Do}, refractory)
	idle := WholeSteps(s.time, s.Graph.DT()).Mod(s.Graph.Number(float64(max(steps, 1))))
	for _, v := range s.Variables {
		if s.values[v.Name].Node != nil && after.Stored(v) != s.Stored(v) {
			after.Set(v, after.Stored(v).Unless(idle, s.Stored(v)))
		}
	}
	return after
}

func (s *Scope) do(text Text, refractory node, inAllCells bool) *Scope {
	work, list := s.Copy(), newParser(&text, s.Problems).statements()
	if s.Problems.Under(text.Key) {
		return work
	}
	names := Names(text.Source)
	for _, statement := range list {
		name := s.ownName(statement.target.text)
		v := s.Find(name)
		if advice := s.advice(name, true); v == nil && advice != "" {
			s.fail(&text, statement.target.at, "%s", advice)
		}
		if v != nil && v.Shared() && !inAllCells {
			s.fail(&text, statement.target.at, "%s is (shared), so one spike cannot change it; "+
				"in a cell model, before_step and after_step can", name)
		}
		reading := work.about(v)
		value := reading.valueFor(v, &text, statement.target.at, func() Value { return reading.valueOf(&text, statement) })
		if v == nil {
			work.checkHelper(&text, statement.target, s, names)
			work.Define(name, value)
			continue
		}
		work.checkAssignment(&text, statement, v, value)
		value = v.Cast(value)
		if old := work.values[name]; old.Node != nil {
			s.noteStatement(v, old.Node, value.Node)
		}
		if v.Has(UnlessRefractory) {
			value = v.holding(value.Unless(refractory, work.Stored(v)))
		}
		work.Define(name, value)
	}
	maps.DeleteFunc(work.values, func(name string, _ Value) bool { return s.values[name].Node == nil })
	return work
}

func (s *Scope) valueOf(text *Text, st statement) Value {
	value := s.evaluate(text, st.value)
	if st.operator.text == "=" {
		return value
	}
	old := s.values[s.ownName(st.target.text)]
	old.common = old.common || s.sharing
	if old.Node == nil {
		old = s.named(text, &expression{token: st.target})
	}
	result, err := binary(strings.TrimSuffix(st.operator.text, "="), old, value)
	if err != nil {
		return s.fail(text, st.operator.at, "%v", err)
	}
	return result.from(old, value)
}

// checkHelper tests a name that statements make up to hold a value for those that follow.
func (s *Scope) checkHelper(text *Text, target token, before *Scope, names []string) {
	name := target.text
	switch {
	case Reserved(name) || slices.Contains(s.OutsideNames, name) || before.values[name].Node != nil:
		s.fail(text, target.at, `%s cannot be changed; only variables can, declared as in "x : volt"`, name)
	case !slices.Contains(names[slices.Index(names, name)+1:], name): // most likely a slip of the pen
		s.fail(text, target.at, "%s", schema.Unknown("variable", name, schema.Names(s.byName)))
	}
}

func (s *Scope) checkAssignment(text *Text, st statement, v *Variable, value Value) {
	switch {
	case v.Kind == Subexpression || v.Has(Constant):
		s.fail(text, st.target.at, "%s cannot be changed, as it is a subexpression or constant", v.Name)
	case v.Has(Linked):
		s.fail(text, st.target.at, "%s is (linked), so only the cells that it comes from can change it", v.Name)
	case !value.Fits(v.Dimension):
		s.fail(text, st.operator.at, "%s is %v, but its new value is %v", v.Name, v.Dimension, value.Dimension)
	}
}
