package cells

import (
	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
)

func bias(current float64) units.Value { return units.Of(current, units.Picoampere) }

// synapses returns an excitatory and an inhibitory conductance.
func synapses(ampaTau, gabaTau units.Time, gabaReversal units.Voltage) map[string]Receptor {
	return map[string]Receptor{
		"ampa": {Tau: ampaTau, Reversal: new(units.Voltage(0))},
		"gaba": {Tau: gabaTau, Reversal: &gabaReversal},
	}
}

// rateDefaults returns the shared defaults with an activation for each of the two dynamics.
func rateDefaults(d Dynamics, binary, rate string, tau units.Time) Level {
	l := Level{Activation: binary, Slope: 1, Tie: "random", Update: "synchronous", Feedback: "ideal", Speed: 0.2}
	if d == neuron.Rate {
		l.Activation, l.Tau = rate, tau
	}
	return l
}
