package circuit

import "github.com/vermis/vermis/internal/dynamics"

// junctions lists a gap projection's synapses. With both_ways = "once", a synapse from a higher cell to a
// lower one is only the other end of one the other way, if there is such a one.
func (p *projection) junctions() *dynamics.Junctions {
	set := &dynamics.Junctions{Closed: &p.silent}
	gain := float32(p.TotalGain())
	unmatched := map[[2]int]int{}
	for a := range p.Ends.Sources {
		p.store.Row(a, func(b int, weight float32) {
			if back := [2]int{b, a}; unmatched[back] > 0 {
				unmatched[back]--
				return
			}
			if p.BothWays == "once" && a < b {
				unmatched[[2]int{a, b}]++
			}
			set.Pairs = append(set.Pairs, dynamics.Junction{A: uint32(a), B: uint32(b), Conductance: weight * gain})
		})
	}
	return set
}
