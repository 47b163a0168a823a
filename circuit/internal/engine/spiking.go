package engine

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
)

// SpikingTurn takes spiking populations through a window of steps.
//
// Each population is cut into blocks, which are packed into partitions with the synapses onto them. A partition reads
// only spikes from before the window, and writes only to itself. So the workers need not meet until the window is over:
//
//	worker 1   exc 0–1599, inh 0–399        step, step, step ─┐
//	worker 2   exc 1600–3199, inh 400–799   step, step, step ─┼─ share ─→ delay lines ─→ next window
//	           fibers 0–99                  step, step, step ─┘
//
// Sharing joins the blocks' spikes in the order of their cells, so the result is the same however they were cut.
type SpikingTurn struct {
	Populations []*Population
	// Share puts the window's spikes on the delay lines. It takes how the window has ended here, and gives how it has
	// ended for the circuit. It is replaced where other processes have cells too.
	Share func(Outcome) Outcome

	engine     *Engine
	dealt      []*Partition       // in the order in which workers take them
	beforeStep []func(step int64) // work of models that spans their blocks, such as gap junctions
	// The work of one step, and that between two meetings from which more than one worker pays, in nanoseconds.
	cost, worthSharing float64

	from, to int // the steps that the workers are at, counting from 0 in the window
	work     func(partition, worker int)
	header   [2]int64 // kept here so that hashing it allocates nothing
}

// Outcome is how far a window has got, and why no further.
type Outcome struct {
	Steps      int
	Population int // the one that has failed
	Err        error
}

// NewSpikingTurn takes populations whose models have been started, and whose blocks are all in partitions.
// More than one worker is used where the work between two meetings is worth sharing, in nanoseconds.
func NewSpikingTurn(e *Engine, populations []*Population, worthSharing float64) *SpikingTurn {
	t := &SpikingTurn{Populations: populations, engine: e, worthSharing: worthSharing}
	t.Share = t.merge
	t.work = func(i, _ int) { t.dealt[i].run(e, e.Step+1+int64(t.from), t.to-t.from) }
	var partitions []*Partition
	for _, p := range populations {
		for _, b := range p.blocks {
			if b == b.partition.blocks[0] {
				partitions = append(partitions, b.partition)
				t.cost += b.partition.Cost
			}
		}
		if p.Prepare != nil && p.Count > 0 {
			t.beforeStep = append(t.beforeStep, p.Prepare)
		}
	}
	t.deal(partitions)
	return t
}

// deal orders the partitions like cards dealt to the workers, the most expensive first. The pool gives each worker
// a run of them, and a worker that runs dry takes from the end of another's.
func (t *SpikingTurn) deal(deck []*Partition) {
	workers := t.engine.Pool.Workers()
	slices.SortStableFunc(deck, func(a, b *Partition) int { return cmp.Compare(b.Cost, a.Cost) })
	for hand := workers - 1; hand >= 0; hand-- {
		for i := hand; i < len(deck); i += workers {
			t.dealt = append(t.dealt, deck[i])
		}
	}
}

// Take implements [Turn].
func (t *SpikingTurn) Take(steps int) error {
	for _, p := range t.dealt {
		p.beginWindow()
	}
	for _, p := range t.Populations {
		for _, ready := range p.BeforeWindow {
			ready(t.engine.Step+1, steps)
		}
	}
	stride, outcome := steps, Outcome{Steps: steps} // the stride is the steps between two meetings of the workers
	if t.beforeStep != nil {
		stride = 1
	}
	for t.from = 0; t.from < steps && outcome.Err == nil; t.from += stride {
		t.to = t.from + stride
		for _, prepare := range t.beforeStep {
			prepare(t.engine.Step + int64(t.to))
		}
		t.engine.Pool.RunIf(t.cost*float64(stride) > t.worthSharing, len(t.dealt), t.work)
		outcome = t.earliestFailure(steps)
	}
	outcome = t.Share(outcome)
	for _, p := range t.Populations {
		for step := t.engine.Step + 1; step <= t.engine.Step+int64(outcome.Steps) && p.isTaping(step); step++ {
			p.tape.AddSpikes(p.Sent(step))
		}
	}
	t.engine.Step += int64(outcome.Steps)
	return outcome.Err
}

func (t *SpikingTurn) earliestFailure(steps int) Outcome {
	outcome := Outcome{Steps: steps}
	for i, p := range t.Populations {
		for _, b := range p.blocks {
			if b.err != nil && len(b.ends) < outcome.Steps {
				outcome = Outcome{len(b.ends), i, b.err}
			}
		}
	}
	return outcome
}

// AppendSpikes appends those that one of the populations has fired here in a step of the window, which counts from 0.
// Silent cells send none.
func (t *SpikingTurn) AppendSpikes(list []uint32, population, step int) []uint32 {
	if t.Populations[population].Silent {
		return list
	}
	for _, b := range t.Populations[population].blocks {
		list = append(list, b.spikesOf(step)...)
	}
	return list
}

// ListOf points to a population's spikes on its delay line, for a step of the window.
func (t *SpikingTurn) ListOf(population, step int) *[]uint32 {
	return t.Populations[population].SpikeList(t.engine.Step + 1 + int64(step))
}

// merge is Share for a circuit that is all here.
func (t *SpikingTurn) merge(outcome Outcome) Outcome {
	for population := range t.Populations {
		for step := range outcome.Steps {
			list := t.ListOf(population, step)
			*list = t.AppendSpikes((*list)[:0], population, step)
		}
	}
	t.Hash(outcome.Steps, true)
	return outcome
}

// Hash takes the spikes of the window's first steps from the delay lines into the digest. It is told whether the lines have
// those of all cells.
func (t *SpikingTurn) Hash(steps int, hearsAll bool) {
	for population, p := range t.Populations {
		for step := range steps {
			switch list, now := *t.ListOf(population, step), t.engine.Step+1+int64(step); {
			case len(list) == 0:
			case p.SpikeSum != nil:
				key := random.Seed(now)
				for _, cell := range firing.Between(list, p.First, p.First+p.Count) {
					*p.SpikeSum += uint64(key.At(int64(cell)))
				}
			case hearsAll:
				t.header = [2]int64{now, int64(len(list))}
				_, _ = p.Hash.Write(snapshot.Bytes(t.header[:])) // a hash cannot fail
				_, _ = p.Hash.Write(snapshot.Bytes(list))
			}
		}
	}
}
