package engine

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
)

// Partition is some blocks of spiking cells, of any populations of one turn, with the synapses onto them. One worker at
// a time has it.
type Partition struct {
	// Number orders the partitions. The blocks of a population lie in them in that order.
	Number int
	// Cost is a guess at the work of one step, in nanoseconds. A wrong guess costs only speed.
	Cost float64

	blocks      []*block
	preparers   []func(step int64) (queued int)
	early, late []func(step int64)
	unguarded   int      // spikes sent and queued since memory was last looked at
	_           [64]byte // keeps two workers off one cache line
}

// block is a run of one population's cells.
type block struct {
	dynamics.Block // whose Spikes are those of the window so far
	cells          *Population
	partition      *Partition
	ends           []int // where each step's spikes end
	err            error
	_              [64]byte // keeps two workers off one cache line
}

// AddBlock gives the partition the block of a population that has this index.
func (p *Partition) AddBlock(cells *Population, index int) {
	if cells.blocks == nil {
		cells.blocks = make([]*block, len(cells.Cuts)-1)
	}
	cells.blocks[index] = &block{cells: cells, partition: p,
		Block: dynamics.Block{First: cells.Cuts[index], End: cells.Cuts[index+1], Index: index}}
	p.blocks = append(p.blocks, cells.blocks[index])
}

// AddPreparer adds work that finds what arrives in a step. It returns the number of spikes that it has queued.
func (p *Partition) AddPreparer(prepare func(step int64) (queued int)) {
	p.preparers = append(p.preparers, prepare)
}

// AddInput adds work that fills early input ports, or late ones, in each step. It follows those that were added before.
func (p *Partition) AddInput(early bool, deliver func(step int64)) {
	if early {
		p.early = append(p.early, deliver)
	} else {
		p.late = append(p.late, deliver)
	}
}

func (p *Partition) beginWindow() {
	for _, b := range p.blocks {
		b.Spikes, b.ends, b.err = b.Spikes[:0], b.ends[:0], nil
	}
}

func (p *Partition) run(e *Engine, first int64, steps int) {
	for step := first; step < first+int64(steps) && p.step(e, step); {
		step++
	}
}

// step finds what arrives, delivers the early inputs, has the cells integrate and fire, delivers the late inputs, and
// lets local rules learn. It reports whether all went well.
//
// The model says of each input port whether it is early or late. A voltage jump is early, so that the threshold test of
// this step sees it. A conductance is late: it opens at the end of this step, and acts in the next.
//
// If one block fails, the others still do the step. So the error that is reported does not depend on which share a partition.
func (p *Partition) step(e *Engine, step int64) (ok bool) {
	for _, prepare := range p.preparers {
		p.unguarded += prepare(step)
	}
	for _, deliver := range p.early {
		deliver(step)
	}
	for _, b := range p.blocks {
		b.Step = step
		if cells := b.cells; cells.Playing {
			b.Spikes = append(b.Spikes, firing.Between(cells.tape.Spikes(step-cells.tapeStart-1), b.First, b.End)...)
		} else if err := cells.Model.Step(&b.Block); err != nil {
			b.err = e.Blame("population", b.cells.Name, step, err)
		}
		if b.cells.Muted.Count() > 0 {
			b.dropMuted()
		}
		p.unguarded += len(b.latestSpikes())
	}
	for _, deliver := range p.late {
		deliver(step)
	}
	if p.unguarded >= spikesBetweenLooks {
		p.guardMemory(e)
	}
	ok = true
	for _, b := range p.blocks {
		b.finishStep(e)
		ok = ok && b.err == nil
	}
	return ok
}

const spikesBetweenLooks = 1 << 13

// guardMemory stops a network that has run away. All that grows during a run does so with the number of spikes.
func (p *Partition) guardMemory(e *Engine) {
	p.unguarded = 0
	if err := e.Guard.Check(); err != nil {
		b := slices.MaxFunc(p.blocks, func(a, b *block) int { return cmp.Compare(len(a.Spikes), len(b.Spikes)) })
		b.err = cmp.Or(b.err, e.Blame("population", b.cells.Name, b.Step, fmt.Errorf(
			"the spikes on their way are outgrowing the memory, so the activity has probably run away: %w", err)))
	}
}

func (b *block) finishStep(e *Engine) {
	for i := 0; i < len(b.cells.Learners) && b.err == nil; i++ {
		l := &b.cells.Learners[i]
		b.err = e.Blame("projection", l.Name, b.Step, l.Learn(b.Index, b.Step, b.latestSpikes()))
	}
	if b.err == nil {
		b.ends = append(b.ends, len(b.Spikes))
	}
}

// dropMuted takes the spikes of silenced groups out of the step that is under way.
func (b *block) dropMuted() {
	kept := slices.DeleteFunc(b.latestSpikes(), func(cell uint32) bool { return b.cells.Muted.Has(b.cells.First + int(cell)) })
	b.Spikes = b.Spikes[:b.startOf(len(b.ends))+len(kept)]
}

// latestSpikes are those of the step that is under way.
func (b *block) latestSpikes() []uint32 { return b.Spikes[b.startOf(len(b.ends)):] }

// spikesOf returns the spikes of the window's i-th step.
func (b *block) spikesOf(i int) []uint32 { return b.Spikes[b.startOf(i):b.ends[i]] }

func (b *block) startOf(i int) int {
	if i == 0 {
		return 0
	}
	return b.ends[i-1]
}
