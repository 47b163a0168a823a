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
	var built, peak, running, sorting float64
	for _, store := range p.stores(held) {
		l, shards := store.Link, float64(store.shards)
		built += l.storeBytes(shards)
		peak = max(peak, built+l.bytesWhileBuilding(min(1, float64(pool.Size(p.Threads))/shards)))
		if l.Storage == SparseStorage { // the workers' bins, which the system does not get back so soon
			sorting = max(sorting, sparse.SortingBytes(l.Synapses/shards)*min(shards, float64(pool.Size(p.Threads))))
		}
		running += l.bytesWhileRunning(shards, p.DT)
	}
	return max(peak, bytes+built+running) + sorting
}

// plannedStore is a projection or a bundle, with the synapses that are held.
type plannedStore struct {
	*Link
	shards int
}

// stores lists those of one rank, the largest first.
func (p *Plan) stores(held holding) (stores []plannedStore) {
	layout := p.LayOut(held, pool.Size(p.Threads))
	for _, l := range p.AllLinks() {
		if bundle := layout.Bundles[l]; bundle == nil && held[l.To] > 0 {
			own := *l
			own.heldShare = held.Share(p, l.To)
			own.Synapses *= own.heldShare
			stores = append(stores, plannedStore{&own, len(layout.Cuts[l.To]) - 1})
		} else if bundle != nil && l == bundle.Links[0] {
			stores = append(stores, plannedStore{bundle.asOne(p, held), bundle.parts})
		}
	}
	slices.SortStableFunc(stores, func(a, b plannedStore) int { return LargerFirst(a.Link, b.Link) })
	return stores
}

// LargerFirst is the order in which projections are built.
func LargerFirst(a, b *Link) int { return cmp.Compare(b.Synapses, a.Synapses) }

// Occupied is how many of some places get any of so many things that fall at random.
func Occupied(places, things float64) float64 { return -float64(places * math.Expm1(-things/places)) }

// isSortedByDelay reports whether each source has one row for all its delays.
func (l *Link) isSortedByDelay() bool { return l.HasHeterogeneousDelays() && !l.HasRule() }

// hasCursors reports whether such rows are likely to be read where they lie, and not copied into a queue.
func (l *Link) hasCursors(shards float64) bool {
	return l.isSortedByDelay() && l.Synapses/shards > Occupied(float64(l.Source.Count), l.Synapses/shards)*l.delayCount
}

// likelyRows is about the number of rows that the store has.
func (l *Link) likelyRows() float64 {
	pairs := float64(l.Source.Count) * l.delayCount
	switch {
	case l.isSortedByDelay():
		return float64(l.Source.Count)
	case l.KeepsOwnRows:
		return max(Occupied(pairs, l.Synapses), float64(pairs*l.heldShare), 1)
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
	if l.hasCursors(shards) { // each run has its length
		rowBytes += float64(Occupied(rows, stored/shards) * l.delayCount * run)
	} else if l.isSortedByDelay() {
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
	case l.isSortedByDelay() && !l.hasCursors(shards):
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
	case ListStorage:
		return l.Needs.Bytes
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
