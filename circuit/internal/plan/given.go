package plan

import (
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/synapse"
)

// This file checks the weights and delays that come from a wiring or a matrix.

// findWhatIsGiven sees whether the wiring gives weights and delays.
func (p *Plan) findWhatIsGiven(l *Link) {
	edges := l.edges()
	l.GivesWeights, l.GivesDelays = edges.Weights != nil, len(edges.Delays) > 0
	if l.GivesWeights || l.WeightFormula != "" { // these take the place of the projection's
		l.Weight, l.Matrix = units.Of(1, l.Weight.Unit), nil
	}
	l.Wiring = connect.WithFormulas(l.Wiring, l.Ends, l.WeightFormula, l.DelayFormula, l.Weight.Unit, &p.Problems, l.Path())
	if connect.IsBuiltIn(l.Wiring) {
		return
	}
	for _, in := range connect.EachTarget(l.Wiring, l.Ends) {
		if len(in.Sources) > 0 {
			l.GivesWeights, l.GivesDelays = len(in.Weights) > 0, len(in.Delays) > 0
			break
		}
	}
	if !l.GivesWeights && !l.GivesDelays {
		return
	}
	for target, in := range connect.EachTarget(l.Wiring, l.Ends) {
		if err := l.CheckInputs(target, in); err != nil {
			p.Problems.Merge(l.Path().To(l.blame(err)), err)
			return
		}
	}
}

// badValue is a weight or a delay that no synapse can have.
type badValue struct {
	key    string
	target int
	value  string
}

func (b badValue) Error() string {
	return fmt.Sprintf("a synapse onto cell %d gets a %s of %s", b.target, b.key, b.value)
}

// blame names the key behind a fault in a target's inputs.
func (l *Link) blame(err error) string {
	bad, _ := errors.AsType[badValue](err)
	if bad.key == "weight" && l.WeightFormula != "" || bad.key == "delay" && l.DelayFormula != "" {
		return bad.key
	}
	return "wiring"
}

// CheckInputs tests what a wiring has answered for one target.
func (l *Link) CheckInputs(target int, in *connect.Inputs) error {
	n := len(in.Sources)
	fits := func(given bool, length int) bool { return given && length == n || !given && length == 0 }
	switch {
	case n > 0 && int(slices.Max(in.Sources)) >= l.Ends.Sources:
		return fmt.Errorf("the wiring gives source %d of %d", slices.Max(in.Sources), l.Ends.Sources)
	case !fits(l.GivesWeights, len(in.Weights)) || !fits(l.GivesDelays, len(in.Delays)):
		return fmt.Errorf("the wiring gives target %d %d sources, %d weights and %d delays; "+
			"weights and delays must be given for all synapses or for none", target, n, len(in.Weights), len(in.Delays))
	}
	for _, weight := range in.Weights {
		if weight-weight != 0 {
			return badValue{"weight", target, fmt.Sprint(weight)}
		}
	}
	for _, delay := range in.Delays {
		if !(delay >= 0) || delay > LongestDelay*l.DT {
			return badValue{"delay", target, fmt.Sprintf("%.6g ms", delay)}
		}
	}
	return nil
}

// givenSynapses yields each source and target, with the weight that the wiring and the matrix give.
func (l *Link) givenSynapses() iter.Seq2[[2]int, float32] {
	return func(yield func([2]int, float32) bool) {
		for target, in := range connect.EachTarget(l.Wiring, l.Ends) {
			for i, source := range in.Sources {
				weight := float32(l.Weight.A)
				if l.Matrix != nil && int(source) < l.Ends.Sources {
					weight = l.Matrix(int(source), target)
				}
				if l.GivesWeights {
					weight *= in.Weights[i]
				}
				if !yield([2]int{int(source), target}, weight) {
					return
				}
			}
		}
	}
}

// checkGivenWeights refuses given weights beyond the bounds. Only drawn ones are clipped.
func (p *Plan) checkGivenWeights(l *Link) {
	bounds, key := l.Bounds(), "weight"
	if l.GivesWeights && l.Weight.Distribution == units.Constant {
		if l.WeightFormula == "" {
			key = "wiring"
		}
	} else if l.Matrix == nil {
		return
	}
	if bounds == synapse.Unbounded || p.Problems.Under(l.Path()) {
		return
	}
	for pair, weight := range l.givenSynapses() {
		if cause := bounds.Excludes(weight, l.Weight.Unit == units.Nanosiemens); cause != "" {
			p.Problems.Add(l.Path().To(key), "the weight from cell %d to cell %d %s", pair[0], pair[1], cause)
			return
		}
	}
}

// shortestGivenDelay is that of a plug-in's wiring, rounded to steps.
func (l *Link) shortestGivenDelay(dt units.Time) int {
	shortest := LongestDelay * dt
	for _, in := range connect.EachTarget(l.Wiring, l.Ends) {
		if len(in.Delays) > 0 {
			shortest = min(shortest, slices.Min(in.Delays))
		}
	}
	return int(math.Round(float64(shortest / dt)))
}

// checkBothWays warns of pairs that would be joined twice unasked, and refuses those that are to be joined
// once but are listed with two strengths.
func (p *Plan) checkBothWays(l *Link) {
	listed := l.GivesWeights
	if !l.IsGap() || l.BothWays == "twice" || l.BothWays == "once" && !listed || p.Problems.Under(l.Path()) {
		return
	}
	seen := map[[2]int]float32{}
	for pair, weight := range l.givenSynapses() {
		pair = [2]int{l.Sources.Cell(pair[0]), l.Targets.Cell(pair[1])}
		back, both := seen[[2]int{pair[1], pair[0]}]
		switch {
		case !both || pair[0] == pair[1]:
			seen[pair] = weight
		case l.BothWays == "":
			p.Doubts.Add(l.Path().To("both_ways"), "cells %d and %d are wired in both directions, and so joined twice; "+
				`both_ways = "once" makes such a pair one junction, and "twice" keeps two`, pair[1], pair[0])
			return
		case back != weight:
			p.Problems.Add(l.Path().To("both_ways"), "cells %d and %d are listed with %v nS one way and %v the other, "+
				"but a junction has one conductance", pair[1], pair[0], back, weight)
			return
		}
	}
}
