package rate

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/portable"
)

// perCell has one value for all cells, or one for each.
type perCell []float64

func (v perCell) of(cell int) float64 { return v[min(cell, len(v)-1)] }

func (l *Cells) valuesOf(key string, forAll float64) perCell {
	if list := l.own[key].List; len(list) > 0 {
		return slices.Clone(list)
	}
	return perCell{forAll}
}

// takeParameters works out what each step needs of the keys that may differ by cell.
func (l *Cells) takeParameters() {
	dt := float64(l.Population.DT)
	if l.Radius != nil {
		l.Threshold = thresholdForRadius(*l.Radius, l.Population.AddressBits)
	}
	l.thresholds, l.slopes = l.valuesOf("threshold", l.Threshold), l.valuesOf("slope", l.Slope)
	for _, key := range l.settings.Adjustable {
		l.fillBiases()
		if values := l.adjustable(key); values != nil {
			*values = slices.Repeat(*values, l.Population.Count/len(*values))
		}
	}
	l.approaches = l.valuesOf("tau", float64(l.Tau))
	for cell, tau := range l.approaches {
		if l.approaches[cell] = 1; tau > 0 {
			l.approaches[cell] = 1 - portable.Exp(-dt/tau)
		}
	}
	noises, times := l.valuesOf("noise", l.Noise), l.valuesOf("noise_time", float64(l.NoiseTime))
	l.noises = make(perCell, max(len(noises), len(times)))
	for cell := range l.noises {
		if l.noises[cell] = noises.of(cell); times.of(cell) > 0 {
			l.noises[cell] *= math.Sqrt(times.of(cell) / dt)
		}
	}
}

func (l *Cells) fillBiases() {
	if p := l.Population; l.biases == nil {
		l.biases = make([]float32, p.Count)
		l.own.Fill(l.biases, "bias", l.Bias, p.Traits.Named("bias"), p)
	}
}

func (l *Cells) adjustable(key string) *perCell {
	return map[string]*perCell{"threshold": &l.thresholds, "slope": &l.slopes}[key]
}

// declareAdjustable needs no saving of its own, as a checkpoint has what is lasting.
func (l *Cells) declareAdjustable() {
	for _, key := range l.settings.Adjustable {
		if values := l.adjustable(key); values != nil {
			neuron.DeclareAdjustable(l.Population, key, units.Plain, func(cell int) float64 { return (*values)[cell] },
				func(cell int, x float64) { (*values)[cell] = x })
		} else if key == "bias" {
			neuron.DeclareAdjustable(l.Population, key, units.Plain, func(cell int) float64 { return float64(l.biases[cell]) },
				func(cell int, x float64) { l.biases[cell] = float32(x) })
		}
	}
}
