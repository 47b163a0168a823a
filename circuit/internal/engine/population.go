package engine

import (
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/snapshot"
)

// Population is a population's cells in this process, with all that reaches them and all that they have sent.
type Population struct {
	// The embedded part is what the model is told, and what it has declared.
	dynamics.Population
	Model interface{ Step(*dynamics.Block) error }

	// Line keeps what the cells have sent for LongestDelay steps, and Hash is a running hash of all their output.
	Line         DelayLine
	LongestDelay int
	Hash         *xxhash.Digest
	// SpikeSum, unless nil, takes the place of Hash. It is a sum over the spikes of the cells here, so sums can be added up.
	SpikeSum *uint64

	// BeforeWindow and Learners are only for spiking cells. Graded cells fetch their input themselves.
	//
	// BeforeWindow is called on one goroutine, before the workers do so many steps from first on.
	BeforeWindow []func(first int64, steps int)
	Learners     []Learner

	// tape, unless nil, takes the output of the steps after tapeStart. Once it is full it is played, and the model rests.
	tape      *firing.Tape
	tapeStart int64
	Playing   bool

	blocks []*block   // in the order of their cells
	spikes *spikeLine // the line, unless the cells are graded
}

// Learner is a projection's rules, where they have a copy for each block of the targets.
type Learner struct {
	Name string
	// Learn is told which cells of the block have just fired.
	Learn func(block int, step int64, spikes []uint32) error
}

// PartitionOf gives the partition that has one of the population's blocks.
func (p *Population) PartitionOf(block int) *Partition { return p.blocks[block].partition }

// MakeLine makes the delay line, once the longest delay and the window are known.
func (p *Population) MakeLine(graded bool, window int) {
	p.Hash = xxhash.New()
	if graded {
		// A model may look at its last output, so even a population without projections keeps one step.
		p.Outputs = firing.NewHistory(p.Count, max(p.LongestDelay, 1))
		p.Line = gradedLine{p.Outputs}
	} else {
		p.spikes = newSpikeLine(p.All(), p.LongestDelay+window)
		p.Line = p.spikes
	}
}

// Sent lists the spikes of a step, ascending. The list is only lent.
func (p *Population) Sent(step int64) []uint32 { return *p.spikes.list(step) }

// SpikeList points to that list, for those who fill it.
func (p *Population) SpikeList(step int64) *[]uint32 { return p.spikes.list(step) }

// SendInitialSpikes puts the spikes that are given for time 0 on the line, or takes them back if the cells are silent.
func (p *Population) SendInitialSpikes() {
	if p.Now() > 0 || len(p.InitialSpikes) == 0 {
		return
	}
	*p.spikes.list(0) = nil
	if !p.Silent {
		*p.spikes.list(0) = slices.DeleteFunc(slices.Clone(p.InitialSpikes), func(cell uint32) bool { return p.Muted.Has(int(cell)) })
	}
}

// UseTape takes one for the steps after start, or nil for none.
func (p *Population) UseTape(tape *firing.Tape, start int64) {
	for _, port := range p.Ports {
		if p.Playing { // what has arrived meanwhile was never taken
			clear(port.Values)
		}
	}
	p.tape, p.tapeStart, p.Playing = tape, start, tape != nil && tape.Steps() == tape.Length
}

// isTaping reports whether a step's output is the next that the tape needs.
func (p *Population) isTaping(step int64) bool {
	return p.tape != nil && !p.Playing && p.tape.Steps() == step-p.tapeStart-1
}

// Reset returns the cells to their start, and drops the spikes on their way.
func (p *Population) Reset() {
	p.Variables.Reset(p.Now())
	if p.spikes != nil && p.Now() > 0 { // spikes given for time 0 belong to the first trial
		p.spikes.clear()
	}
}

// SerializeLine saves or loads what is on its way.
func (p *Population) SerializeLine(codec *snapshot.Codec) {
	for age := range int64(p.LongestDelay + 1) {
		if step := p.Now() - age; p.SpikeSum != nil && !codec.Loading() { // then no process need have heard them all
			snapshot.JoinedCells(codec, firing.Between(p.Sent(step), p.First, p.First+p.Count))
		} else {
			p.Line.serialize(codec, step)
		}
	}
}
