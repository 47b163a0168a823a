// Package circuit builds populations and projections from a [Spec], and runs them.
//
// One scheduler runs all cells, and knows them only as a [cells.Model]. Time is a count of steps: step 0 is the
// initial state, step k integrates from (k-1)·dt to k·dt, and a spike in it has the time k·dt. The
// same spec gives the same bits on any number of threads and on any CPU.
//
// Most users describe circuits in TOML and never import this package. It is for building a circuit
// in Go, and for adding a [Wiring] or a [Plant]. A Circuit is not safe for concurrent use.
package circuit

import (
	"cmp"
	"io"

	"github.com/vermis/vermis/circuit/internal/cluster"
	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/selection"
)

// Circuit is a built circuit with its running state.
type Circuit struct {
	net         *network.Network
	populations map[string]*Population
}

// New checks a spec and builds it. Close the circuit when done.
func New(spec Spec) (*Circuit, error) {
	net, err := cluster.Build(spec)
	if err != nil {
		return nil, err
	}
	c := &Circuit{net: net, populations: map[string]*Population{}}
	for _, p := range net.Populations {
		f := &family{room: map[input][]float32{}}
		for _, g := range append([]network.Group{{Selection: selection.All(p.All())}}, p.Groups...) {
			member := &Population{net: net, cells: p, group: g.Name, members: g.Selection, family: f}
			c.populations[cmp.Or(g.Name, p.Name)], f.all = member, append(f.all, member)
		}
	}
	return c, nil
}

// Close stops the circuit's threads.
func (c *Circuit) Close() { c.net.Control.Close() }

// Step is the number of steps done.
func (c *Circuit) Step() int64 { return c.net.Engine.Step }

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
func (c *Circuit) Advance(limit int64) (int64, error) { return c.net.Control.Advance(limit) }

// Run advances that many steps, which may be none, and then fails if a plastic weight is not finite.
func (c *Circuit) Run(steps int64) error {
	for end := c.Step() + steps; c.Step() < end; {
		if _, err := c.Advance(end - c.Step()); err != nil {
			return err
		}
	}
	return c.net.Control.CheckWeights()
}

// SetTrialStart says how many steps were done when the present trial began, for given spikes that repeat in each.
func (c *Circuit) SetTrialStart(step int64) {
	c.net.Control.Apply(network.Change{Kind: network.StartTrial, Number: step})
}

// EndTrial does the statements that rules and synapses from equations have for the end of a trial.
func (c *Circuit) EndTrial() error { return c.net.Control.EndTrial() }

// Repeatable is for the scenarios' runner. It lists the populations whose output can be replayed from one trial to another
// without changing a bit, given those that are driven and those whose input varies.
func (c *Circuit) Repeatable(driven, varies func(population string) bool) []string {
	return c.net.Repeatable(driven, varies)
}

// Learn switches plasticity rules on or off. They start off.
func (c *Circuit) Learn(on bool) { c.net.Control.Apply(network.Change{Kind: network.Learn, On: on}) }

// Reset returns cells, delay lines, traces and plants to their start, as between trials. Weights,
// the threshold that Golgi cells have found, and the count of steps stay.
func (c *Circuit) Reset() { c.net.Control.Apply(network.Change{Kind: network.Reset}) }

// Warnings is nil, or has a line for each doubt that the steps so far have raised, such as a variable that is too slow
// for float32. On ranks it covers the cells of this one.
func (c *Circuit) Warnings() error {
	var doubts schema.Problems
	for _, p := range c.net.Populations {
		if p.Warnings != nil {
			doubts.Merge(schema.Path{"cells", p.Name}, p.Warnings())
		}
	}
	for _, p := range c.net.Plastic {
		doubts = append(doubts, p.Warnings()...)
	}
	return doubts.Err()
}

// Population returns the population or the group of that name, or nil.
func (c *Circuit) Population(name string) *Population { return c.populations[name] }

// Synapses returns the built projection of that name, or nil.
func (c *Circuit) Synapses(name string) *Synapses {
	if p := c.net.Pathway(name); p != nil {
		return &Synapses{c.net.Control, p}
	}
	return nil
}

// Save writes the whole running state: weights, cells, spikes in flight, traces and plants. Random
// streams are functions of the step and need nothing.
func (c *Circuit) Save(w io.Writer) error { return c.net.Control.Save(w) }

// Load restores what Save wrote from a circuit of the same spec, on any number of threads.
// It may read beyond the saved state.
func (c *Circuit) Load(r io.Reader) error { return c.net.Control.Load(r) }

// LoadWeights takes from what Save wrote only what outlives a reset: learned weights, the lasting
// state of rules, and the thresholds of Golgi loops. It does so for the parts that have the same
// name here, and lists the projections. Their wiring and their weights' unit must be the same too.
func (c *Circuit) LoadWeights(r io.Reader) (loaded []string, err error) {
	return c.net.Control.LoadWeights(r)
}

// Digest is a hash of all activity so far and of the present state.
func (c *Circuit) Digest() string { return c.net.Control.Digest() }
