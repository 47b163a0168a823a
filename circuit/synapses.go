package circuit

import (
	"errors"
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/matrix"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Synapses is a projection of a built circuit.
type Synapses struct{ p *projection }

// Count is the number of synapses.
func (s *Synapses) Count() int64 { return s.p.count }

// Gains gives the factor on the weights for each receptor or variable on which they act. That of voltage jumps is "jump".
func (s *Synapses) Gains() map[string]float64 {
	gains := map[string]float64{}
	for port, share := range s.p.Shares {
		gains[port] = share * s.p.TotalGain()
	}
	return gains
}

// Silence stops or restarts all transmission and learning.
func (s *Synapses) Silence(silent bool) {
	s.p.to.circuit.post(order{kind: doSilenceSynapses, of: s.p.Name, on: silent})
	s.p.silent = silent
}

// Freeze stops or restarts learning, and leaves transmission alone.
func (s *Synapses) Freeze(frozen bool) {
	s.p.to.circuit.post(order{kind: doFreeze, of: s.p.Name, on: frozen})
	s.p.frozen = frozen
}

// Weight returns the summed weight from one cell to another, which is zero if there is no synapse.
func (s *Synapses) Weight(source, target int) (sum float32) {
	if matrix, ok := s.p.store.(*matrix.Signs); ok {
		return matrix.At(source, target)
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
	if s.p.to.circuit.leader == nil {
		s.p.each(source, visit)
		return
	}
	for _, listed := range s.p.fetch("", source) {
		visit(int(listed.target), listed.value, int(listed.delay))
	}
}

// SetWeights takes one for each synapse: source by source, in the order of [Synapses.Each]. It needs a projection
// with plasticity, since only those keep and save a weight for each. After an error nothing has changed.
func (s *Synapses) SetWeights(weights []float32) error {
	p := s.p
	_, settable := p.store.(synapse.Settable)
	switch {
	case p.rule == nil:
		return fmt.Errorf(`the weights of %q are fixed; give it plasticity = "external", or another rule`, p.Name)
	case !settable:
		return fmt.Errorf("%q keeps patterns, and has no weights to set", p.Name)
	case int64(len(weights)) != s.Count():
		return fmt.Errorf("there are %d weights for the %d synapses of %q", len(weights), s.Count(), p.Name)
	}
	bounds, conducts := p.Bounds(), p.Weight.Unit == units.Nanosiemens
	for i, weight := range weights {
		if cause := bounds.Excludes(weight, conducts); cause != "" {
			return fmt.Errorf("weight %d for %q %s", i, p.Name, cause)
		}
	}
	if p.to.circuit.leader != nil {
		p.scatterWeights(weights)
	} else {
		p.setWeightsHere(weights)
	}
	return nil
}

func (p *projection) setWeightsHere(weights []float32) {
	for source := range p.Ends.Sources {
		for row := range p.rowsOf(source) {
			weights = p.store.(synapse.Settable).SetRow(row, weights)
		}
	}
}

// Variables returns the traces and state that the rules have declared for rows and targets, by name. The slices stay
// current as the circuit runs, and must not be changed.
func (s *Synapses) Variables() map[string][]float32 {
	if s.p.to.circuit.leader != nil { // for which they cannot stay current, so that the command asks anew
		return s.p.gatherSignals()
	}
	variables := map[string][]float32{}
	for _, v := range s.p.variables().Where(state.IsArray) {
		variables[v.Name] = v.Values()
	}
	return variables
}

// Variable returns a function that visits the synapses from one source cell, in the order of [Synapses.Each], with
// their present value of a variable that a rule keeps in each. It also gives the variable's unit.
func (s *Synapses) Variable(name string) (each func(source int, visit func(target int, value float32)),
	unit units.Unit, err error) {
	p := s.p
	inSynapses := p.variables().Where(state.InSynapses)
	v, err := inSynapses.Find(name)
	if err != nil {
		return nil, "", errors.New(schema.Unknown("variable in each synapse", name, inSynapses.Names()))
	}
	here := p.visitor(v)
	return func(source int, visit func(int, float32)) {
		if p.to.circuit.leader == nil {
			here(source, func(target int, value float32, _ int) { visit(target, value) })
			return
		}
		for _, listed := range p.fetch(name, source) {
			visit(int(listed.target), listed.value)
		}
	}, v.Unit, nil
}

func (p *projection) variables() (all state.Variables) {
	for l := range p.learners() {
		all.Add(l.Variables()...)
	}
	return all
}

// visitor is [projection.each] for a variable.
func (p *projection) visitor(v state.Variable) func(source int, visit func(target int, value float32, delay int)) {
	return func(source int, visit func(int, float32, int)) {
		read := v.OpenSynapses()
		for row, delay := range p.rowsOf(source) {
			p.sparse.Sites(row, func(at sparse.Site) { visit(at.Target, read(at), delay) })
		}
	}
}
