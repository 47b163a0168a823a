package circuit

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/internal/schema"
)

// longestDelay bounds a delay, in steps.
const longestDelay = 1_000_000

// checkDelay finds a projection's shortest delay, and whether its synapses differ in theirs.
func (p *checkedSpec) checkDelay(l *link) {
	l.delaysVary = l.DelayPerMM > 0 || l.Delay != nil && l.Delay.Distribution != units.Constant
	switch listed := l.edges().Delays; {
	case !l.givesDelays || l.isGap(): // junctions have none, whatever an exported list says
		l.shortestDelay = p.shortestOfKey(l)
	case len(listed) > 0:
		l.Delay = nil
		l.shortestDelay = p.delaySteps(l, slices.Min(listed))
		l.delaysVary = l.delaysVary || slices.Min(listed) != slices.Max(listed)
		for _, delay := range slices.Compact(slices.Sorted(slices.Values(listed))) {
			p.delaySteps(l, delay)
		}
	default:
		l.shortestDelay, l.delaysVary = p.shortestOfKey(l), true
		if l.Delay == nil && !p.problems.Under(l.path()) {
			l.shortestDelay = max(l.shortestDelay, l.shortestGivenDelay(p.DT))
		}
	}
	l.delayCount = l.guessDelayCount(p.DT)
	if l.DelayPerMM > 0 && (l.ends.SourcePositions == nil || l.ends.TargetPositions == nil) {
		p.problems.Merge(l.path().To("delay_per_mm"), connect.ErrUnplaced)
	}
}

// shortestOfKey is the shortest delay that the key delay allows.
func (p *checkedSpec) shortestOfKey(l *link) int {
	switch {
	case l.Delay == nil && l.source.Graded && l.target.Graded:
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
	if l.Delay.A <= 0 || farTail/float64(p.DT) > longestDelay {
		p.problems.Add(l.path().To("delay"), "needs a mean above 0, and must stay below %d steps", longestDelay)
	}
	return 1
}

// delaySteps converts a delay, and notes what is wrong with it.
func (p *checkedSpec) delaySteps(l *link, delay units.Time) int {
	steps, err := schema.Steps(delay, p.DT)
	switch {
	case err != nil:
		p.problems.Merge(l.path().To("delay"), err)
	case steps == 0 && slices.ContainsFunc(p.Cells[l.From].Spikes, p.isAtStart) && !l.target.Graded:
		p.problems.Add(l.path().To("delay"), "is 0, so the spikes that %q is given at 0 ms would arrive before the first "+
			"step; the nearest valid value is %v ms", l.From, p.DT)
	case steps > longestDelay:
		p.problems.Add(l.path().To("delay"), "is more than %d steps", longestDelay)
	}
	return int(min(steps, math.MaxInt32))
}

func (p *checkedSpec) isAtStart(s cells.Spike) bool { return s.Time < p.DT/2 }

// hasHeterogeneousDelays reports whether spikes go from spiking cells to spiking cells with delays that differ.
func (l *link) hasHeterogeneousDelays() bool {
	return l.delaysVary && !l.source.Graded && !l.target.Graded
}

// hasManyRows reports whether there are too many pairs of a source and a delay for rules to go through in each step.
func (l *link) hasManyRows() bool {
	return l.hasHeterogeneousDelays() && float64(l.source.Count)*l.delayCount > fewRows
}

// fewRows is only changed by tests.
var fewRows = float64(1 << 14)

// guessDelayCount says about how many different delays there are.
func (l *link) guessDelayCount(dt units.Time) float64 {
	const unknown = 64
	switch listed := l.edges().Delays; {
	case !l.delaysVary:
		return 1
	case l.DelayPerMM > 0 || l.givesDelays && listed == nil:
		return unknown
	case l.givesDelays:
		return float64(len(slices.Compact(slices.Sorted(slices.Values(listed)))))
	case l.Delay.Distribution == units.Uniform:
		return 1 + (l.Delay.B-l.Delay.A)/float64(dt)
	}
	return 1 + 5*l.Delay.B/float64(dt)
}
