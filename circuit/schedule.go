package circuit

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/circuit/internal/plan"
)

// Advance runs at least one step and at most limit, and returns how many. The spikes of those
// steps can be read until the next call.
//
// A step goes in this order, and each stage sees the results of those before it:
//
//  1. Spiking cells integrate, take the spikes that arrive, and fire.
//  2. Graded cells (binary and rate) update, each population after those that it reads without delay.
//  3. Rules learn.
//  4. Plants read the cells and set the drive for the next step.
//
// Spiking cells that read others without delay come after those, in a further round of the first two stages.
// Local rules learn within the first stage, unless a teacher reaches them at once. Where only that stage has work,
// no spike can matter sooner than the shortest delay. Workers
// then take their cells through that whole window before they meet.
//
// After an error, such as a runaway voltage, the circuit cannot go on.
func (c *Circuit) Advance(limit int64) (int64, error) {
	c.call(order{kind: doAdvance, number: limit})
	return c.engine.Advance(limit)
}

// Run advances that many steps, which may be none, and then fails if a plastic weight is not finite.
func (c *Circuit) Run(steps int64) error {
	for end := c.engine.Step + steps; c.engine.Step < end; {
		if _, err := c.Advance(end - c.engine.Step); err != nil {
			return err
		}
	}
	return c.checkWeights()
}

func (c *Circuit) checkWeights() error {
	c.call(order{kind: doCheckWeights})
	for _, p := range c.withRules() {
		if err := c.ranks.FirstError(p.Weights().Fault()); err != nil {
			return c.engine.Blame("projection", p.Name, c.engine.Step, fmt.Errorf("onto population %q: %w", p.To, err))
		}
	}
	return nil
}

// findWindow gives the shortest delay, where spikes are all that pass between steps.
func (c *Circuit) findWindow(planned *plan.Plan) int {
	if !planned.HasOneSpikingTurn() || len(planned.Plants) > 0 || slices.ContainsFunc(c.plastic, func(p *pathway.Plastic) bool {
		return !p.InShards
	}) {
		return 1
	}
	window := plan.LongestWindow
	for _, p := range c.projections {
		if b := p.Common(); !b.IsGap() {
			window = min(window, b.Delays[0])
		}
	}
	for _, p := range c.plastic {
		for _, t := range p.Teachers {
			window = min(window, t.Lead())
		}
	}
	return window
}
