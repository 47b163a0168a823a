package plan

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

// WithProjections gives the peak of a rank that has so many bytes besides. It goes through them in the order of
// building, as each needs more for a while.
func (p *Plan) WithProjections(bytes float64, held holding) float64 {
	cuts, links := cutPopulations(p, held, pool.Size(p.Threads)), slices.Clone(p.Links)
	slices.SortStableFunc(links, LargerFirst)
	for _, l := range p.Links {
		for _, taught := range l.Modulators {
			if taught.OwnRoute {
				links = append(links, taught.Route)
			}
		}
	}
	var built, peak, running, sorting float64
	for _, whole := range links {
		l, shards := *whole, float64(len(cuts[whole.To])-1)
		if shards == 0 {
			continue
		}
		l.Synapses *= held.Share(p, l.To)
		built += l.storeBytes(shards)
		peak = max(peak, built+l.bytesWhileBuilding(min(1, float64(pool.Size(p.Threads))/shards)))
		if l.Storage == SparseStorage { // the workers' bins, which the system does not get back so soon
			sorting = max(sorting, sparse.SortingBytes(l.Synapses/shards)*min(shards, float64(pool.Size(p.Threads))))
		}
		running += l.bytesWhileRunning(shards, p.DT)
	}
	return max(peak, bytes+built+running) + sorting
}

// LargerFirst is the order in which projections are built.
func LargerFirst(a, b *Link) int { return cmp.Compare(b.Synapses, a.Synapses) }

// Occupied is how many of some places get any of so many things that fall at random.
func Occupied(places, things float64) float64 { return -float64(places * math.Expm1(-things/places)) }

func (l *Link) isQueued() bool { return l.HasHeterogeneousDelays() && !l.HasRule() }

// likelyRows is about the number of rows that the store has.
func (l *Link) likelyRows() float64 {
	pairs := float64(l.Source.Count) * l.delayCount
	switch {
	case l.isQueued():
		return float64(l.Source.Count)
	case l.HasManyRows():
		return max(Occupied(pairs, l.Synapses), 1)
	}
	return pairs
}

func (l *Link) storeBytes(shards float64) float64 {
	const start, listedRow, run = 4, 12, 2
	if l.Storage != SparseStorage {
		return l.bytesPerSynapse() * l.Synapses
	}
	rows, stored := l.likelyRows()/float64(l.SourcesInRow()), l.Synapses/float64(l.SourcesInRow())
	bytes := float64(l.bytesPerSynapse() * stored)
	rowBytes := start * rows
	if used := Occupied(rows, stored/shards); sparse.ThinBelow*used < rows {
		rowBytes = listedRow * used
	}
	if l.isQueued() {
		groups := Occupied(float64(rows*l.delayCount), l.Synapses/shards)
		rowBytes += rowBytes + float64(run*max(groups, float64(groups/2)+float64(l.Synapses/shards/kernel.LongestRun)))
	}
	return bytes + float64(shards*rowBytes)
}

// bytesWhileBuilding is what a store takes besides, while a share of its shards is being built.
func (l *Link) bytesWhileBuilding(share float64) (bytes float64) {
	const rememberedSource, rememberedTarget = 4.5, 24
	if l.Storage != SparseStorage {
		return 0
	}
	if l.RemembersWiring() {
		bytes += float64(rememberedSource*l.Synapses) + float64(rememberedTarget*float64(l.Target.Count))
	}
	if l.HasHeterogeneousDelays() {
		bytes += float64(share * l.Synapses)
	}
	return bytes
}

// bytesWhileRunning is that of the delay line, the spikes on their way, and the rules.
func (l *Link) bytesWhileRunning(shards float64, dt units.Time) float64 {
	const number, columnIndex, spikeList = 4, 8, 32
	perStep := float64(spikeList)
	if l.Source.Graded {
		perStep = number * float64(l.Source.Count)
	}
	bytes := float64(perStep * (float64(l.ShortestDelay) + l.delayCount))
	perSynapse := number * float64(l.storedVariables)
	switch {
	case l.isQueued():
		perSynapse += float64(l.bytesPerSynapse() * usualSpikesPerMS * float64(dt) * l.delayCount)
	case l.Plasticity != nil && l.Storage == SparseStorage && (!l.Target.Graded || l.needsSparse):
		perSynapse += columnIndex
	}
	if l.HasRule() {
		copies := 1.0
		if l.Local && !l.Target.Graded && (shards-1)*l.likelyRows() < l.Synapses/2 {
			copies = shards
		}
		bytes += float64(number * l.likelyRows() * (2 + float64(copies*(1+float64(l.signals)/2))))
	}
	return bytes + float64(perSynapse*l.Synapses)
}

// countsModulators reports whether a rule without state of its own learns from bits, whatever its targets give out.
func (l *Link) countsModulators() bool {
	return l.StartsEmpty() && l.Source.TwoState && l.signals == 0 &&
		slices.ContainsFunc(l.Modulators, func(taught Modulator) bool { return taught.Source.TwoState })
}

func (l *Link) bytesPerSynapse() float64 {
	const bit, counter, target, weight = 0.125, 1, 2, 4
	switch l.Storage {
	case SignStorage:
		if l.Source.TwoState {
			return bit
		}
		return bit + weight // graded input needs the weights as numbers too
	case DenseStorage:
		if l.CountsPatterns() || l.countsModulators() {
			return counter
		}
		return weight
	case SparseStorage:
		switch {
		case l.CountsPatterns():
			return target + 2*counter
		case l.Plasticity != nil || !l.OneWeight():
			return target + weight
		}
		return target
	}
	return 0
}
