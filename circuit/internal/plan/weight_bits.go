package plan

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/cells/units"
)

// WeightBits is the format of Loihi's weights: a mantissa of up to 8 bits, times a power of two.
type WeightBits struct {
	Bits      int    `min:"0" max:"8" zero:"unset" default:"8" doc:"the mantissa's highest bits that are kept; mixed signs take one of them"`
	Exponent  int    `min:"-8" max:"7" doc:"of the power of two"`
	Signs     string `oneof:"positive negative mixed" default:"mixed" doc:"mantissas run from 0 to 255, from -255 to 0, or from -256 to 254"`
	WholeSums *bool  `default:"true onto loihi cells" doc:"with a negative exponent: what the projection brings a cell in a step is rounded down to a whole number"`
}

func (b *WeightBits) isMixed() bool { return b.Signs != "positive" && b.Signs != "negative" }

// spacing is the distance between two weights that can be stored.
func (b *WeightBits) spacing() float64 {
	dropped := 8 - cmp.Or(b.Bits, 8)
	if b.isMixed() {
		dropped++
	}
	return math.Ldexp(1, dropped+b.Exponent)
}

func (b *WeightBits) span() (low, high float32) {
	unit := float32(math.Ldexp(1, b.Exponent))
	switch b.Signs {
	case "positive":
		return 0, 255 * unit
	case "negative":
		return -255 * unit, 0
	}
	return -256 * unit, 254 * unit
}

// round drops the low bits as Lava does: from the size of a weight where all are negative, and otherwise from its two's
// complement, which rounds down.
func (b *WeightBits) round(weight float32) float32 {
	cut := math.Floor
	if b.Signs == "negative" {
		cut = math.Ceil
	}
	if stored := float32(cut(float64(weight)/b.spacing()) * b.spacing()); stored != 0 {
		return stored
	}
	return 0 // and not -0
}

// RoundsSums reports whether the projection's sum is to be rounded before it joins those of others.
func (l *Link) RoundsSums() bool {
	b := l.WeightBits
	return b != nil && b.Exponent < 0 && b.WholeSums != nil && *b.WholeSums
}

func (p *Plan) checkWeightBits(l *Link) {
	path := l.Path().To("weight_bits")
	switch {
	case l.WeightBits == nil || p.Problems.Under(l.Path()):
	case l.Weight.Unit != units.Plain || l.Target.Graded:
		p.Problems.Add(path, "is for plain numbers onto spiking cells, such as those of the type loihi")
	case l.Plasticity != nil:
		p.Problems.Add(path, "is for fixed weights; a rule would leave them between the values that can be stored")
	case l.OneWeight():
		l.Weight.A = float64(l.WeightBits.round(float32(l.Weight.A)))
	}
}

// RoundWeights rounds them to what weight_bits can store, if that is given.
func (l *Link) RoundWeights(weights []float32) {
	for i := 0; l.WeightBits != nil && i < len(weights); i++ {
		weights[i] = l.WeightBits.round(weights[i])
	}
}
