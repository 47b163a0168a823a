package circuit

import (
	"errors"
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse/matrix"
)

// Synapses is a projection of a built circuit.
type Synapses struct {
	control network.Control
	p       pathway.Pathway
}

// Count is the number of synapses.
func (s *Synapses) Count() int64 { return s.p.Common().Total }

// Gains gives the factor on the weights for each receptor or variable on which they act. That of voltage jumps is "jump".
func (s *Synapses) Gains() map[string]float64 {
	b, gains := s.p.Common(), map[string]float64{}
	for port, share := range b.Shares {
		gains[port] = share * b.TotalGain()
	}
	return gains
}

// Silence stops or restarts all transmission and learning.
func (s *Synapses) Silence(silent bool) {
	s.control.Apply(network.Change{Kind: network.SilenceSynapses, Of: s.p.Common().Name, On: silent})
}

// Freeze stops or restarts learning, and leaves transmission alone.
func (s *Synapses) Freeze(frozen bool) {
	s.control.Apply(network.Change{Kind: network.Freeze, Of: s.p.Common().Name, On: frozen})
}

// Weight returns the summed weight from one cell to another, which is zero if there is no synapse.
func (s *Synapses) Weight(source, target int) (sum float32) {
	if d := pathway.DirectOf(s.p); d != nil {
		if signs, isBits := d.Store.(*matrix.Signs); isBits {
			return signs.At(source, target)
		}
	}
	s.Each(source, func(to int, weight float32, _ int) {
		if to == target {
			sum += weight
		}
	})
	return sum
}

// Each visits the synapses from one source cell. Weights are in the unit of the projection's.
func (s *Synapses) Each(source int, visit func(target int, weight float32, delaySteps int)) {
	s.control.EachSynapse(s.p, nil, source, visit)
}

// SetWeights takes one for each synapse: source by source, in the order of [Synapses.Each]. It needs a projection
// with plasticity, since only those keep and save a weight for each. After an error nothing has changed.
func (s *Synapses) SetWeights(weights []float32) error {
	p, set := s.p.Common(), (func([]float32))(nil)
	if plastic, _ := s.p.(*pathway.Plastic); plastic != nil && plastic.Weights() != nil {
		set = func(weights []float32) { s.control.SetWeights(plastic, weights) }
	} else if acting, acts := s.p.(*pathway.Acting); acts && p.Needs.Learns {
		set = acting.SetWeights
	} else if p.Synapse != nil {
		return fmt.Errorf(`the weights of %q are fixed, since no text of its synapse changes w`, p.Name)
	} else {
		return fmt.Errorf(`the weights of %q are fixed; give it plasticity = "external", or another rule`, p.Name)
	}
	if p.Interaction != nil {
		return fmt.Errorf("%q keeps patterns, and has no weights to set", p.Name)
	}
	if int64(len(weights)) != p.Total {
		return fmt.Errorf("there are %d weights for the %d synapses of %q", len(weights), p.Total, p.Name)
	}
	bounds, conducts := p.Bounds(), p.Weight.Unit == units.Nanosiemens && p.Synapse == nil
	for i, weight := range weights {
		if cause := bounds.Excludes(weight, conducts); cause != "" {
			return fmt.Errorf("weight %d for %q %s", i, p.Name, cause)
		}
	}
	set(weights)
	return nil
}

// Variables returns the traces and state that the rules have declared for fibers and targets, by name. The slices stay
// current as the circuit runs, and must not be changed.
func (s *Synapses) Variables() map[string][]float32 {
	if p, isPlastic := s.p.(*pathway.Plastic); isPlastic {
		return s.control.Arrays(p)
	}
	return map[string][]float32{}
}

// Variable returns a function that visits the synapses from one source cell, in the order of [Synapses.Each], with
// their present value of a variable that a rule keeps in each. It also gives the variable's unit.
func (s *Synapses) Variable(name string) (each func(source int, visit func(target int, value float32)),
	unit units.Unit, err error) {
	var inSynapses state.Variables
	if p, isPlastic := s.p.(*pathway.Plastic); isPlastic {
		inSynapses = p.Variables.Where(state.InSynapses)
	} else if written, hasActor := s.p.(pathway.WithActor); hasActor {
		inSynapses = written.Variables().Where(nil)
	}
	v, err := inSynapses.Find(name)
	if err != nil {
		return nil, "", errors.New(schema.Unknown("variable in each synapse", name, inSynapses.Names()))
	}
	return func(source int, visit func(int, float32)) {
		s.control.EachSynapse(s.p, &v, source, func(target int, value float32, _ int) { visit(target, value) })
	}, v.Unit, nil
}
