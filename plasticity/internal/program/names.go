package program

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
)

// This file says what the names mean that a rule's equations do not define.

func (c *compiler) draw(name string, once bool) *formula.Node {
	if once {
		return c.operand(FixedDraw, name, Synapse).Node
	}
	return c.operand(Draw, name, Synapse).Node
}

func (c *compiler) weight() equation.Value {
	o := c.operand(Weight, equation.Weight, Synapse)
	o.Lasting = true
	return equation.Value{Node: o.Node.Times(c.weightUnit.Scale()), Dimension: c.weightUnit}
}

// These name the number of synapses that a target has, that a source has, and that there are in all.
const (
	Incoming = "N_incoming"
	Outgoing = "N_outgoing"
	Total    = "N"
)

var fixedNames = []string{"j", "N_pre", "N_post", "w_min", "w_max", equation.WeightUnit}

// fixed gives what parameters may use, as it does not change in a run.
func (c *compiler) fixed(_ *equation.Scope, name string, _ equation.Value) equation.Value {
	weight := func(x float32) equation.Value {
		if math.IsInf(float64(x), 0) {
			return equation.Value{}
		}
		return equation.Value{Node: c.graph.Number(float64(x) * c.weightUnit.Scale()), Dimension: c.weightUnit}
	}
	switch name {
	case "i":
		return equation.Integer(c.operand(Index, name, Source).Node)
	case "j":
		return equation.Integer(c.operand(Index, name, Target).Node)
	case "N_pre":
		return equation.Integer(c.graph.Number(float64(c.host.Sources.Count)))
	case "N_post":
		return equation.Integer(c.graph.Number(float64(c.host.Targets.Count)))
	case "w_min":
		return weight(c.host.Bounds.Low)
	case "w_max":
		return weight(c.host.Bounds.High)
	case equation.WeightUnit:
		return weight(1)
	}
	if side := map[string]Side{Incoming: Target, Outgoing: Source, Total: Target}[name]; side != 0 && c.acts {
		return equation.Integer(c.operand(Index, name, side).Node)
	}
	return equation.Value{}
}

// outside looks for a name among the parameters, the teachers and the cells' variables, in that order.
func (c *compiler) outside(s *equation.Scope, name string, own equation.Value) equation.Value {
	if own.Node != nil {
		return own
	}
	if value := cmp.Or(c.parameters.Find(name), c.fixed(s, name, own)); value.Node != nil {
		return value
	}
	if _, named := c.host.Teachers[name]; named || name == learning.PlainTeacher {
		return equation.Value{Node: c.operand(Teacher, name, Target).Node}
	}
	variable, side, cells := c.cellVariable(name)
	unit, exists := cells.Units[variable]
	if _, err := cells.Open(variable); !exists && (err != nil || variable == name) {
		return own
	}
	d := dimension.Of(unit)
	return equation.Value{Node: c.operand(CellVariable, variable, side).Node.Times(d.Scale()), Dimension: d}
}

// cellVariable splits a name such as v_post. As in Brian, one without an ending is the target's.
func (c *compiler) cellVariable(name string) (variable string, side Side, cells learning.Cells) {
	if variable, cut := strings.CutSuffix(name, "_pre"); cut {
		return variable, Source, c.host.Sources
	}
	return strings.TrimSuffix(name, "_post"), Target, c.host.Targets
}

func (c *compiler) advise(name string, assigned bool) string {
	variable, side, cells := c.cellVariable(name)
	_, ofCells := cells.Units[variable]
	_, isParameter := c.text.Parameters[name]
	switch {
	case isParameter:
	case assigned && ofCells:
		return fmt.Sprintf("a rule cannot change %s of the cells. The projection delivers the weight; "+
			`leave this out, and give the projection receptor = %q if need be; or write a table under [synapses]`, variable, variable)
	case assigned:
	case ofCells:
		return "parameters and first values cannot use the variables of cells"
	case name == "w_min" || name == "w_max":
		return "this needs a " + name + " in the projection"
	case name == "N":
		return "the number of synapses is not known here; there are N_pre and N_post"
	case name == "lastupdate":
		return `a rule has no lastupdate; declare "last : second" and set last = t, or write a table under [synapses]`
	case variable != name:
		return fmt.Sprintf("%s is no parameter, and the %s cells have the %s", name,
			map[Side]string{Source: "source", Target: "target"}[side],
			schema.Unknown("variable", variable, schema.Names(cells.Units)))
	}
	return ""
}

