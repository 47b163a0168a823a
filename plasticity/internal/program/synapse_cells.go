package program

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// This file has what synapses read of their cells, and what they write to them.

// End is learning.Pre or learning.Post, for an operand of one side.
func (o *Operand) End() int { return int(o.Side) - 1 }

// reached finds a variable of the cells by a name such as v_post.
func (c *synapseCompiler) reached(name string) (v state.Variable, side Side, exists bool) {
	variable, side, _ := c.cellVariable(name)
	v, err := c.site.Reached[side-1].Find(variable)
	return v, side, err == nil
}

func (c *synapseCompiler) cellOperand(kind Kind, v state.Variable, side Side) *Operand {
	o := c.operand(kind, v.Name, side)
	o.Unit = v.Unit
	return o
}

// outsideOfSynapse looks for a name among the parameters and then among the cells' variables.
func (c *synapseCompiler) outsideOfSynapse(s *equation.Scope, name string, own equation.Value) equation.Value {
	if value := cmp.Or(own, c.parameters.Find(name), c.fixed(s, name, own)); value.Node != nil {
		return value
	}
	if name == lastUpdate {
		elapsed := c.operand(Elapsed, lastUpdate, 0)
		return equation.Value{Node: c.graph.Time().Sub(elapsed.Node), Dimension: dimension.Time}
	}
	v, side, exists := c.reached(name)
	if !exists {
		return own
	}
	value := equation.Value{Node: c.cellOperand(CellVariable, v, side).Node, Dimension: dimension.Of(v.Unit), Truth: v.Boolean}
	if v.Integer {
		return equation.Integer(value.Node)
	}
	return value
}

func (c *synapseCompiler) adviseOnSynapse(name string, assigned bool) string {
	variable, side, _ := c.cellVariable(name)
	_, _, exists := c.reached(name)
	_, isParameter := c.text.Parameters[name]
	switch cells := map[Side]string{Source: "source", Target: "target"}[side]; {
	case isParameter:
	case assigned && exists:
		return fmt.Sprintf("%s of the %s cells cannot be changed, as it is computed, constant, shared or linked", variable, cells)
	case !exists && variable != name:
		return fmt.Sprintf("%s is no parameter, and the %s cells have the %s", name, cells,
			schema.Unknown("variable", variable, slices.Compact(slices.Sorted(slices.Values(c.site.Reached[side-1].Names())))))
	case name == "w_min" || name == "w_max":
		return c.advise(name, assigned)
	}
	return ""
}

// adoptCellVariables lets statements assign to those of the cells' variables that they name.
func (c *synapseCompiler) adoptCellVariables(now *equation.Scope) {
	isOwn := func(name string) bool { return c.system.Find(name) != nil || c.parameters.Find(name).Node != nil }
	for _, name := range equation.Assigned(c.text.OnPre) {
		v, side, exists := c.reached(name)
		if isOwn(name) || !exists || !v.Writable {
			continue
		}
		names := []string{v.Name + "_pre"}
		if side == Target {
			names = slices.DeleteFunc([]string{v.Name + "_post", v.Name}, isOwn)
		}
		adopted := c.system.Adopt(dimension.Of(v.Unit), v.Integer, v.Boolean, names...)
		c.cellsOwn[adopted] = c.cellOperand(CellVariable, v, side)
		now.Set(adopted, c.cellsOwn[adopted].Node)
		c.noteWritten(v.Name, side)
	}
}

func (c *synapseCompiler) noteWritten(name string, side Side) {
	if written := &c.Asks.Written[side-1]; !slices.Contains(*written, name) {
		*written = append(*written, name)
	}
}

// happen does some statements, in synapses whose event-driven variables have caught up.
//
// Most statements only add to a variable of cells, and then many synapses can be computed at once and their changes
// added one by one. Any others must take turns wherever two synapses have a cell in common.
func (c *synapseCompiler) happen(present *equation.Scope, side Side, action *Action,
	do func(*equation.Scope) *equation.Scope) happening {
	after := do(present)
	h := happening{moment: c.newValues(present, after), cells: map[*Operand]*formula.Node{}}
	h.side = side
	c.keepClocks(h.values, after, action.Side != 0)
	fromZero, written := present.Copy(), []*equation.Variable{}
	for _, v := range slices.SortedFunc(maps.Keys(c.cellsOwn), func(a, b *equation.Variable) int { return cmp.Compare(a.Name, b.Name) }) {
		if o := c.cellsOwn[v]; after.Stored(v) != o.Node {
			written, h.cells[o] = append(written, v), after.Stored(v).Guarded()
			fromZero.Set(v, c.graph.Number(0))
		}
	}
	if len(written) == 0 {
		return h
	}
	changes, added := map[*Operand]*formula.Node{}, do(fromZero)
	roots := slices.Collect(maps.Values(h.values))
	for _, v := range written {
		o := c.cellsOwn[v]
		changes[c.cellOperand(Change, state.Variable{Name: o.Name, Unit: o.Unit}, o.Side)] = added.Stored(v).Guarded()
		for _, other := range written {
			slope := after.Stored(other).Slope(o.Node)
			action.InTurn = action.InTurn || slope == nil || !slope.Is(map[bool]float64{true: 1}[other == v])
		}
		roots = append(roots, added.Stored(v))
	}
	if action.InTurn = action.InTurn || c.readsWritten(roots, h.cells); action.InTurn {
		h.side = Synapse
		return h
	}
	fromZero.Set(c.system.Find(equation.Weight), c.graph.Number(0))
	h.cells, c.delivered = changes, c.withoutFaults(fromZero, do).Stored(written[0])
	return h
}

// withoutFaults does statements whose faults have been noted, or are not the user's.
func (c *synapseCompiler) withoutFaults(s *equation.Scope, do func(*equation.Scope) *equation.Scope) *equation.Scope {
	defer func(problems *schema.Problems) { s.Problems = problems }(s.Problems)
	s.Problems = &schema.Problems{}
	return do(s)
}

// readsWritten reports whether some values use a variable of cells that is written, or may be computed from one.
func (c *synapseCompiler) readsWritten(roots []*formula.Node, written map[*Operand]*formula.Node) bool {
	for _, array := range formula.Arrays(roots...) {
		read := c.byArray[array]
		for o := range written {
			if read.Kind != CellVariable || read.Side != o.Side && !c.site.OnePopulation {
				continue
			}
			if v, _ := c.site.Reached[read.End()].Find(read.Name); read.Name == o.Name || !v.Writable {
				return true
			}
		}
	}
	return false
}
