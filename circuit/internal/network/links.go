package network

import (
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/state"
)

// link keeps a variable of one population equal to one of another. It is a copy, made at the start and after each step.
type link struct {
	plan.LinkedVariable
	from, to state.Access
	cells    int
}

func (n *Network) addLinks(planned *plan.Plan) {
	for _, l := range planned.LinkedVariables {
		from, to := n.Population(l.From.Population.Name), n.Population(l.Population)
		n.links = append(n.links, link{l, from.Reach(l.Linked.Variable), to.Reach(l.Variable), to.Count})
	}
	n.followLinks(1)
}

// followLinks takes the values with which a step begins.
func (n *Network) followLinks(step int64) {
	for i := range n.links {
		for l, cell := &n.links[i], 0; cell < l.cells; cell++ {
			l.to.Set(cell, l.from.Get(step, l.SourceOf(cell)))
		}
	}
}
