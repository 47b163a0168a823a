package circuit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/snapshot"
)

// spikingStage takes the spiking populations of a turn through a window of steps.
//
// A shard is a block of cells with the synapses onto them. It reads only spikes from before its window
// and writes only to itself, so workers need not meet until the window is over. Then the shards' spikes
// are merged, in the order of their cells, which makes the result the same however they were cut.
type spikingStage struct {
	circuit                *Circuit
	shards                 []*shard           // in the order in which workers take them
	populations            []*Population      // those that spike
	byPopulation           [][]*shard         // the shards of each, in the order of their cells
	beforeStep             []func(step int64) // done on one goroutine
	stepCost, worthSharing float64            // in nanoseconds
	exchange               *exchange          // nil for a process on its own

	steps    int // of the present window
	from, to int // those of them that the workers are at
	runShard func(shard, worker int)
	header   [2]int64 // kept here so that hashing it allocates nothing
}

type shard struct {
	cells.Block
	population *Population
	ends       []int // where each step's spikes end
	unguarded  int   // spikes sent and queued since memory was last looked at
	err        error
	blamed     string   // the projection whose rule has failed; empty if the cells have
	_          [64]byte // keeps two workers off one cache line
}

func newSpikingStage(c *Circuit, planned *plan.Plan, costs map[string]float64, names []string) *spikingStage {
	s := &spikingStage{circuit: c, worthSharing: planned.WorthSharing()}
	s.runShard = func(i, _ int) { s.shards[i].run(c.step+1+int64(s.from), s.to-s.from) }
	for _, name := range names {
		population := c.Population(name)
		s.populations, s.byPopulation = append(s.populations, population), append(s.byPopulation, shardsOf(population))
		s.stepCost += costs[name]
		if population.cells.Prepare != nil && population.cells.Count > 0 {
			s.beforeStep = append(s.beforeStep, population.cells.Prepare)
		}
	}
	s.deal(costs, c.pool.Workers())
	if c.ranks != nil {
		s.exchange = newExchange(s)
	}
	return s
}

func shardsOf(p *Population) (shards []*shard) {
	cuts := p.cells.Cuts
	for i := range len(cuts) - 1 {
		shards = append(shards, &shard{population: p, Block: cells.Block{First: cuts[i], End: cuts[i+1], Index: i}})
	}
	return shards
}

// deal orders the shards like cards dealt to the workers, the most expensive first. The pool gives each worker
// a run of them, and a worker that runs dry takes from the end of another's.
func (s *spikingStage) deal(costs map[string]float64, workers int) {
	cost := func(sh *shard) float64 { return costs[sh.population.name] / float64(len(sh.population.cells.Cuts)-1) }
	deck := slices.Concat(s.byPopulation...)
	slices.SortStableFunc(deck, func(a, b *shard) int { return cmp.Compare(cost(b), cost(a)) })
	for hand := workers - 1; hand >= 0; hand-- {
		for i := hand; i < len(deck); i += workers {
			s.shards = append(s.shards, deck[i])
		}
	}
}

// run does a window, and returns the number of steps that every shard finished.
func (s *spikingStage) run(steps int) (int, error) {
	s.steps = steps
	for _, sh := range s.shards {
		sh.Spikes, sh.ends, sh.err = sh.Spikes[:0], sh.ends[:0], nil
	}
	for _, p := range s.populations {
		for _, pathway := range p.incoming {
			pathway.BeforeWindow(s.circuit.step+1, steps)
		}
	}
	stride, end := steps, ending{steps: steps}
	if s.beforeStep != nil {
		stride = 1
	}
	for s.from = 0; s.from < steps && end.err == nil; s.from += stride {
		s.to = s.from + stride
		for _, prepare := range s.beforeStep {
			prepare(s.circuit.step + int64(s.to))
		}
		s.circuit.pool.RunIf(s.stepCost*float64(stride) > s.worthSharing, len(s.shards), s.runShard)
		end = s.firstFailure()
	}
	if s.exchange != nil {
		end = s.exchange.trade(end)
	} else {
		s.merge(end.steps)
	}
	if s.circuit.ranks.Leads() {
		s.hash(end.steps)
	}
	return end.steps, end.err
}

