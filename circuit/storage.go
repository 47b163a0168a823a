package circuit

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/synapse"
)

// storage is the form in which a projection's weights are kept.
type storage int

const (
	sparseStorage   storage = iota // rows of targets, for any wiring
	uniformStorage                 // all-to-all with one fixed weight
	signStorage                    // all-to-all with fixed weights of ±1, as bits
	denseStorage                   // any other all-to-all matrix
	exemplarStorage                // the patterns that were written, for an interaction
)

// chooseStorage picks the smallest form that can hold the projection. The results do not depend on it.
func chooseStorage(l *link) storage {
	fixed := l.Plasticity == nil
	switch {
	case !l.allToAll() || !l.target.Graded || l.delaysVary || l.needsSparse:
		return sparseStorage
	case l.Interaction != nil:
		return exemplarStorage
	case fixed && l.oneWeight():
		return uniformStorage
	case fixed && !l.ends.SkipSelf && l.bounds() == synapse.Unbounded && l.onlySigns():
		return signStorage
	}
	return denseStorage
}

func (l *link) onlySigns() bool {
	if l.Matrix == nil {
		return l.Weight.Distribution == units.RandomSign
	}
	for target := range l.ends.Targets {
		for source := range l.ends.Sources {
			if w := l.Matrix(source, target); w != 1 && w != -1 {
				return false
			}
		}
	}
	return true
}

// startsEmpty reports whether plastic weights start at zero, and so may be kept as counters.
func (l *link) startsEmpty() bool { return l.Plasticity != nil && l.oneWeight() && l.Weight.A == 0 }

// countsPatterns reports whether the weights are likely to stay whole numbers.
func (l *link) countsPatterns() bool {
	return l.startsEmpty() && l.source.TwoState && l.target.TwoState && !l.needsSparse
}

// remembersWiring reports whether the wiring is worked out once, and kept for the store's two passes.
func (l *link) remembersWiring() bool {
	return connect.IsExpensive(l.Wiring) && l.synapses < 1<<26 && !l.givesWeights && !l.givesDelays
}

// sourcesInRow is the number of consecutive sources whose synapses are all alike, so that one row will do for them.
func (l *link) sourcesInRow() int {
	clusters, whole := l.Wiring.(*connect.Clusters)
	spiking := !l.source.Graded && !l.target.Graded
	if !whole || !spiking || l.ends.SkipSelf || !l.oneWeight() || l.hasRule() || l.delaysVary || l.isGap() {
		return 1
	}
	return clusters.SourceSize
}
