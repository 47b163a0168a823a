package cells

import "github.com/vermis/vermis/internal/dynamics"

// junctionCurrents sets each cell's current through its gap junctions, Σ g·(partner's V - own V), in pA.
func junctionCurrents(current, voltage []float32, sets []*dynamics.Junctions) {
	clear(current)
	for _, set := range sets {
		if *set.Closed {
			continue
		}
		for _, j := range set.Pairs {
			flow := float32(j.Conductance * (voltage[j.B] - voltage[j.A]))
			current[j.A] += flow
			current[j.B] -= flow
		}
	}
}

// coupling is one projection's gap junctions between integrate-and-fire cells. Their total conductance
// is integrated with the leak, which keeps strong junctions stable. The pull, Σ g·V of the partners, is
// held over the step.
type coupling struct {
	*dynamics.Junctions
	conductance, pull []float32
	scale             float32
}

func (c *coupling) prepare(voltage []float32) {
	clear(c.conductance)
	if *c.Closed {
		return
	}
	for _, j := range c.Pairs {
		g := float32(j.Conductance * c.scale)
		c.conductance[j.A] += g
		c.conductance[j.B] += g
		c.pull[j.A] += float32(g * voltage[j.B])
		c.pull[j.B] += float32(g * voltage[j.A])
	}
}