func (c *compiler) readParameters() {
	formulas := map[string]string{}
	for name, given := range c.text.Parameters {
		formulas[name] = given.Formula
	}
	world := equation.Bare(c.graph, &c.problems)
	world.Outside, world.OutsideNames, world.Advise = c.fixed, fixedNames, c.advise
	path := schema.Path{"parameters"}
	c.parameters = equation.NewParameters(world, c.system, path, formulas, func(_ *equation.Scope, name string) equation.Value {
		return c.drawn(path.To(name), c.text.Parameters[name])
	})
	for _, name := range []string{"w_min", "w_max", equation.WeightUnit} {
		if _, given := formulas[name]; given {
			c.problems.Add(path.To(name), "comes from the projection; set it there, or choose another name")
		}
	}
	if _, given := formulas[equation.Weight]; given {
		c.problems.Add(path.To(equation.Weight), "is given by the projection's key weight")
	}
}

// drawn is a constant, or what each synapse draws from a distribution. The draw is repeated whenever it is
// needed, and so takes no memory.
func (c *compiler) drawn(path schema.Path, given cells.PerCell) equation.Value {
	g, v, name := c.graph, given.Value, path.String()
	if given.List != nil || given.Groups != nil {
		c.problems.Add(path, "must be one value, a distribution or a formula; rules and synapses take no list")
	}
	if v.Min != nil || v.Max != nil {
		c.problems.Add(path, "a rule cannot draw again; use clip in a formula")
	}
	if declared := c.system.Find(path[len(path)-1]); declared != nil && declared.Shared() &&
		v.Distribution != units.Constant {
		c.problems.Add(path, "is (shared), but each synapse would draw its own; give one value, or leave the flag out")
	}
	c.problems.ValidateAs(path, v, `unit:"any"`)
	node := g.Number(v.A)
	switch v.Distribution {
	case units.Uniform:
		node = g.Draw(name, true).Times(v.B - v.A).Plus(v.A)
	case units.Normal:
		node = g.Normal(name, true).Times(v.B).Plus(v.A)
	case units.LogNormal:
		variance := portable.Log(1 + float64(v.B*v.B)/float64(v.A*v.A))
		node = g.Normal(name, true).Times(math.Sqrt(variance)).Plus(-variance / 2).Exp().Times(v.A)
	case units.RandomSign:
		node = g.Draw(name, true).Compare(kernel.Below, g.Number(0.5)).Times(2).Plus(-1)
	}
	d := dimension.Of(v.Unit)
	return equation.Value{Node: node.Times(d.Scale()), Dimension: d}
}

// startOf gives a variable's first value, which may use the weight.
func (c *compiler) startOf(v *equation.Variable, given cells.PerCell) equation.Value {
	path := schema.Path{"start", v.Name}
	if given.Formula != "" {
		s := c.parameters.Copy()
		s.Model = new(*s.Model)
		outside := s.Outside
		s.Outside = func(s *equation.Scope, name string, own equation.Value) equation.Value {
			if name == equation.Weight {
				return c.weight()
			}
			return outside(s, name, own)
		}
		return s.FirstValue(v, equation.Text{Key: path, Source: given.Formula})
	}
	value := c.drawn(path, given)
	if !value.Fits(v.Dimension) {
		c.problems.Add(path, "is %v, but %s is %v", value.Dimension, v.Name, v.Dimension)
	}
	return v.Cast(value)
}

func (c *compiler) checkStarts() {
	var names []string
	for _, o := range c.Operands {
		if o.Kind == Variable {
			names = append(names, o.Name)
		}
	}
	for _, name := range schema.Names(c.text.Start) {
		if name == equation.Weight {
			c.problems.Add(schema.Path{"start", name}, "is given by the projection's key weight")
		} else if !slices.Contains(names, name) {
			c.problems.Add(schema.Path{"start", name}, "%s", schema.Unknown("variable", name, names))
		}
	}
}
