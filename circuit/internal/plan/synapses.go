package plan

import (
	"math"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// This file checks projections whose synapses come from equations.

// Acts reports whether the synapses do all their work themselves, between the steps of the cells.
func (l *Link) Acts() bool { return l.Program != nil && l.Needs.Delivers == "" }

// checkSynapses takes the place of checkReceptors. It needs the delays to have been checked.
func (p *Plan) checkSynapses(l *Link) {
	path := l.Path().To("synapse")
	others := map[string]bool{
		"receptor": l.Receptor != "", "receptors": len(l.Receptors) > 0, "gain": l.Gain != nil, "weight_bits": l.WeightBits != nil,
		"plasticity": l.Plasticity != nil, "short_term": l.ShortTerm != nil, "interaction": l.Interaction != nil,
	}
	for _, key := range schema.Names(others) {
		if others[key] {
			p.Problems.Add(l.Path().To(key), "cannot be given with synapse, whose texts say all that these synapses do")
		}
	}
	p.Problems.Validate(path, l.Synapse)
	if p.Problems.Under(path) || p.Problems.Under(schema.Path{"cells", l.From}) || p.Problems.Under(schema.Path{"cells", l.To}) {
		return
	}
	program, err := learning.CompileSynapses(l.Synapse, p.synapseHost(l))
	if p.Problems.Merge(path, err); err != nil {
		return
	}
	l.Program, l.Needs, l.JoinsAll = program, program.Needs(), l.allToAll()
	l.EndsTrials = l.Needs.EndsTrials
	p.SynapseVariables[l.Name], p.SynapsesLearn[l.Name] = l.Needs.Variables, l.Needs.Learns
	if !l.Needs.UsesDelay && (l.Delay != nil || l.DelayPerMM > 0 || l.DelayFormula != "") {
		p.Problems.Add(l.Path().To("delay"), "would delay nothing: these synapses have no on_pre that takes it, "+
			"and a sum acts at once")
	}
	p.Bytes += float64(l.Needs.CellBytes[learning.Pre]*float64(l.Source.Count)) + float64(l.Needs.CellBytes[learning.Post]*float64(l.Target.Count))
	if l.Needs.Delivers != "" {
		l.Shares = map[string]float64{l.Needs.Delivers: l.Needs.Gain}
	} else if l.Synapses >= math.MaxUint32 {
		p.Problems.Add(path, "these are more than the 4 billion synapses that one such projection can have")
	}
}

func (p *Plan) synapseHost(l *Link) learning.SynapseHost {
	host := learning.SynapseHost{
		Host: learning.Host{DT: p.DT, Bounds: l.Bounds(), WeightUnit: l.Weight.Unit,
			Sources: describeCells(l.Source), Targets: describeCells(l.Target)},
		Reached: [2]state.Variables{l.Source.Reached(), l.Target.Reached()}, Events: [2][]string{l.Source.Events, l.Target.Events},
		OnePopulation: l.From == l.To, DelaysVary: l.DelaysVary,
		CanDeliver: func(variable string, unit units.Unit) bool {
			v, _ := l.Target.Reached().Find(variable)
			_, err := l.Target.Accept(dynamics.Synapse{Receptor: variable, Weight: units.Of(1, unit)})
			return err == nil && v.TakesSpikes && !l.Target.Graded && l.ShortestDelay > 0
		},
	}
	host.Sources.Count, host.Targets.Count = l.Sources.Count(), l.Targets.Count()
	if l.OneWeight() {
		host.Weight = &l.Weight.A
	}
	return host
}

// Written lists the variables of a population that synapses write themselves, and reports whether any look at its cells
// between the threshold and the reset.
func (p *Plan) Written(population string) (written []string, touched bool) {
	for _, l := range p.Links {
		for end, name := range []string{l.From, l.To} {
			if l.Acts() && name == population {
				written, touched = append(written, l.Needs.Written[end]...), touched || l.Needs.Touched[end]
			}
		}
	}
	return written, touched
}
