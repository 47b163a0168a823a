package rate

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/synapse/matrix"
)

// In Kanerva's memory each granule cell has an address, its ±1 input weights, and fires if the input is
// within a Hamming radius of it. The store of such weights can pick those cells by counting bits, many
// times faster than their fields can be summed, and with the same result.

// thresholdForRadius lies halfway between the fields at the radius and one bit beyond it.
func thresholdForRadius(radius, addressBits int) float64 { return float64(addressBits - 2*radius - 1) }

func (l *Cells) checkRadius(addressBits int) error {
	if l.Radius != nil && (addressBits == 0 || *l.Radius > addressBits) {
		return schema.Fault("radius", "is more than the %d address bits that reach each cell", addressBits)
	}
	return nil
}

// findAddresses returns the projection that holds the addresses, or nil if the short cut does not apply.
func (l *Cells) findAddresses() *dynamics.Afferent {
	plainSteps := l.Activation == "step" && l.Tie == "on" && l.Update == "synchronous" && l.V == nil
	unbiased := l.Noise == 0 && l.Bias.A == 0 && l.Bias.Distribution == units.Constant && len(l.own) == 0 && l.summed == nil && l.settings.Adjustable == nil
	oneThreshold := l.scale == nil && math.Abs(l.Threshold) <= 1<<23 // which float32 holds exactly
	if !plainSteps || !unbiased || !oneThreshold {
		return nil
	}
	for _, a := range l.Population.Afferents {
		if _, signs := a.Store.(*matrix.Signs); signs && a.Gain == 1 {
			return a
		}
	}
	return nil
}

// addressesAlone reports whether the addresses are now the cells' only input.
func (l *Cells) addressesAlone() bool {
	if l.addresses == nil || l.driven || *l.addresses.Silent {
		return false
	}
	for _, a := range l.Population.Afferents {
		if a != l.addresses && !*a.Silent {
			return false
		}
	}
	return true
}

func (l *Cells) criterion() matrix.Criterion {
	if quota := l.quota(); quota > 0 {
		return matrix.Criterion{Top: quota}
	}
	return matrix.Criterion{MinField: int(math.Ceil(float64(float32(l.Threshold))))}
}

// selectByAddress takes the short cut, and reports whether it could.
func (l *Cells) selectByAddress(out *firing.Vector, step int64) bool {
	if !l.addressesAlone() {
		return false
	}
	cue := l.addresses.Arrivals(step).Values
	selected, ok := l.addresses.Store.(*matrix.Signs).Select(cue, l.criterion())
	if ok {
		out.SetSpikes(selected)
	}
	return ok
}

// foresee lets the store work on many coming cues in one pass over the addresses.
func (l *Cells) foresee(source string, coming func() [][]float32) {
	if l.addressesAlone() && l.addresses.From.Name == source && !l.Population.Silent {
		l.addresses.Store.(*matrix.Signs).Prepare(coming(), l.criterion())
	}
}
