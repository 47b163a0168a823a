package pathway

import "github.com/vermis/vermis/internal/dynamics"

// junctionsOf lists a gap projection's synapses. With both_ways = "once", a synapse from a higher cell to a
// lower one is only the other end of one the other way, if there is such a one.
func junctionsOf(synapses Pathway) *dynamics.Junctions {
	p := synapses.Common()
	set := &dynamics.Junctions{Closed: &p.Silent}
	gain := float32(p.TotalGain())
	unmatched := map[[2]int]int{}
	for a := range p.Ends.Sources {
		synapses.Each(a, func(b int, weight float32, _ int) {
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
