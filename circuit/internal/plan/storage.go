package plan

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/synapse"
)

// storage is the form in which a projection's weights are kept.
type storage int

// The forms. Their numbers are part of saved weights, so new ones go at the end.
const (
	SparseStorage   storage = iota // rows of targets, for any wiring
	UniformStorage                 // all-to-all with one fixed weight
	SignStorage                    // all-to-all with fixed weights of ±1, as bits
	DenseStorage                   // any other all-to-all matrix
	ExemplarStorage                // the patterns that were written, for an interaction
	ListStorage                    // a list by source, for synapses that act on their cells themselves
)

// chooseStorage picks the smallest form that can hold the projection. The results do not depend on it.
func chooseStorage(l *Link) storage {
	fixed := l.Plasticity == nil
	switch {
	case l.Acts():
		return ListStorage
	case !l.isMatrix() || !l.Target.Graded || l.DelaysVary || l.needsSparse:
		return SparseStorage
	case l.Interaction != nil:
		return ExemplarStorage
	case fixed && l.OneWeight():
		return UniformStorage
	case fixed && !l.Ends.SkipSelf && l.Bounds() == synapse.Unbounded && l.onlySigns():
		return SignStorage
	}
	return DenseStorage
}

func (l *Link) onlySigns() bool {
	if l.Matrix == nil {
		return l.Weight.Distribution == units.RandomSign
	}
	for target := range l.Ends.Targets {
		for source := range l.Ends.Sources {
			if w := l.Matrix(source, target); w != 1 && w != -1 {
				return false
			}
		}
	}
	return true
}

// StartsEmpty reports whether plastic weights start at zero, and so may be kept as counters.
func (l *Link) StartsEmpty() bool { return l.Plasticity != nil && l.OneWeight() && l.Weight.A == 0 }

// CountsPatterns reports whether the weights are likely to stay whole numbers.
func (l *Link) CountsPatterns() bool {
	return l.StartsEmpty() && l.Source.TwoState && l.Target.TwoState && !l.needsSparse
}

// RemembersWiring reports whether the wiring is worked out once, and kept for the store's two passes.
func (l *Link) RemembersWiring() bool {
	return connect.IsExpensive(l.Wiring) && l.Synapses < 1<<26 && !l.GivesWeights && !l.GivesDelays
}

// SourcesInRow is the number of consecutive sources whose synapses are all alike, so that one row will do for them.
func (l *Link) SourcesInRow() int {
	clusters, whole := l.Wiring.(*connect.Clusters)
	spiking := !l.Source.Graded && !l.Target.Graded
	if !whole || !spiking || l.Ends.SkipSelf || !l.OneWeight() || l.HasRule() || l.Synapse != nil || l.DelaysVary || l.IsGap() {
		return 1
	}
	return clusters.SourceSize
}
