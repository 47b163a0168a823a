package dynamics

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/synapse"
)

// Input reaches cells in three ways. Spikes are pushed into the input ports of spiking cells, block by block.
// Graded cells pull their input through their afferents, in an order that the model chooses. Gap
// junctions are only listed, as what flows through them depends on the model's voltage.

// Gap is the receptor that makes a projection a set of gap junctions.
const Gap = "gap"

// Synapse is how a projection asks to act on its targets.
type Synapse struct {
	// Receptor or Receptors are as the user gave them; both may be empty.
	Receptor  string
	Receptors map[string]float64
	// Transmitter is the receptor that the source prefers.
	Transmitter string
	Weight      units.Value
}

// NamesReceptor reports whether the user chose where the synapse acts.
func (s Synapse) NamesReceptor() bool { return s.Receptor != "" || len(s.Receptors) > 0 }

// Port is where spikes act: each adds its weight times Scale to its target's value.
type Port struct {
	Values []float32
	Scale  float32
	// Early input ports are filled before the step in which a spike arrives, and the others after it.
	Early bool
}

// PortMemory is a port's place in an array that it shares with those of other populations. One row of synapses can then
// reach all of them.
type PortMemory struct {
	Shared []float32
	Offset int
}

// NewPort gives the zeroed values for a port, in whole vectors. A model may use other memory instead, at a cost in speed.
func (s *Site) NewPort(name string) []float32 {
	length := kernel.Padded(s.Count)
	if m, isShared := s.PortMemory[name]; isShared {
		return m.Shared[m.Offset:][:length:length]
	}
	return make([]float32, length)
}

// Afferent is a projection onto graded cells.
type Afferent struct {
	From     *Population
	Receptor string
	Store    synapse.Store
	Gain     float32
	// Immediate is set for an undelayed projection of the population to itself.
	Immediate bool
	// Silent points to the projection's switch.
	Silent *bool
	// Arrivals gives the activity that reaches the synapses in a step.
	Arrivals func(step int64) *firing.Vector
}

// AddTo adds the weighted activity, that many times, to each target's field.
func (a *Afferent) AddTo(field []float32, activity *firing.Vector, times float32) {
	if !*a.Silent {
		a.Store.AddField(field, activity, times*a.Gain)
	}
}

// Junctions are the gap junctions of one projection.
type Junctions struct {
	Pairs []Junction
	// Closed points to the projection's switch.
	Closed *bool
}

// Junction joins two cells, in both directions.
type Junction struct {
	A, B        uint32
	Conductance float32 // nS
}
