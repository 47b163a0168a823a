package plan

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/schema"
)

// LongestDelay bounds a delay, in steps.
const LongestDelay = 1_000_000

// checkDelay finds a projection's shortest delay, and whether its synapses differ in theirs.
func (p *Plan) checkDelay(l *Link) {
	l.DelaysVary = l.DelayPerMM > 0 || l.Delay != nil && l.Delay.Distribution != units.Constant
	switch listed := l.edges().Delays; {
	case !l.GivesDelays || l.IsGap(): // junctions have none, whatever an exported list says
		l.ShortestDelay = p.shortestOfKey(l)
	case len(listed) > 0:
		l.Delay = nil
		l.ShortestDelay = p.delaySteps(l, slices.Min(listed))
		l.DelaysVary = l.DelaysVary || slices.Min(listed) != slices.Max(listed)
		for _, delay := range slices.Compact(slices.Sorted(slices.Values(listed))) {
			p.delaySteps(l, delay)
		}
	default:
		l.ShortestDelay, l.DelaysVary = p.shortestOfKey(l), true
		if l.Delay == nil && !p.Problems.Under(l.Path()) {
			l.ShortestDelay = max(l.ShortestDelay, l.shortestGivenDelay(p.DT))
		}
	}
	l.delayCount = l.guessDelayCount(p.DT)
	if l.DelayPerMM > 0 && (l.Ends.SourcePositions == nil || l.Ends.TargetPositions == nil) {
		p.Problems.Merge(l.Path().To("delay_per_mm"), connect.ErrUnplaced)
	}
}

// shortestOfKey is the shortest delay that the key delay allows.
func (p *Plan) shortestOfKey(l *Link) int {
	switch {
	case l.Delay == nil && l.Source.Graded && l.Target.Graded:
		return 0
	case l.Delay == nil:
		return 1
	case l.Delay.Distribution == units.Constant:
		return p.delaySteps(l, units.Time(l.Delay.A))
	case l.Delay.Distribution == units.Uniform:
		shortest := p.delaySteps(l, units.Time(l.Delay.A))
		p.delaySteps(l, units.Time(l.Delay.B))
		return shortest
	}
	farTail := l.Delay.A + float64(10*l.Delay.B)
	if l.Delay.A <= 0 || farTail/float64(p.DT) > LongestDelay {
		p.Problems.Add(l.Path().To("delay"), "needs a mean above 0, and must stay below %d steps", LongestDelay)
	}
	return 1
}

// delaySteps converts a delay, and notes what is wrong with it.
func (p *Plan) delaySteps(l *Link, delay units.Time) int {
	steps, err := schema.Steps(delay, p.DT)
	switch {
	case err != nil:
		p.Problems.Merge(l.Path().To("delay"), err)
	case steps == 0 && slices.ContainsFunc(p.Cells[l.From].Spikes, p.isAtStart) && !l.Target.Graded:
		p.Problems.Add(l.Path().To("delay"), "is 0, so the spikes that %q is given at 0 ms would arrive before the first "+
			"step; the nearest valid value is %v ms", l.From, p.DT)
	case steps > LongestDelay:
		p.Problems.Add(l.Path().To("delay"), "is more than %d steps", LongestDelay)
	}
	return int(min(steps, math.MaxInt32))
}

func (p *Plan) isAtStart(s cells.Spike) bool { return s.Time < p.DT/2 }

// HasHeterogeneousDelays reports whether spikes go from spiking cells to spiking cells with delays that differ.
func (l *Link) HasHeterogeneousDelays() bool {
	return l.DelaysVary && !l.Source.Graded && !l.Target.Graded
}

// HasManyRows reports whether there are too many pairs of a source and a delay for rules to go through in each step.
func (l *Link) HasManyRows() bool {
	return l.HasHeterogeneousDelays() && float64(l.Source.Count)*l.delayCount > FewRows
}

// FewRows is only changed by tests.
var FewRows = float64(1 << 14)

// guessDelayCount says about how many different delays there are.
func (l *Link) guessDelayCount(dt units.Time) float64 {
	const unknown = 64
	switch listed := l.edges().Delays; {
	case !l.DelaysVary:
		return 1
	case l.DelayPerMM > 0 || l.GivesDelays && listed == nil:
		return unknown
	case l.GivesDelays:
		return float64(len(slices.Compact(slices.Sorted(slices.Values(listed)))))
	case l.Delay.Distribution == units.Uniform:
		return 1 + (l.Delay.B-l.Delay.A)/float64(dt)
	}
	return 1 + 5*l.Delay.B/float64(dt)
}

// LikelySpan is a generous guess at the number of steps from the shortest delay to the longest.
func (l *Link) LikelySpan() int { return int(2 * l.delayCount) }
