package circuit

import "github.com/vermis/vermis/internal/dynamics"

// junctions lists a gap projection's synapses. With both_ways = "once", a synapse from a higher cell to a
// lower one is only the other end of one the other way, if there is such a one.
func (p *projection) junctions() *dynamics.Junctions {
	set := &dynamics.Junctions{Closed: &p.silent}
	gain := float32(p.gain())
	unmatched := map[[2]int]int{}
	for a := range p.ends.Sources {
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

// checkBothWays warns of pairs that would be joined twice unasked, and refuses those that are to be joined
// once but are listed with two strengths.
func (p *plan) checkBothWays(l *link) {
	listed := l.givesWeights
	if !l.isGap() || l.BothWays == "twice" || l.BothWays == "once" && !listed || p.problems.Under(l.path()) {
		return
	}
	seen := map[[2]int]float32{}
	for pair, weight := range l.givenSynapses() {
		back, both := seen[[2]int{pair[1], pair[0]}]
		switch {
		case !both || pair[0] == pair[1]:
			seen[pair] = weight
		case l.BothWays == "":
			p.doubts.Add(l.path().To("both_ways"), "cells %d and %d are wired in both directions, and so joined twice; "+
				`both_ways = "once" makes such a pair one junction, and "twice" keeps two`, pair[1], pair[0])
			return
		case back != weight:
			p.problems.Add(l.path().To("both_ways"), "cells %d and %d are listed with %v nS one way and %v the other, "+
				"but a junction has one conductance", pair[1], pair[0], back, weight)
			return
		}
	}
}
