package program

import (
	"slices"

	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
)

// An event-driven variable is stored as it was when it was last written, with the step of that. Whatever reads it solves
// its equation over the time since. So a spike that only reads the variable writes nothing, and the variable can stay on the
// side of the spikes that change it.

// lastUpdate is Brian's name for the time of a synapse's last event.
const lastUpdate = "lastupdate"

// clock is event-driven variables that act on each other, with the time since they were written.
type clock struct {
	variables []*equation.Variable
	elapsed   *Operand
	// unsteady is set if their equations use something that changes. As in Brian, every event then writes them.
	unsteady bool
}

// catchUp gives the scope in which event-driven variables have their present values.
func (c *synapseCompiler) catchUp(now *equation.Scope) *equation.Scope {
	for _, v := range c.system.Variables {
		if !v.Has(equation.EventDriven) {
			continue
		}
		if v.Has(equation.Lasting) || v.Name == equation.Weight {
			c.system.Fault(&c.problems, v, "%s stands still while nothing learns, so it must be (clock-driven)", v.Name)
		}
		joined := clock{variables: c.system.Behind(v, func(other *equation.Variable) bool { return !other.Has(equation.EventDriven) })}
		c.clocks = slices.DeleteFunc(c.clocks, func(other clock) bool {
			meets := slices.ContainsFunc(other.variables, func(v *equation.Variable) bool { return slices.Contains(joined.variables, v) })
			if meets {
				joined.variables = append(joined.variables, other.variables...)
			}
			return meets
		})
		c.clocks = append(c.clocks, joined)
	}
	present := now.Copy()
	for i := range c.clocks {
		k := &c.clocks[i]
		k.elapsed = c.operand(Elapsed, k.variables[0].Name, 0)
		later := now.CatchUp(k.variables, k.elapsed.Node)
		for _, v := range k.variables {
			present.Set(v, later.Stored(v))
			for _, array := range formula.Arrays(later.Stored(v)) {
				o := c.byArray[array]
				isOwn := slices.Contains(k.variables, c.system.Find(o.Name)) && o.Kind != CellVariable
				k.unsteady = k.unsteady || !isOwn && o.Kind != Index && o.Kind != FixedDraw
			}
		}
	}
	return present
}

// keepClocks adds to some new values those that must be written with them.
func (c *synapseCompiler) keepClocks(values map[*Operand]*formula.Node, after *equation.Scope, isEvent bool) {
	for _, k := range c.clocks {
		isWritten := func(v *equation.Variable) bool { return values[c.variables[v]] != nil }
		if !k.unsteady && !slices.ContainsFunc(k.variables, isWritten) {
			continue
		}
		for _, v := range k.variables {
			values[c.variables[v]] = after.Stored(v).Guarded()
		}
		values[k.elapsed] = c.graph.Number(0)
	}
	if isEvent && c.system.Find(lastUpdate) == nil && slices.Contains(equation.Names(c.text.Equations+"\n"+c.text.OnPre), lastUpdate) {
		values[c.operand(Elapsed, lastUpdate, 0)] = c.graph.Number(0)
	}
}

// refuseEventDriven tests a value that is needed in every step. It may be nil.
func (c *synapseCompiler) refuseEventDriven(v *equation.Variable, value *formula.Node) {
	for _, array := range formula.Arrays(value) {
		if o := c.byArray[array]; o.Kind == Variable && c.system.Find(o.Name).Has(equation.EventDriven) {
			c.system.Fault(&c.problems, v, "%s is needed in every step, so it cannot use %s, which is event-driven; "+
				"mark that (clock-driven)", v.Name, o.Name)
		}
	}
}
