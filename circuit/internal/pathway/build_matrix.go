package pathway

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/sphere"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/matrix"
)

// newMatrix stores all-to-all synapses in the form that the plan has chosen.
func (p *Base) newMatrix(workers *pool.Pool, key random.Key) synapse.Store {
	if p.JoinsGroups() {
		return &matrix.Among{Store: p.innerMatrix(workers, key), Sources: p.Sources, Targets: p.Targets}
	}
	return p.innerMatrix(workers, key)
}

// innerMatrix numbers the cells within their groups.
func (p *Base) innerMatrix(workers *pool.Pool, key random.Key) synapse.Store {
	sources, targets, skipSelf := p.Inner.Sources, p.Inner.Targets, p.Inner.SkipSelf
	switch p.Storage {
	case plan.UniformStorage:
		return &matrix.Uniform{Rows: sources, Targets: targets, Weight: float32(p.Weight.A), SkipSelf: skipSelf}
	case plan.SignStorage:
		return matrix.NewSigns(workers, sources, targets, p.signWords(key))
	case plan.ExemplarStorage:
		return &matrix.Exemplars{Rows: sources, Targets: targets, SkipSelf: skipSelf,
			Response: responseOf(p.Interaction, sources), Normalise: p.Interaction.Kind == "softmax",
			Scale: scaleOf(p.Interaction, sources, p.Target.Saturates)}
	}
	weight := p.weigher(key)
	if p.StartsEmpty() {
		weight = nil
	}
	return matrix.NewDense(workers, sources, targets, skipSelf, p.Bounds(), weight)
}

// randomSigns gives the signs from one source to the run of 64 targets in which a target lies.
func randomSigns(key random.Key, source, target int) uint64 {
	return uint64(key.At(int64(source)<<32 | int64(target/64)))
}

// signWords gives the signs from one source to 64 targets from first on, as bits.
func (p *Base) signWords(key random.Key) func(source, first int) uint64 {
	return func(source, first int) (word uint64) {
		if p.Matrix == nil && !p.JoinsGroups() {
			return randomSigns(key, source, first)
		}
		for i := range min(64, p.Inner.Targets-first) {
			if p.firstWeight(key, p.Sources.Cell(source), p.Targets.Cell(first+i)) > 0 {
				word |= 1 << i
			}
		}
		return word
	}
}

// weigher gives each synapse its first weight, the same in every storage.
func (p *Base) weigher(key random.Key) func(source, target int) float32 {
	b := p.Bounds()
	return func(source, target int) float32 {
		return b.Clip(p.firstWeight(key, p.Sources.Cell(source), p.Targets.Cell(target)))
	}
}

func (p *Base) drawsWeights() bool {
	return p.Matrix == nil && p.Weight.Distribution != units.Constant && p.Weight.Distribution != units.RandomSign
}

// firstWeight knows no bounds.
func (p *Base) firstWeight(key random.Key, source, target int) float32 {
	switch {
	case p.Matrix != nil:
		return p.Matrix(source, target)
	case p.Weight.Distribution == units.RandomSign:
		return float32(2*int(randomSigns(key, source, target)>>(target%64)&1) - 1)
	case p.Weight.Distribution != units.Constant:
		return float32(key.At(connect.PairOf(source, target)).Draw(p.Weight))
	}
	return float32(p.Weight.A)
}

func responseOf(i *plan.Interaction, bits int) func(match, best float64) float64 {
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

// scaleOf puts back the best match, which responseOf takes out of an exponential. For cells whose output
// saturates it stays within what a float32 field can hold, since more would change nothing.
func scaleOf(i *plan.Interaction, bits int, saturates bool) func(best float64) float64 {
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
