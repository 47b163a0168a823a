package measure

import (
	"cmp"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/stats"
	"github.com/vermis/vermis/internal/wording"
	"github.com/vermis/vermis/recordings"
)

// Kinds that look at weights.
func init() {
	Kinds.Add("weights", Kind{Doc: "a statistic of a projection's weights, or of a variable in its synapses, " +
		"after each trial, and their histogram at the end of the phase",
		Keys: "projection! variable statistic window" + perTrial, check: checkWeights, start: weights})
	Kinds.Add("alignment", Kind{Doc: "a statistic of counter × address bit over the first 10,000 locations; " +
		"projection holds the counters, with the addresses",
		Keys: "projection! with! statistic" + perTrial, check: checkAlignment, start: alignment})
	Kinds.Add("bit_match", Kind{Doc: "the share of the active targets' weights that have the sign of their input",
		Keys: "projection!" + stepwise, start: bitMatch})
	Kinds.Add("energy",
		Kind{Doc: "Hopfield's energy −½ Σ w·x·x − Σ (bias − threshold)·x over a population's projections to itself, " +
			"plus ∫g⁻¹ for graded cells",
			Keys: "cells!" + stepwise, needs: gradedCells, check: checkEnergy, start: energy})
}

func checkWeights(m *Measure, s *Setting, path schema.Path) {
	m.synapseUnit = m.link.Weight.Unit
	if m.Variable != "" {
		variables := s.Checked.SynapseVariables[m.Projection]
		m.synapseUnit, m.inSynapses = variables[m.Variable]
		switch {
		case m.inSynapses:
		case m.variable().InDoubt(*s.Problems):
			m.orphan = true
		case m.Variable == equation.Weight:
			s.Problems.Add(path.To("variable"), weightHint)
		default:
			s.Problems.Add(path.To("variable"), "%s",
				schema.Unknown("variable in each synapse", m.Variable, schema.Names(variables)))
		}
	}
	if m.Statistic != "variance" && m.Statistic != "positive" && m.Statistic != "zero" {
		m.Unit = string(m.synapseUnit)
	}
}

// eachSynapse visits the weights, or the measure's variable.
func (m *Measure) eachSynapse(visit func(x float64)) {
	synapses := m.circuit.Synapses(m.Projection)
	each, _, _ := synapses.Variable(m.Variable) // which has been checked
	for source := range m.sources {
		if m.inSynapses {
			each(source, func(_ int, x float32) { visit(float64(x)) })
		} else {
			synapses.Each(source, func(_ int, w float32, _ int) { visit(float64(w)) })
		}
	}
}

func (m *Measure) statistic(each func(visit func(float64))) float64 {
	var values stats.Moments
	each(func(x float64) {
		switch m.Statistic {
		case "positive":
			x = truth(x > 0)
		case "zero":
			x = truth(x == 0)
		}
		values.Add(x)
	})
	return values.Summary(m.Statistic)
}

func weights(m *Measure) gauge {
	return gauge{sample: func() float64 { return m.statistic(m.eachSynapse) }, curve: func() recordings.Curve {
		var span stats.Moments
		m.eachSynapse(span.Add)
		h := stats.NewHistogram(span, 50)
		m.eachSynapse(h.Add)
		return recordings.Curve{XLabel: wording.Label(cmp.Or(m.Variable, "weight"), string(m.synapseUnit)),
			YLabel: "synapses",
			X:      h.Centres(), Y: h.Counts}
	}}
}

func checkAlignment(m *Measure, s *Setting, path schema.Path) {
	if addresses, ok := s.Projections[m.With]; !ok {
		s.Problems.Add(path.To("with"), "%s", schema.Unknown("projection", m.With, schema.Names(s.Projections)))
	} else if addresses.To != m.link.From || s.Cells[addresses.From].Count != m.targets {
		s.Problems.Add(path.To("with"), "must end on the sources of %q, and have as many sources as that has targets",
			m.Projection)
	}
}

func alignment(m *Measure) gauge {
	counters := m.circuit.Synapses(m.Projection)
	addresses := m.circuit.Synapses(m.With)
	return gauge{sample: func() float64 {
		return m.statistic(func(visit func(float64)) {
			for location := range min(m.sources, 10_000) {
				counters.Each(location, func(bit int, w float32, _ int) { visit(float64(w * addresses.Weight(bit, location))) })
			}
		})
	}}
}

func bitMatch(m *Measure) gauge {
	synapses := m.circuit.Synapses(m.Projection)
	return gauge{sample: func() float64 {
		input, sources := m.circuit.Population(m.link.From).Output()
		_, targets := m.circuit.Population(m.link.To).Output()
		agree := 0.0
		for _, source := range sources {
			for _, target := range targets {
				agree += truth(synapses.Weight(int(source), int(target))*input[source] > 0)
			}
		}
		return agree / float64(len(sources)*len(targets))
	}}
}

func checkEnergy(m *Measure, s *Setting, path schema.Path) {
	m.own = s.Cells[m.Cells].Level
	m.loops = map[string]float64{}
	for name, p := range s.Projections {
		if p.From == m.Cells && p.To == m.Cells {
			m.loops[name] = *cmp.Or(p.Gain, new(1.0))
			if p.Interaction != nil {
				s.Problems.Add(path.To("cells"), "a projection with an interaction has no pairwise energy")
			}
		}
	}
	if len(m.loops) == 0 || m.own.Bias.Distribution != units.Constant {
		s.Problems.Add(path.To("cells"), "needs cells with one bias and a projection to themselves")
	}
}

func energy(m *Measure) gauge {
	return gauge{sample: func() (total float64) {
		output, active := m.cells.Output()
		for _, name := range schema.Names(m.loops) {
			synapses := m.circuit.Synapses(name)
			for _, source := range active {
				sum := 0.0
				synapses.Each(int(source), func(target int, w float32, _ int) {
					sum += float64(float64(w) * float64(output[target]))
				})
				total -= float64(sum * float64(output[source]) * m.loops[name] / 2)
			}
		}
		for _, x := range output {
			total += leakEnergy(m.own.Activation, float64(x))/m.own.Slope - float64((m.own.Bias.A-m.own.Threshold)*float64(x))
		}
		return total
	}}
}

// leakEnergy is the integral of the inverse of an activation, up to x.
func leakEnergy(activation string, x float64) float64 {
	xLogX := func(x float64) float64 { return float64(x * portable.Log(max(x, 1e-300))) }
	switch activation {
	case "logistic":
		return xLogX(x) + xLogX(1-x)
	case "tanh":
		return (xLogX(1+x) + xLogX(1-x)) / 2
	case "linear", "rectified":
		return x * x / 2
	}
	return 0
}
