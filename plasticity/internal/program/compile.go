package program

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
)

type compiler struct {
	Rule
	text     Text
	host     learning.Host
	graph    *formula.Graph
	problems schema.Problems

	system     *equation.System
	parameters *equation.Parameters
	weightUnit dimension.Dimension
	variables  map[*equation.Variable]*Operand // those that change
	byArray    map[*formula.Array]*Operand
	acts       bool // these are synapses that act on their cells, and no rule
}

// moment has the new values that something gives to variables.
type moment struct {
	values  map[*Operand]*formula.Node
	side    Side // of the spikes that bring it about, if any do
	teacher string
}

// Compile checks a rule against its projection. The paths of its faults start at the rule's keys.
func Compile(text Text, host learning.Host) (*Rule, error) {
	c := newCompiler(text, host, false)
	c.system = equation.ParseRule(textAt(text.Equations, "equations"), c.weightUnit, &c.problems)
	c.readParameters()
	if c.problems != nil {
		return nil, c.problems
	}
	now, start := c.declare(c.outside, c.advise)
	advance, events := c.newValues(now, now.AdvanceRule(text.Method)), c.events(now.Later(1))
	each := c.newValues(now, now.Later(1).EachStep(textAt(text.AfterStep, "after_step"), c.graph.Number(0)))
	end := c.newValues(now, now.Later(1).EachStep(textAt(text.OnTrialEnd, "on_trial_end"), c.graph.Number(0)))
	if c.problems != nil {
		return nil, c.problems
	}
	c.storeSlowDecays(now)
	c.findSides(append([]moment{start, advance, each, end}, events...))
	c.leaveDecayToTheStore(now, advance)

	all := func(*Operand) bool { return true }
	passing := func(o *Operand) bool { return !o.Lasting }
	c.Start, c.Restart = c.stage(start, all), c.stage(start, passing)
	c.Learning, c.Following = c.schedule(advance, events, all), c.schedule(advance, events, passing)
	c.Learning.AfterStep, c.Following.AfterStep = c.summing(each, all), c.summing(each, passing)
	c.Learning.TrialEnd, c.Following.TrialEnd = c.stage(end, all), c.stage(end, passing)
	return &c.Rule, nil
}

func newCompiler(text Text, host learning.Host, wide bool) *compiler {
	c := &compiler{
		text: text, host: host, graph: formula.NewGraph(float64(host.DT), wide), weightUnit: dimension.Of(host.WeightUnit),
		variables: map[*equation.Variable]*Operand{}, byArray: map[*formula.Array]*Operand{},
	}
	c.graph.Draws = c.draw
	return c
}

func textAt(source string, keys ...string) equation.Text {
	return equation.Text{Key: keys, Source: source}
}

// operand finds or makes one.
func (c *compiler) operand(kind Kind, name string, side Side) *Operand {
	for _, o := range c.Operands {
		if o.Kind == kind && o.Name == name && (o.Side == side || side == 0) {
			return o
		}
	}
	o := &Operand{Array: c.graph.State(), Number: len(c.Operands), Kind: kind, Name: name, Side: side, Scale: 1}
	c.Operands = append(c.Operands, o)
	c.byArray[o.Array] = o
	return o
}

// declare gives each variable its place. It returns the scope at the start of a step, and the first values.
func (c *compiler) declare(outside func(*equation.Scope, string, equation.Value) equation.Value,
	advise func(name string, assigned bool) string) (now *equation.Scope, start moment) {
	model := &equation.Model{
		System: c.system, Graph: c.graph, Problems: &c.problems,
		Outside: outside, OutsideNames: c.parameters.OutsideNames, Advise: advise,
	}
	now, start.values = model.NewScope(), map[*Operand]*formula.Node{}
	assigned := equation.Assigned(strings.Join([]string{c.text.OnPre, c.text.OnPost, c.text.OnTeacher, c.text.AfterStep, c.text.OnTrialEnd}, "\n"))
	for _, statements := range c.text.On {
		assigned = append(assigned, equation.Assigned(statements)...)
	}
	for _, v := range c.system.Variables {
		given, hasStart := c.text.Start[v.Name]
		first := c.parameters.Declared(v, hasStart)
		switch {
		case v.Name == equation.Weight:
			c.variables[v] = c.operand(Weight, v.Name, Synapse)
			now.Set(v, c.weight().Node)
			continue
		case !v.Stored():
			continue
		case v.Kind == equation.Declared && !hasStart && !slices.Contains(assigned, v.Name):
			now.Define(v.Name, first)
			continue
		case hasStart:
			first = c.startOf(v, given)
		}
		if x, isConstant := first.Constant(); isConstant && math.IsInf(x, 0) {
			c.problems.Add(schema.Path{"start", v.Name}, "must be finite; for long ago, take -1e4*second")
		}
		o := c.operand(Variable, v.Name, 0)
		o.Unit, o.Scale, o.Lasting = v.Dimension.Unit(), v.Dimension.Scale(), v.Has(equation.Lasting)
		c.variables[v] = o
		now.Set(v, o.Node)
		if !first.Is(0) {
			start.values[o] = first.Settled().Guarded()
		}
	}
	c.checkStarts()
	return now, start
}

