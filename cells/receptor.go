package cells

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// Receptor is a synaptic conductance, or without a reversal potential, a synaptic current.
type Receptor struct {
	Tau      units.Time     `need:"yes" above:"0" doc:"decay time"`
	Reversal *units.Voltage `doc:"reversal potential; \"none\" for a current, which is also what a new receptor is without one"`
}

// Poisson is input from outside the circuit, independent for each cell.
type Poisson struct {
	Rate     units.Frequency `need:"yes" min:"0" doc:"events a cell, all fibers together"`
	Weight   units.Value     `need:"yes" unit:"any" doc:"a conductance, a current or a voltage jump"`
	Receptor string          `default:"ampa" doc:"where a conductance or current acts"`
}

const (
	// jumpInlet is where weights in mV act.
	jumpInlet = "jump"
	// defaultReceptor is where the others act if nothing names a receptor.
	defaultReceptor = "ampa"
	// mostEvents bounds the mean number of Poisson events of one cell in one step.
	mostEvents = 1e5
)

const jumpHasNoReceptor = "a weight in mV is a voltage jump, which has no receptor"

// synapses returns an excitatory and an inhibitory conductance.
func synapses(ampaTau, gabaTau units.Time, gabaReversal units.Voltage) map[string]Receptor {
	return map[string]Receptor{
		"ampa": {Tau: ampaTau, Reversal: new(units.Voltage(0))},
		"gaba": {Tau: gabaTau, Reversal: &gabaReversal},
	}
}

// unit is that of the weights that act on the receptor.
func (r Receptor) unit() units.Unit {
	if r.Reversal == nil {
		return units.Picoampere
	}
	return units.Nanosiemens
}

func (p Poisson) inlet() string {
	if p.Weight.Unit == units.Millivolt {
		return jumpInlet
	}
	return cmp.Or(p.Receptor, defaultReceptor)
}

// acceptOnMembrane finds the inlets of a projection onto cells that have a voltage and these receptors.
func acceptOnMembrane(receptors map[string]Receptor, s dynamics.Synapse) (map[string]float64, error) {
	shares := s.Receptors
	switch {
	case s.Weight.Unit == units.Millivolt && s.NamesReceptor():
		return nil, schema.Fault("receptor", jumpHasNoReceptor)
	case s.Weight.Unit == units.Millivolt:
		shares = map[string]float64{jumpInlet: 1}
	case len(shares) == 0:
		shares = map[string]float64{cmp.Or(s.Receptor, s.Transmitter, defaultReceptor): 1}
	}
	var problems schema.Problems
	for _, inlet := range schema.Names(shares) {
		problems.Merge(nil, checkWeight(receptors, inlet, s.Weight))
	}
	return shares, problems.Err()
}

// checkWeight tests that a weight suits the inlet on which it acts.
func checkWeight(receptors map[string]Receptor, inlet string, weight units.Value) error {
	if !slices.Contains([]units.Unit{units.Nanosiemens, units.Picoampere, units.Millivolt}, weight.Unit) {
		return schema.Fault("weight", `is %s, but onto spiking cells it is a conductance ("4 nS"), `+
			`a current ("20 pA") or a voltage jump ("0.1 mV")`, schema.Kind(weight.Unit))
	}
	var want units.Unit
	switch receptor, exists := receptors[inlet]; {
	case inlet == jumpInlet:
		want = units.Millivolt
	case exists:
		want = receptor.unit()
	case inlet == dynamics.Gap:
		want = units.Nanosiemens
	default:
		known := append(schema.Names(receptors), dynamics.Gap)
		return schema.Fault("receptor", "%s", schema.Unknown("receptor", inlet, known))
	}
	if weight.Unit != want {
		return schema.Fault("weight", "is %s, but the receptor %q takes %s",
			schema.Kind(weight.Unit), inlet, schema.Kind(want))
	}
	if want == units.Nanosiemens && weight.A < 0 {
		return schema.Fault("weight", "a conductance cannot be negative; to inhibit, use an inhibitory receptor")
	}
	return nil
}

// checkInputs tests the receptors and Poisson inputs of cells whose own variables have the given names.
func checkInputs(problems *schema.Problems, m Membrane, dt units.Time, variables ...string) {
	for _, reserved := range append([]string{jumpInlet, dynamics.Gap}, variables...) {
		if _, taken := m.Receptors[reserved]; taken {
			problems.Add(schema.Path{"receptors", reserved}, "this name has another meaning; choose another")
		}
	}
	for _, name := range schema.Names(m.Poisson) {
		input := m.Poisson[name]
		path := schema.Path{"poisson", name}
		checkEventRate(problems, path.To("rate"), float64(input.Rate), dt)
		if input.Weight.Distribution != units.Constant {
			problems.Add(path.To("weight"), "must be a constant")
		}
		if input.Weight.Unit == units.Millivolt && input.Receptor != "" {
			problems.Add(path.To("receptor"), jumpHasNoReceptor)
		}
		problems.Merge(path, checkWeight(m.Receptors, input.inlet(), input.Weight))
	}
}

func checkEventRate(problems *schema.Problems, path schema.Path, hertz float64, dt units.Time) {
	if hertz*float64(dt)/1000 > mostEvents {
		problems.Add(path, "is more than %g events a step", mostEvents)
	}
}
