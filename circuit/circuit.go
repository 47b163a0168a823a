// Package circuit builds populations and projections from a [Spec], and runs them.
//
// One scheduler runs all cells, and knows them only as a [cells.Model]. Time is a count of steps: step 0 is the
// initial state, step k integrates from (k-1)·dt to k·dt, and a spike in it is stamped k·dt. The
// same spec gives the same bits on any number of threads and on any CPU.
//
// Most users describe circuits in TOML and never import this package. It is for building a circuit
// in Go, and for adding a [Wiring] or a [Plant]. A Circuit is not safe for concurrent use.
package circuit

import (
	"cmp"
	"slices"
	"sync"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// Circuit is a built circuit with its running state.
type Circuit struct {
	engine      engine.Engine
	trialStart  int64
	populations []*Population      // by name
	projections []pathway.Pathway  // by name
	plastic     []*pathway.Plastic // those with a rule of either kind
	plants      []*loop
	state       func() state.Circuit

	ranks  *ranks.Group // nil for a process on its own
	leader *leader      // nil unless this rank gives the orders
}

// New checks a spec and builds it. Close the circuit when done.
func New(spec Spec) (*Circuit, error) {
	p, err := newDividedPlan(spec)
	c := &Circuit{engine: engine.Engine{DT: spec.DT}, ranks: spec.Ranks}
	if err := c.agree(err); err != nil {
		return nil, err
	}
	c.engine.Pool = pool.New(spec.Threads)
	if err := c.build(p); err != nil {
		c.Close()
		return nil, err
	}
	c.engine.Guard = memory.NewGuard(p.Bytes)
	c.state = sync.OnceValue(c.listState)
	c.takeRole()
	return c, nil
}

// Close stops the circuit's threads.
func (c *Circuit) Close() {
	c.engine.Pool.Close()
	if !c.ranks.Broken() {
		c.call(order{kind: doClose})
	}
	c.leader = nil
}

// Step is the number of steps done.
func (c *Circuit) Step() int64 { return c.engine.Step }

// SetTrialStart says how many steps were done when the present trial began, for given spikes that repeat in each.
func (c *Circuit) SetTrialStart(step int64) {
	c.post(order{kind: doStartTrial, number: step})
	c.trialStart = step
}

// Learn switches plasticity rules on or off. They start off.
func (c *Circuit) Learn(on bool) {
	c.post(order{kind: doLearn, on: on})
	c.engine.Learning = on
}

// Warnings is nil, or has a line for each doubt that the steps so far have raised, such as a variable that is too slow
// for float32. On ranks it covers the cells of this one.
func (c *Circuit) Warnings() error {
	var doubts schema.Problems
	for _, p := range c.populations {
		if p.cells.Warnings != nil {
			doubts.Merge(schema.Path{"cells", p.name}, p.cells.Warnings())
		}
	}
	return doubts.Err()
}

// Population returns the population of that name, or nil.
func (c *Circuit) Population(name string) *Population {
	byName := func(p *Population, name string) int { return cmp.Compare(p.name, name) }
	if i, found := slices.BinarySearchFunc(c.populations, name, byName); found {
		return c.populations[i]
	}
	return nil
}

// Synapses returns the built projection of that name, or nil.
func (c *Circuit) Synapses(name string) *Synapses {
	if p := c.find(name); p != nil {
		return &Synapses{c, p}
	}
	return nil
}

func (c *Circuit) find(name string) pathway.Pathway {
	byName := func(p pathway.Pathway, name string) int { return cmp.Compare(p.Common().Name, name) }
	if i, found := slices.BinarySearchFunc(c.projections, name, byName); found {
		return c.projections[i]
	}
	return nil
}

// Reset returns cells, delay lines, traces and plants to their start, as between trials. Weights,
// the threshold that Golgi cells have found, and the count of steps stay.
func (c *Circuit) Reset() {
	c.post(order{kind: doReset})
	for _, p := range c.populations {
		p.cells.Reset()
	}
	for _, p := range c.projections {
		p.Forget()
	}
	for _, p := range c.plastic {
		p.Variables.Reset(c.engine.Step)
	}
	for _, p := range c.plants {
		p.reset()
	}
}
