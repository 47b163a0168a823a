package compiled

import (
	"slices"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/state"
)

// This file shows the cells' variables to synapses from equations, and to the cells that are linked to them.

// access opens a node. The state may be nil; where it is not 0, the node cannot be changed.
func (c *cellProgram) access(node *formula.Node, held *cellState) state.Access {
	a := state.Access{Scale: 1}
	if held != nil {
		a.Held = func(cell int) bool { return held.Get(cell) != 0 }
	}
	if array := node.Array(); array != nil {
		a.Narrow, a.Wide = array.Narrow(), array.Wide()
		return a
	}
	evaluator, begun := c.graph.NewEvaluator(node), int64(-1)
	a.Compute = func(step int64, cell int) float64 {
		if step != begun {
			evaluator.Begin(step)
			begun = step
		}
		evaluator.Cell(cell)
		return evaluator.Result(0)
	}
	return a
}

// offer lets synapses read a node, and maybe write it.
func (c *cellProgram) offer(name string, d dimension.Dimension, node *formula.Node, writable bool) {
	c.population.Reachable.Add(state.Variable{Name: name, Unit: d.Unit(), Writable: writable,
		Reach: func() state.Access { return c.access(node, nil) }})
}

func (m *equationCells) offerVariables(now *equation.Scope) {
	p := m.population
	for _, v := range m.system.Variables {
		node := now.Get(v.Name).Node
		if stored := m.variables[v.Name]; stored != nil { // which for I is without the input
			node = stored.Node
		}
		offered := state.Variable{Name: v.Name, Unit: v.Dimension.Unit(), Writable: v.Writable() && !v.Has(equation.Summed),
			Integer: v.Integer(), Boolean: v.Boolean(), Reach: func() state.Access {
				if v.Has(equation.UnlessRefractory) {
					return m.access(node, m.blocked)
				}
				return m.access(node, nil)
			}}
		if v.Has(equation.Summed) && !slices.Contains(p.UsedPorts, v.Name) && !m.builtIn() {
			offered.Writable = true
		}
		if p.Reachable.Add(offered); v.Has(equation.Linked) {
			p.Linked = append(p.Linked, v.Name)
		}
	}
	if m.Refractory != "" {
		m.offer("lastspike", dimension.Time, now.Get("lastspike").Node.Plus(float64(p.DT)), false)
		m.offer("not_refractory", dimension.Plain, now.Get("not_refractory").Node, false)
	}
}

// offerInput gives synapses a part of I to write, unless I is a variable of the model's own.
func (m *equationCells) offerInput() {
	if !m.takesInput || m.system.Find(inputName) != nil {
		return
	}
	part := m.graph.Number(0)
	if slices.Contains(m.population.Written, inputName) {
		part = m.state("the input from synapses", m.input).Node
		m.inputs = m.inputs.Add(part)
	}
	m.offer(inputName, m.input, part, true)
}

// noteBlocked keeps which cells are refractory once the threshold has been tested, if synapses need to know.
func (m *equationCells) noteBlocked(blocked *formula.Node) {
	if slices.ContainsFunc(m.system.Variables, func(v *equation.Variable) bool {
		return v.Has(equation.UnlessRefractory) && slices.Contains(m.population.Written, v.Name)
	}) {
		m.blocked = m.state("the refractory state", dimension.Plain)
		m.blocked.next = blocked
	}
}
