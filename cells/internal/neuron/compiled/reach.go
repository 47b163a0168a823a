package compiled

import (
	"slices"

	"github.com/vermis/vermis/cells/units"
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

// offer lets synapses reach a node as the variable that is described.
func (c *cellProgram) offer(v state.Variable, node *formula.Node) {
	v.Reach = func() state.Access { return c.access(node, nil) }
	c.population.Reachable.Add(v)
}

func (m *equationCells) offerVariables(now *equation.Scope) {
	p := m.population
	for _, v := range m.system.Variables {
		node := now.Get(v.Name).Node
		if stored := m.variables[v.Name]; stored != nil { // which for I is without the input
			node = stored.Node
		}
		offered := state.Variable{Name: v.Name, Unit: v.Dimension.Unit(), Writable: v.Writable() && (!m.builtIn() || v == m.voltage),
			Integrated: v.Kind == equation.Differential, TakesSpikes: !v.Integer() && !v.Has(equation.Summed) && !m.builtIn(),
			Integer: v.Integer(), Boolean: v.Boolean(), Reach: func() state.Access {
				if v.Has(equation.UnlessRefractory) {
					return m.access(node, m.blocked)
				}
				return m.access(node, nil)
			}}
		if v.Has(equation.Summed) && slices.Contains(p.UsedPorts, v.Name) && slices.Contains(p.Written, v.Name) {
			m.system.Fault(&m.problems, v, "%s takes the weights of a projection, so synapses from equations cannot write it too", v.Name)
		}
		if p.Reachable.Add(offered); v.Has(equation.Linked) {
			p.Linked = append(p.Linked, v.Name)
		}
	}
	if m.Refractory != "" {
		m.offer(state.Variable{Name: "lastspike", Unit: units.Millisecond}, now.Get("lastspike").Plus(float64(p.DT)))
		m.offer(state.Variable{Name: "not_refractory", Boolean: true}, now.Get("not_refractory").Node)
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
	m.offer(state.Variable{Name: inputName, Unit: m.input.Unit(), Writable: true}, part)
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
