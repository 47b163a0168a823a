package circuit

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file says how much memory the projections will take.

// withProjections gives the peak of a rank that has so many bytes besides. It goes through them in the order of
// building, as each needs more for a while.
func (p *checkedSpec) withProjections(bytes float64, held holding) float64 {
	cuts, links := cutPopulations(p, held, pool.Size(p.Threads)), slices.Clone(p.links)
	slices.SortStableFunc(links, largerFirst)
	for _, l := range p.links {
		for _, taught := range l.modulators {
			if taught.ownRoute {
				links = append(links, taught.route)
			}
		}
	}
	var built, peak, running, sorting float64
	for _, whole := range links {
		l, shards := *whole, float64(len(cuts[whole.To])-1)
		if shards == 0 {
			continue
		}
		l.synapses *= held.share(p, l.To)
		built += l.storeBytes(shards)
		peak = max(peak, built+l.bytesWhileBuilding(min(1, float64(pool.Size(p.Threads))/shards)))
		if l.storage == sparseStorage { // the workers' bins, which the system does not get back so soon
			sorting = max(sorting, sparse.SortingBytes(l.synapses/shards)*min(shards, float64(pool.Size(p.Threads))))
		}
		running += l.bytesWhileRunning(shards, p.DT)
	}
	return max(peak, bytes+built+running) + sorting
}

func largerFirst(a, b *link) int { return cmp.Compare(b.synapses, a.synapses) }

// occupied is how many of some places get any of so many things that fall at random.
func occupied(places, things float64) float64 { return -float64(places * math.Expm1(-things/places)) }

func (l *link) isQueued() bool { return l.hasHeterogeneousDelays() && !l.hasRule() }

// likelyRows is about the number of rows that the store has.
func (l *link) likelyRows() float64 {
	pairs := float64(l.source.Count) * l.delayCount
	switch {
	case l.isQueued():
		return float64(l.source.Count)
	case l.hasManyRows():
		return max(occupied(pairs, l.synapses), 1)
	}
	return pairs
}

func (l *link) storeBytes(shards float64) float64 {
	const start, listedRow, run = 4, 12, 2
	if l.storage != sparseStorage {
		return l.bytesPerSynapse() * l.synapses
	}
	rows, stored := l.likelyRows()/float64(l.sourcesInRow()), l.synapses/float64(l.sourcesInRow())
	bytes := float64(l.bytesPerSynapse() * stored)
	rowBytes := start * rows
	if used := occupied(rows, stored/shards); sparse.ThinBelow*used < rows {
		rowBytes = listedRow * used
	}
	if l.isQueued() {
		groups := occupied(float64(rows*l.delayCount), l.synapses/shards)
		rowBytes += rowBytes + float64(run*max(groups, float64(groups/2)+float64(l.synapses/shards/kernel.LongestRun)))
	}
	return bytes + float64(shards*rowBytes)
}

// bytesWhileBuilding is what a store takes besides, while a share of its shards is being built.
func (l *link) bytesWhileBuilding(share float64) (bytes float64) {
	const rememberedSource, rememberedTarget = 4.5, 24
	if l.storage != sparseStorage {
		return 0
	}
	if l.remembersWiring() {
		bytes += float64(rememberedSource*l.synapses) + float64(rememberedTarget*float64(l.target.Count))
	}
	if l.hasHeterogeneousDelays() {
		bytes += float64(share * l.synapses)
	}
	return bytes
}

// bytesWhileRunning is that of the delay line, the spikes on their way, and the rules.
func (l *link) bytesWhileRunning(shards float64, dt units.Time) float64 {
	const number, columnIndex, spikeList = 4, 8, 32
	perStep := float64(spikeList)
	if l.source.Graded {
		perStep = number * float64(l.source.Count)
	}
	bytes := float64(perStep * (float64(l.shortestDelay) + l.delayCount))
	perSynapse := number * float64(l.storedVariables)
	switch {
	case l.isQueued():
		perSynapse += float64(l.bytesPerSynapse() * usualSpikesPerMS * float64(dt) * l.delayCount)
	case l.Plasticity != nil && l.storage == sparseStorage && (!l.target.Graded || l.needsSparse):
		perSynapse += columnIndex
	}
	if l.hasRule() {
		copies := 1.0
		if l.local && !l.target.Graded && (shards-1)*l.likelyRows() < l.synapses/2 {
			copies = shards
		}
		bytes += float64(number * l.likelyRows() * (2 + float64(copies*(1+float64(l.signals)/2))))
	}
	return bytes + float64(perSynapse*l.synapses)
}

// countsModulators reports whether a rule without state of its own learns from bits, whatever its targets give out.
func (l *link) countsModulators() bool {
	return l.startsEmpty() && l.source.TwoState && l.signals == 0 &&
		slices.ContainsFunc(l.modulators, func(taught modulator) bool { return taught.source.TwoState })
}

func (l *link) bytesPerSynapse() float64 {
	const bit, counter, target, weight = 0.125, 1, 2, 4
	switch l.storage {
	case signStorage:
		if l.source.TwoState {
			return bit
		}
		return bit + weight // graded input needs the weights as numbers too
	case denseStorage:
		if l.countsPatterns() || l.countsModulators() {
			return counter
		}
		return weight
	case sparseStorage:
		switch {
		case l.countsPatterns():
			return target + 2*counter
		case l.Plasticity != nil || !l.oneWeight():
			return target + weight
		}
		return target
	}
	return 0
}
