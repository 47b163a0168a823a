package engine

import (
	"fmt"

	"github.com/vermis/vermis/internal/dynamics"
)

// partition is a block of spiking cells with the synapses onto them. One worker at a time has it.
type partition struct {
	dynamics.Block // whose Spikes are those of the window so far
	cells          *Population
	engine         *Engine
	ends           []int // where each step's spikes end
	unguarded      int   // spikes sent and queued since memory was last looked at
	err            error
	_              [64]byte // keeps two workers off one cache line
}

func partitionsOf(p *Population, e *Engine) (all []*partition) {
	for i := range len(p.Cuts) - 1 {
		all = append(all, &partition{cells: p, engine: e, Block: dynamics.Block{First: p.Cuts[i], End: p.Cuts[i+1], Index: i}})
	}
	return all
}

func (p *partition) beginWindow() { p.Spikes, p.ends, p.err = p.Spikes[:0], p.ends[:0], nil }

func (p *partition) run(first int64, steps int) {
	for p.Step = first; p.Step < first+int64(steps); p.Step++ {
		if p.err = p.step(); p.err != nil {
			return
		}
		p.ends = append(p.ends, len(p.Spikes))
	}
}

// step finds what arrives, delivers the early inputs, has the cells integrate and fire, delivers the late inputs, and
// lets local rules learn.
//
// The model says of each input port whether it is early or late. A voltage jump is early, so that the threshold test of
// this step sees it. A conductance is late: it opens at the end of this step, and acts in the next.
func (p *partition) step() error {
	queued, earlier := 0, len(p.Spikes)
	for _, pathway := range p.cells.Incoming {
		queued += pathway.Prepare(p.Index, p.Step)
	}
	p.deliver(p.cells.early)
	if err := p.cells.Model.Step(&p.Block); err != nil {
		return p.engine.Blame("population", p.cells.Name, p.Step, err)
	}
	p.deliver(p.cells.late)
	for _, l := range p.cells.Learners {
		if err := l.Learn(p.Index, p.Step, p.Spikes[earlier:]); err != nil {
			return p.engine.Blame("projection", l.Name, p.Step, err)
		}
	}
	if p.unguarded += queued + len(p.Spikes) - earlier; p.unguarded >= spikesBetweenLooks {
		return p.guardMemory()
	}
	return nil
}

func (p *partition) deliver(inputs []input) {
	for i := range inputs {
		in := &inputs[i]
		in.from.Deliver(in.Values[p.First:], p.Index, p.Step, in.Scale)
	}
}

const spikesBetweenLooks = 1 << 13

// guardMemory stops a network that has run away. All that grows during a run does so with the number of spikes.
func (p *partition) guardMemory() error {
	p.unguarded = 0
	if err := p.engine.Guard.Check(); err != nil {
		return p.engine.Blame("population", p.cells.Name, p.Step, fmt.Errorf(
			"the spikes on their way are outgrowing the memory, so the activity has probably run away: %w", err))
	}
	return nil
}

// spikesOf returns the spikes of the window's i-th step.
func (p *partition) spikesOf(i int) []uint32 {
	if i == 0 {
		return p.Spikes[:p.ends[0]]
	}
	return p.Spikes[p.ends[i-1]:p.ends[i]]
}
