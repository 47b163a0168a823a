package pathway

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse"
)

// This file gives the synapses onto one target their first weights and their delays.

// name lists the numbers that name the draws of the synapses at hand, once for each call of the wiring.
func (s *connectorScratch) name(target int) []int64 {
	if !s.isNamed {
		s.numbers, s.isNamed = connect.DrawNumbers(s.numbers, &s.Inputs, target), true
		s.drawer.Name(s.numbers)
	}
	return s.numbers
}

func (s *connectorScratch) draw(v units.Value, key random.Key, target int) []float64 {
	s.name(target)
	s.drawn = s.drawer.Draw(s.drawn, v, key)
	return s.drawn
}

// weightsOnto gives a target's first weights, unless they are shared.
func (k *connector) weightsOnto(s *connectorScratch, target int, shared bool) []float32 {
	if shared {
		return nil
	}
	target += k.first
	weights := slices.Grow(s.weights[:0], len(s.Sources))[:len(s.Sources)]
	if k.drawsWeights() {
		for i, weight := range s.draw(k.Weight, k.weightKey, target) {
			weights[i] = float32(weight)
		}
	} else {
		for i, source := range s.Sources {
			weights[i] = k.firstWeight(k.weightKey, int(source), target)
		}
	}
	for i := 0; k.GivesWeights && i < len(weights); i++ {
		weights[i] *= s.Weights[i]
	}
	if bounds := k.Bounds(); bounds != synapse.Unbounded {
		for i, weight := range weights {
			weights[i] = bounds.Clip(weight)
		}
	}
	k.RoundWeights(weights)
	s.weights = weights
	return weights
}

// drawDelays finds those of a target's inputs, in steps.
func (k *connector) drawDelays(s *connectorScratch, target int) {
	if !k.DelaysVary {
		s.delays = repeated(s.delays, uint32(k.ShortestDelay), len(s.Sources))
		return
	}
	target += k.first
	steps := k.delaysOfKey(s, target)
	for i := 0; k.GivesDelays && i < len(steps); i++ {
		steps[i] += float64(s.Delays[i] / k.DT)
	}
	for i := 0; k.DelayPerMM > 0 && i < len(steps); i++ {
		squared := k.Tissue.Distance(k.Ends.SourcePositions[s.Sources[i]], k.Ends.TargetPositions[target])
		steps[i] += math.Sqrt(float64(squared)) * float64(k.DelayPerMM/k.DT) / 1000
	}
	s.delays = slices.Grow(s.delays[:0], len(steps))[:len(steps)]
	roundDelays(s.delays, steps, k.ShortestDelay)
}

// roundDelays counts half steps, which rounds as math.Round does, but without its branches.
func roundDelays(delays []uint32, steps []float64, shortest int) {
	for i, x := range steps[:len(delays)] {
		if !(x <= plan.LongestDelay) {
			x = plan.LongestDelay + 1
		} else if x < 0 {
			x = 0
		}
		delays[i] = uint32(max(shortest, (int(2*x)+1)>>1))
	}
}

// delaysOfKey gives the part that the key delay has in them.
func (k *connector) delaysOfKey(s *connectorScratch, target int) []float64 {
	if k.Delay != nil && k.Delay.Distribution != units.Constant && k.Delay.Distribution != units.Uniform {
		steps, dt := s.draw(*k.Delay, k.delayKey, target), float64(k.DT)
		for i := range steps {
			steps[i] /= dt
		}
		return steps
	}
	least := float64(k.ShortestDelay)
	if k.Delay == nil && (k.DelayPerMM > 0 || k.GivesDelays) {
		least = 0
	}
	s.drawn = repeated(s.drawn, least, len(s.Sources))
	if k.Delay != nil && k.Delay.Distribution == units.Uniform {
		// Drawing whole steps gives the two ends the same probability as the rest.
		choices := int(math.Round(k.Delay.B/float64(k.DT))) - k.ShortestDelay + 1
		for i, number := range s.name(target) {
			stream := k.delayKey.At(number).Stream()
			s.drawn[i] += float64(stream.Below(choices))
		}
	}
	return s.drawn
}
