package neuron

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// Receptor is a synaptic conductance, or without a reversal potential, a synaptic current.
type Receptor struct {
	Tau       units.Time          `need:"yes" above:"0" cell:"yes" doc:"decay time"`
	Reversal  *units.Voltage      `cell:"yes" doc:"reversal potential; \"none\" for a current, which is also what a new receptor is without one"`
	Rise      units.Time          `min:"0" cell:"yes" doc:"rise time; the weight is then the peak of a difference of two exponentials"`
	Alpha     bool                `doc:"an alpha function, which peaks at the weight after tau"`
	Magnesium units.Concentration `min:"0" cell:"yes" doc:"blocks the conductance at low voltages, as in NMDA receptors"`
}

const (
	// JumpPort is where weights in mV act.
	JumpPort = "jump"
	// InputName is what equations call the input of cells.
	InputName = "I"
	// DefaultReceptor is where the others act if nothing names a receptor.
	DefaultReceptor = "ampa"
)

const jumpHasNoReceptor = "a weight in mV is a voltage jump, which has no receptor"

// WeightUnit is that of the weights that act on a receptor.
func WeightUnit(r Receptor) units.Unit {
	if r.Reversal == nil {
		return units.Picoampere
	}
	return units.Nanosiemens
}

// AcceptOnMembrane finds the input ports of a projection onto cells that have a voltage and these receptors.
func AcceptOnMembrane(receptors map[string]Receptor, s dynamics.Synapse) (map[string]float64, error) {
	shares := s.Receptors
	switch {
	case s.Weight.Unit == units.Millivolt && s.NamesReceptor():
		return nil, schema.Fault("receptor", jumpHasNoReceptor)
	case s.Weight.Unit == units.Millivolt:
		shares = map[string]float64{JumpPort: 1}
	case len(shares) == 0:
		shares = map[string]float64{cmp.Or(s.Receptor, s.Transmitter, DefaultReceptor): 1}
	}
	var problems schema.Problems
	for _, port := range schema.Names(shares) {
		problems.Merge(nil, CheckWeight(receptors, port, s.Weight))
	}
	return shares, problems.Err()
}

// CheckWeight tests that a weight suits the input port on which it acts.
func CheckWeight(receptors map[string]Receptor, port string, weight units.Value) error {
	if !slices.Contains([]units.Unit{units.Nanosiemens, units.Picoampere, units.Millivolt}, weight.Unit) {
		return schema.Fault("weight", `is %s, but onto spiking cells it is a conductance ("4 nS"), `+
			`a current ("20 pA") or a voltage jump ("0.1 mV")`, schema.Kind(weight.Unit))
	}
	var want units.Unit
	switch receptor, exists := receptors[port]; {
	case port == JumpPort:
		want = units.Millivolt
	case exists:
		want = WeightUnit(receptor)
	case port == dynamics.Gap:
		want = units.Nanosiemens
	default:
		known := append(schema.Names(receptors), dynamics.Gap)
		return schema.Fault("receptor", "%s", schema.Unknown("receptor", port, known))
	}
	if weight.Unit == units.Picoampere && want == units.Nanosiemens && port != dynamics.Gap {
		return schema.Fault("weight", `is a current, but the receptor %q takes a conductance; `+
			`for currents, give the cells receptors.%s.reversal = "none"`, port, port)
	}
	if weight.Unit != want {
		return schema.Fault("weight", "is %s, but the receptor %q takes %s",
			schema.Kind(weight.Unit), port, schema.Kind(want))
	}
	if want == units.Nanosiemens && weight.A < 0 {
		return schema.Fault("weight", "a conductance cannot be negative; to inhibit, use an inhibitory receptor")
	}
	return nil
}

// CheckReceptors tests the receptors of cells whose own variables have the given names.
func CheckReceptors(problems *schema.Problems, receptors map[string]Receptor, variables ...string) {
	for _, name := range schema.Names(receptors) {
		switch r, path := receptors[name], (schema.Path{"receptors", name}); {
		case slices.Contains(append(variables, JumpPort, dynamics.Gap), name):
			problems.Add(path, "this name has another meaning; choose another")
		case r.Alpha && r.Rise != 0:
			problems.Add(path.To("rise"), "an alpha function has none of its own; give alpha or rise, not both")
		case r.Magnesium != 0 && r.Reversal == nil:
			problems.Add(path.To("magnesium"), "blocks a conductance, but this receptor has no reversal potential")
		}
	}
}

// NoiseCurrent is an Ornstein–Uhlenbeck current, independent for each cell.
type NoiseCurrent struct {
	Mean units.Current `cell:"yes" doc:"of the current"`
	SD   units.Current `need:"yes" min:"0" cell:"yes" doc:"its standard deviation"`
	Tau  units.Time    `need:"yes" above:"0" cell:"yes" doc:"its correlation time"`
}

// NeedPlainWeight refuses a weight with a unit onto binary or rate cells.
func NeedPlainWeight(s dynamics.Synapse, d Dynamics) error {
	if s.Weight.Unit != units.Plain {
		return schema.Fault("weight", "is %s, but onto %s cells it is a plain number", schema.Kind(s.Weight.Unit), d)
	}
	return nil
}
