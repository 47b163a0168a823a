package pathway

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/synapse"
)

// This file gives the synapses onto one target their first weights and their delays.

// name lists the numbers that name the draws of the synapses at hand.
func (s *connectorScratch) name(target int) []int64 {
	s.numbers = connect.DrawNumbers(s.numbers[:0], &s.Inputs, target)
	return s.numbers
}

// weightsOnto gives a target's first weights, unless they are shared.
func (k *connector) weightsOnto(s *connectorScratch, target int, shared bool) []float32 {
	if shared {
		return nil
	}
	target += k.first
	weights := slices.Grow(s.weights[:0], len(s.Sources))[:len(s.Sources)]
	if k.drawsWeights() {
		s.drawn = s.drawer.Append(s.drawn[:0], k.Weight, k.weightKey, s.name(target))
		for i, weight := range s.drawn {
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
	for i, bounds := 0, k.Bounds(); bounds != synapse.Unbounded && i < len(weights); i++ {
		weights[i] = bounds.Clip(weights[i])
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
	for i, x := range steps {
		// Counting half steps rounds as math.Round does, but without its branches.
		halves := int(2 * min(max(x, 0), plan.LongestDelay+1))
		s.delays[i] = uint32(max(k.ShortestDelay, (halves+1)/2))
	}
}

// delaysOfKey gives the part that the key delay has in them.
func (k *connector) delaysOfKey(s *connectorScratch, target int) []float64 {
	if k.Delay != nil && k.Delay.Distribution != units.Constant && k.Delay.Distribution != units.Uniform {
		s.drawn = s.drawer.Append(s.drawn[:0], *k.Delay, k.delayKey, s.name(target))
		for i := range s.drawn {
			s.drawn[i] /= float64(k.DT)
		}
		return s.drawn
	}
	least := float64(k.ShortestDelay)
	if k.Delay == nil && (k.DelayPerMM > 0 || k.GivesDelays) {
		least = 0
	}
	s.drawn = s.drawn[:0]
	for range s.Sources {
		s.drawn = append(s.drawn, least)
	}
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
