package program

import (
	"maps"

	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/synapse"
)

// This file turns the new values of a moment into passes.

func (c *compiler) schedule(advance moment, events []moment, changes func(*Operand) bool) Schedule {
	s := Schedule{Advance: c.stage(advance, changes)}
	for _, m := range events {
		s.Events = append(s.Events, Event{c.stage(m, changes), m.side, m.teacher})
	}
	return s
}

func (c *compiler) stage(m moment, changes func(*Operand) bool) Stage {
	on := func(side Side) *Pass {
		values := maps.Clone(m.values)
		maps.DeleteFunc(values, func(o *Operand, _ *formula.Node) bool { return o.Side != side || !changes(o) })
		pass := c.pass(values)
		if pass != nil && m.side != 0 { // what comes in every step is dithered, and so is not lost
			c.addProbe(pass, values)
		}
		return pass
	}
	s := Stage{Synapses: on(Synapse), Sources: on(Source), Targets: on(Target)}
	needsAllRows := m.side == Target && c.host.ManyRows
	if s.Synapses != nil && m.side != 0 && !needsAllRows && len(s.Synapses.Writes) == 1 &&
		s.Synapses.Writes[0].Kind == Weight {
		weight := s.Synapses.Writes[0]
		s.Product = c.product(weight.Node, m.values[weight])
	}
	return s
}

// summing is a stage that may do nothing in the synapses but add a product to one variable, as a gradient is summed.
func (c *compiler) summing(m moment, changes func(*Operand) bool) Stage {
	s := c.stage(m, changes)
	if s.Synapses == nil || len(s.Synapses.Writes) > 1 {
		return s
	}
	sum := s.Synapses.Writes[0]
	if op, _, _ := m.values[sum].Operation(); sum.Kind == Variable && sum.Tau == 0 && sum.Rest == 0 && (op == kernel.Add || op == kernel.Sub) {
		s.Product = c.product(sum.Node, m.values[sum])
	}
	return s
}

// pass returns nil if there is nothing to do.
func (c *compiler) pass(values map[*Operand]*formula.Node) *Pass {
	if len(values) == 0 {
		return nil
	}
	p := &Pass{}
	var list []formula.Assignment
	var roots []*formula.Node
	for _, o := range c.Operands {
		if value := values[o]; value != nil {
			p.Writes = append(p.Writes, o)
			list, roots = append(list, formula.Assignment{To: o.Array, Value: value}), append(roots, value)
		}
	}
	for _, array := range formula.Arrays(roots...) {
		p.Reads = append(p.Reads, c.byArray[array])
	}
	p.Program = c.graph.Compile(list, nil)
	return p
}

// addProbe looks for new values of the form clip(x ± change).
func (c *compiler) addProbe(p *Pass, values map[*Operand]*formula.Node) {
	var list []formula.Assignment
	for _, o := range p.Writes {
		value := unclip(unclip(values[o], kernel.Min, new(float32)), kernel.Max, new(float32))
		op, first, change := value.Operation()
		if op == kernel.Add && change == o.Node {
			first, change = change, first
		}
		if (op == kernel.Add || op == kernel.Sub) && first == o.Node {
			p.Increments = append(p.Increments, Increment{o, c.graph.State()})
			list = append(list, formula.Assignment{To: p.Increments[len(list)].Change, Value: change})
		}
	}
	if list != nil {
		p.Probe = c.graph.Compile(list, nil)
	}
}

// product recognises a new weight of the form clip(w ± a·b, low, high), where a is the row's and b the target's.
// Either factor and the clip may be missing. It regroups nothing, and so changes no bit.
func (c *compiler) product(weight, value *formula.Node) *Product {
	p := &Product{Sign: 1, Within: synapse.Unbounded}
	value = unclip(value, kernel.Min, &p.Within.High)
	value = unclip(value, kernel.Max, &p.Within.Low)
	op, first, change := value.Operation()
	switch {
	case p.Within.Low > p.Within.High:
		return nil
	case op == kernel.Add && change == weight:
		change = first
	case op == kernel.Sub && first == weight:
		p.Sign = -1
	case op != kernel.Add || first != weight:
		return nil
	}
	a, b := change, c.graph.Number(1)
	if op, x, y := change.Operation(); c.sideOf(change) == Synapse && op == kernel.Mul && x != nil {
		a, b = x, y
	}
	if c.sideOf(a) == Target {
		a, b = b, a
	}
	if c.sideOf(a)&Target != 0 || c.sideOf(b)&Source != 0 {
		return nil
	}
	p.Sources = c.pass(map[*Operand]*formula.Node{c.operand(Factor, "", Source): a})
	p.Targets = c.pass(map[*Operand]*formula.Node{c.operand(Factor, "", Target): b})
	return p
}

// unclip takes a constant limit off a value, if it ends in one.
func unclip(value *formula.Node, op kernel.Op, limit *float32) *formula.Node {
	if last, inner, bound := value.Operation(); last == op && inner != nil {
		if x, isConstant := bound.Constant(); isConstant {
			*limit = float32(x)
			return inner
		}
	}
	return value
}
