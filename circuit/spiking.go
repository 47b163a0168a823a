package circuit

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/snapshot"
)

// spikingStage takes the spiking populations of a turn through a window of steps.
//
// A shard is a block of cells with the synapses onto them. It reads only spikes from before its window
// and writes only to itself, so workers need not meet until the window is over. Then the shards' spikes
// are merged, in the order of their cells, which makes the result the same however they were cut.
type spikingStage struct {
	circuit      *Circuit
	shards       []*shard      // in the order in which workers take them
	populations  []*Population // those that spike
	byPopulation [][]*shard    // the shards of each, in the order of their cells
	// These must be done on one goroutine, before a window and before each step.
	beforeWindow, beforeStep []func(step int64)
	stepCost, worthSharing   float64   // in nanoseconds
	exchange                 *exchange // nil for a process on its own

	steps    int // of the present window
	from, to int // those of them that the workers are at
	runShard func(shard, worker int)
	header   [2]int64 // kept here so that hashing it allocates nothing
}

type shard struct {
	cells.Block
	population *Population
	rows       []kernel.Row // room for those that its spreads queue in a step
	ends       []int        // where each step's spikes end
	unguarded  int          // spikes sent and queued since memory was last looked at
	err        error
	blamed     *projection // whose rule has failed; nil if the cells have
	_          [64]byte    // keeps two workers off one cache line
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
	var inputs []*plan.Link
	for _, name := range names {
		inputs = append(inputs, planned.Onto[name]...)
	}
	slices.SortFunc(inputs, func(a, b *plan.Link) int { return cmp.Compare(a.Name, b.Name) })
	for _, l := range inputs {
		projection := c.Synapses(l.Name).p
		if projection.Source.Graded {
			s.beforeWindow = append(s.beforeWindow, projection.gatherGraded)
		}
		s.prepareRules(projection)
	}
	s.deal(costs, c.pool.Workers())
	if c.ranks != nil {
		s.exchange = newExchange(s)
	}
	return s
}

func (s *spikingStage) prepareRules(p *projection) {
	if !p.inShards && p.numbering != nil {
		s.beforeWindow = append(s.beforeWindow, func(step int64) { p.expect(&p.ruleSet, step) })
	}
	for i := 0; p.inShards && i < len(p.teachers); i++ {
		s.beforeWindow = append(s.beforeWindow, func(step int64) { p.teachers[i].teachAhead(step, s.steps) })
	}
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
	for _, prepare := range s.beforeWindow {
		prepare(s.circuit.step + 1)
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
				if sh.blamed != nil {
					end.err = s.circuit.failure("projection", sh.blamed.Name, sh.Step, sh.err)
				}
			}
		}
	}
	return end
}

func (sh *shard) run(first int64, steps int) {
	p := sh.population
	for step := first; step < first+int64(steps); step++ {
		sh.prepare(step)
		for i := range p.early {
			p.early[i].deliver(sh.Index, step)
		}
		sh.Step = step
		earlier := len(sh.Spikes)
		sh.err = p.model.Step(&sh.Block)
		if sh.err != nil {
			return
		}
		for i := range p.late {
			p.late[i].deliver(sh.Index, step)
		}
		for _, projection := range p.learning {
			sh.err = projection.learnInShard(sh.Index, step, sh.Spikes[earlier:])
			if sh.err != nil {
				sh.blamed = projection
				return
			}
		}
		if sh.err = sh.guardMemory(len(sh.rows) + len(sh.Spikes) - earlier); sh.err != nil {
			return
		}
		sh.ends = append(sh.ends, len(sh.Spikes))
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
