package circuit

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/sphere"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/matrix"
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

func (c *Circuit) buildStore(p *projection, structure random.Key) error {
	sources := p.ends.Sources
	targets := p.ends.Targets
	skipSelf := p.ends.SkipSelf
	key := structure.Named("weights").Named(p.name)
	p.delays = []int{p.shortestDelay}
	switch p.storage {
	case uniformStorage:
		p.store = &matrix.Uniform{Rows: sources, Targets: targets, Weight: float32(p.Weight.A), SkipSelf: skipSelf}
	case signStorage:
		p.store = matrix.NewSigns(c.pool, sources, targets, p.signWords(key))
	case denseStorage:
		weight := p.weigher(key)
		if p.startsEmpty() {
			weight = nil
		}
		p.store = matrix.NewDense(c.pool, sources, targets, skipSelf, p.bounds(), weight)
	case exemplarStorage:
		p.store = &matrix.Exemplars{Rows: sources, Targets: targets, SkipSelf: skipSelf,
			Response: p.Interaction.response(sources), Normalise: p.Interaction.Kind == "softmax",
			Scale: p.Interaction.scale(sources, p.target.Saturates)}
	default:
		return c.buildSparse(p, key, structure.Named("delays").Named(p.name))
	}
	return nil
}

// randomSigns gives the signs from one source to the run of 64 targets in which a target lies.
func randomSigns(key random.Key, source, target int) uint64 {
	return uint64(key.At(int64(source)<<32 | int64(target/64)))
}

// signWords gives the signs from one source to 64 targets from first on, as bits.
func (l *link) signWords(key random.Key) func(source, first int) uint64 {
	return func(source, first int) (word uint64) {
		if l.Matrix == nil {
			return randomSigns(key, source, first)
		}
		for i := range min(64, l.ends.Targets-first) {
			if l.Matrix(source, first+i) > 0 {
				word |= 1 << i
			}
		}
		return word
	}
}

// weigher gives each synapse its first weight, the same in every storage.
func (l *link) weigher(key random.Key) func(source, target int) float32 {
	b := l.bounds()
	return func(source, target int) float32 {
		return b.Clip(l.firstWeight(key, source, target))
	}
}

func (l *link) drawsWeights() bool {
	return l.Matrix == nil && l.Weight.Distribution != units.Constant && l.Weight.Distribution != units.RandomSign
}

// firstWeight knows no bounds.
func (l *link) firstWeight(key random.Key, source, target int) float32 {
	switch {
	case l.Matrix != nil:
		return l.Matrix(source, target)
	case l.Weight.Distribution == units.RandomSign:
		return float32(2*int(randomSigns(key, source, target)>>(target%64)&1) - 1)
	case l.Weight.Distribution != units.Constant:
		return float32(key.At(connect.PairOf(source, target)).Draw(l.Weight))
	}
	return float32(l.Weight.A)
}

func (i *Interaction) response(bits int) func(match, best float64) float64 {
	switch i.Kind {
	case "polynomial":
		return func(match, _ float64) float64 { return portable.Power(match, i.Order) }
	case "rectified":
		return func(match, _ float64) float64 { return portable.Power(max(match, 0), i.Order) }
	case "sphere":
		overlaps := sphere.New(bits, i.Radius).Overlaps()
		return func(match, _ float64) float64 {
			return overlaps[min(max(int(math.Round((float64(bits)-match)/2)), 0), bits)]
		}
	}
	return func(match, best float64) float64 { return portable.Exp(i.Beta * (match - best) / float64(bits)) }
}

// scale puts back the best match, which response takes out of an exponential. For cells whose output
// saturates it stays within what a float32 field can hold, since more would change nothing.
func (i *Interaction) scale(bits int, saturates bool) func(best float64) float64 {
	const widestExponent = 55
	if i.Kind != "exponential" {
		return nil
	}
	return func(best float64) float64 {
		exponent := i.Beta * best / float64(bits)
		if saturates {
			exponent = min(max(exponent, -widestExponent), widestExponent)
		}
		return portable.Exp(exponent)
	}
}
