package neuron

import "github.com/vermis/vermis/internal/dynamics"

// JunctionCurrents sets each cell's current through its gap junctions, Σ g·(partner's V - own V), in pA.
func JunctionCurrents(current, voltage []float32, sets []*dynamics.Junctions) {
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