// ending is how far a window has got, and why no further.
type ending struct {
	steps      int
	population int // where it failed
	err        error
}

// firstFailure finds the earliest.
func (s *spikingStage) firstFailure() ending {
	end := ending{steps: s.steps}
	for i, shards := range s.byPopulation {
		for _, sh := range shards {
			if sh.err != nil && len(sh.ends) < end.steps {
				end = ending{len(sh.ends), i, s.circuit.failure("population", sh.population.name, sh.Step, sh.err)}
				if sh.blamed != "" {
					end.err = s.circuit.failure("projection", sh.blamed, sh.Step, sh.err)
				}
			}
		}
	}
	return end
}

func (sh *shard) run(first int64, steps int) {
	for sh.Step = first; sh.Step < first+int64(steps); sh.Step++ {
		if sh.err = sh.step(); sh.err != nil {
			return
		}
		sh.ends = append(sh.ends, len(sh.Spikes))
	}
}

// step is one step of one block of cells: deliver, integrate and fire, deliver, learn.
func (sh *shard) step() error {
	p, queued, earlier := sh.population, 0, len(sh.Spikes)
	for _, pathway := range p.incoming {
		queued += pathway.Prepare(sh.Index, sh.Step)
	}
	sh.deliver(p.early)
	if err := p.model.Step(&sh.Block); err != nil {
		return err
	}
	sh.deliver(p.late)
	for _, l := range p.learners {
		if err := l.Learn(sh.Index, sh.Step, sh.Spikes[earlier:]); err != nil {
			sh.blamed = l.Name
			return err
		}
	}
	return sh.guardMemory(queued + len(sh.Spikes) - earlier)
}

func (sh *shard) deliver(inputs []input) {
	for i := range inputs {
		in := &inputs[i]
		in.from.Deliver(in.Values[sh.First:], sh.Index, sh.Step, in.Scale)
	}
}

// guardMemory stops a network that has run away. All that grows during a run does so with the number of spikes.
func (sh *shard) guardMemory(spikes int) error {
	const spikesBetweenLooks = 1 << 13
	if sh.unguarded += spikes; sh.unguarded < spikesBetweenLooks {
		return nil
	}
	sh.unguarded = 0
	if err := sh.population.circuit.guard.Check(); err != nil {
		return fmt.Errorf("the spikes on their way are outgrowing the memory, so the activity has probably run away: %w", err)
	}
	return nil
}

// spikesOf returns the spikes of the window's i-th step.
func (sh *shard) spikesOf(i int) []uint32 {
	if i == 0 {
		return sh.Spikes[:sh.ends[0]]
	}
	return sh.Spikes[sh.ends[i-1]:sh.ends[i]]
}

// merge puts the spikes on the delay lines: the one exchange between shards.
func (s *spikingStage) merge(steps int) {
	for k, p := range s.populations {
		for i := range steps {
			list := s.listOf(p, i)
			*list = (*list)[:0]
			for j := 0; j < len(s.byPopulation[k]) && !p.cells.Silent; j++ {
				*list = append(*list, s.byPopulation[k][j].spikesOf(i)...)
			}
		}
	}
}

// listOf points to a population's spikes in the window's i-th step.
func (s *spikingStage) listOf(p *Population, i int) *[]uint32 {
	return p.spikes.list(s.circuit.step + int64(i) + 1)
}

// hash takes the window's spikes into the digest.
func (s *spikingStage) hash(steps int) {
	for _, p := range s.populations {
		for i := range steps {
			if list := *s.listOf(p, i); len(list) > 0 {
				s.header = [2]int64{s.circuit.step + int64(i) + 1, int64(len(list))}
				_, _ = p.hash.Write(snapshot.Bytes(s.header[:])) // a hash cannot fail
				_, _ = p.hash.Write(snapshot.Bytes(list))
			}
		}
	}
}