// newValues has the variables that differ between two scopes.
func (c *compiler) newValues(before, after *equation.Scope) moment {
	m := moment{values: map[*Operand]*formula.Node{}}
	for _, v := range c.system.Variables {
		o := c.variables[v]
		switch {
		case o == nil || after.Stored(v) == before.Stored(v):
		case o.Kind == Weight:
			m.values[o] = after.Stored(v).Guarded().Times(1 / c.weightUnit.Scale())
		default:
			m.values[o] = after.Stored(v).Guarded()
		}
	}
	return m
}

// events lists them in the order in which they happen within a step.
func (c *compiler) events(now *equation.Scope) (events []moment) {
	add := func(text equation.Text, side Side, teacher string, graded bool) {
		if strings.TrimSpace(text.Source) == "" {
			return
		}
		if graded {
			name := cmp.Or(teacher, map[Side]string{Source: "output_pre", Target: "output_post"}[side])
			c.problems.Add(text.Key, "needs spikes, but these cells give out a level; use %s in an equation, "+
				"such as dw/dt", name)
		}
		m := c.newValues(now, now.OnEvent(text))
		m.side, m.teacher = side, teacher
		events = append(events, m)
	}
	add(textAt(c.text.OnPre, "on_pre"), Source, "", c.host.Sources.Graded)
	add(textAt(c.text.OnPost, "on_post"), Target, "", c.host.Targets.Graded)
	add(textAt(c.text.OnTeacher, "on_teacher"), Target, learning.PlainTeacher,
		c.host.Teachers[learning.PlainTeacher].Graded)
	for _, name := range schema.Names(c.text.On) {
		add(textAt(c.text.On[name], "on", name), Target, name, c.host.Teachers[name].Graded)
	}
	return events
}

// sideOf joins the sides of all that a value depends on.
func (c *compiler) sideOf(value *formula.Node) (side Side) {
	for _, array := range formula.Arrays(value) {
		side |= c.byArray[array].Side
	}
	return side
}

// findSides gives each variable the sides of the spikes that change it, and of all that its values depend on.
func (c *compiler) findSides(moments []moment) {
	for spreading := true; spreading; {
		spreading = false
		for _, m := range moments {
			for o, value := range m.values {
				side := o.Side | m.side | c.sideOf(value)
				if side == Source && c.host.ManyRows { // which are hardly fewer than the synapses, where decay is free
					side = Synapse
				}
				spreading = spreading || side != o.Side
				o.Side = side
			}
		}
	}
	// What is left is the same in all synapses. Variables of either side may have used it as such.
	for _, o := range c.Operands {
		if o.Side == 0 {
			o.Side = Target
			c.findSides(moments)
		}
	}
}

// storeSlowDecays puts a variable into the synapses if it fades too slowly for float32 to do that step by step. The
// store's shared factor is exact.
func (c *compiler) storeSlowDecays(now *equation.Scope) {
	const mostSteps = 100_000
	for _, v := range c.system.Variables {
		if o := c.variables[v]; o != nil && !o.Lasting && v.Has(equation.EventDriven) {
			if tau, _, fades := now.Decay(v); fades && tau > mostSteps*float64(c.host.DT) {
				o.Side = Synapse
			}
		}
	}
}

// leaveDecayToTheStore spares idle synapses the variables that only fade.
func (c *compiler) leaveDecayToTheStore(now *equation.Scope, advance moment) {
	for _, v := range c.system.Variables {
		o := c.variables[v]
		if o == nil || o.Side != Synapse || o.Lasting || !v.Has(equation.EventDriven) {
			continue
		}
		if tau, rest, fades := now.Decay(v); fades {
			o.Tau, o.Rest = units.Time(tau), float32(rest)
			delete(advance.values, o)
		}
	}
}
