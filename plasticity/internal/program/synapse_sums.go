package program

import (
	"cmp"
	"strings"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
)

// Sum is a line that is marked (summed). Each cell of Side gets Near times the sum of Term over its synapses.
type Sum struct {
	// Onto is the cells' variable.
	Onto *Operand
	// Near is a pass over those cells. Term is one over the cells at the other end if it can be, and else over synapses.
	Near, Term *Pass
}

type summand struct {
	onto  *Operand
	value *formula.Node
}

func (c *synapseCompiler) findSums(now *equation.Scope) (sums []summand) {
	for _, v := range c.system.Variables {
		if !v.Has(equation.Summed) {
			continue
		}
		onto, side, exists := c.reached(v.Name)
		switch value := now.Get(v.Name).Settled(); {
		case !strings.HasSuffix(v.Name, "_pre") && !strings.HasSuffix(v.Name, "_post"):
			c.system.Fault(&c.problems, v, "a sum goes onto a variable of cells, so its name ends in _post or _pre")
		case !exists || !onto.Writable:
			c.system.Fault(&c.problems, v, "%s", cmp.Or(c.adviseOnSynapse(v.Name, true), v.Name+" is a parameter"))
		case dimension.Of(onto.Unit) != v.Dimension:
			c.system.Fault(&c.problems, v, "%s is %v, but that of the cells is %v", v.Name, v.Dimension, dimension.Of(onto.Unit))
		case onto.Integrated:
			c.system.Fault(&c.problems, v, "%s of the cells follows an equation of its own, so no sum can replace it; "+
				"sum onto I, or onto a variable that is only declared", onto.Name)
		default:
			c.refuseEventDriven(v, value)
			c.noteWritten(onto.Name, side)
			sums = append(sums, summand{c.cellOperand(Change, onto, side), value})
		}
	}
	return sums
}

// factorise takes all factors out of the sum that are the same in the synapses of one cell, such as a driving force.
func (c *synapseCompiler) factorise(s summand) Sum {
	near, term := c.graph.Number(1), c.graph.Number(1)
	var take func(n *formula.Node, apply func(x, y *formula.Node) *formula.Node, divides bool)
	take = func(n *formula.Node, apply func(x, y *formula.Node) *formula.Node, divides bool) {
		switch op, first, second := n.Operation(); {
		case c.sideOf(n)&^s.onto.Side == 0:
			near = apply(near, n)
		case first != nil && (op == kernel.Mul || op == kernel.Div && !divides):
			take(first, apply, divides)
			if op == kernel.Div {
				apply, divides = (*formula.Node).Div, true
			}
			take(second, apply, divides)
		default:
			term = apply(term, n)
		}
	}
	take(s.value, (*formula.Node).Mul, false)
	return Sum{s.onto, c.result(s.onto.Side, near), c.result(c.sideOf(term)|Synapse&^s.onto.Side, term)}
}
