package circuit

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/snapshot"
)

// spikingStage takes all spiking populations through a window of steps.
//
// A shard is a block of cells with the synapses onto them. It reads only spikes from before its window
// and writes only to itself, so workers need not meet until the window is over. Then the shards' spikes
// are merged, in the order of their cells, which makes the result the same however they were cut.
type spikingStage struct {
	circuit                *Circuit
	shards                 []*shard           // in the order in which workers take them
	byPopulation           [][]*shard         // each population's, in the order of their cells
	preparations           []func(step int64) // what must be done on one goroutine before a window
	stepCost, worthSharing float64            // in nanoseconds

	steps    int // of the present window
	runShard func(shard, worker int)
	header   [2]int64 // kept here so that hashing it allocates nothing
}

type shard struct {
	cells.Block
	population *Population
	rows       []kernel.Row // room for those that its spreads queue in a step
	ends       []int        // where each step's spikes end
	err        error
	blamed     *projection // whose rule has failed; nil if the cells have
	_          [64]byte    // keeps two workers off one cache line
}

func (s *spikingStage) arrange(c *Circuit, plan *plan) {
	costs, total := stepCosts(plan)
	s.circuit = c
	s.stepCost, s.worthSharing = total, plan.worthSharing()
	s.runShard = func(i, _ int) { s.shards[i].run(c.step+1, s.steps) }
	for _, population := range c.populations {
		if population.spikes != nil {
			s.byPopulation = append(s.byPopulation, shardsOf(population))
		}
		if population.cells.Prepare != nil {
			s.preparations = append(s.preparations, population.cells.Prepare)
		}
	}
	for _, projection := range c.projections {
		if projection.source.Graded && !projection.target.Graded {
			s.preparations = append(s.preparations, projection.gatherGraded)
		}
		s.prepareRules(projection)
	}
	s.deal(costs, c.pool.Workers())
}

func (s *spikingStage) prepareRules(p *projection) {
	if !p.inShards && p.numbering != nil {
		s.preparations = append(s.preparations, func(step int64) { p.expect(&p.ruleSet, step) })
	}
	for i := 0; p.inShards && i < len(p.teachers); i++ {
		s.preparations = append(s.preparations, func(step int64) { p.teachers[i].teachAhead(step, s.steps) })
	}
}

func shardsOf(p *Population) (shards []*shard) {
	cuts := p.cells.Cuts
	for i := range len(cuts) - 1 {
		shards = append(shards, &shard{population: p, Block: cells.Block{First: cuts[i], End: cuts[i+1], Index: i}})
	}
	return shards
}

// deal orders the shards like cards dealt to the workers, the dearest first. The pool gives each worker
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
	if len(s.shards) == 0 {
		return steps, nil
	}
	s.steps = steps
	for _, prepare := range s.preparations {
		prepare(s.circuit.step + 1)
	}
	s.circuit.pool.RunIf(s.stepCost*float64(steps) > s.worthSharing, len(s.shards), s.runShard)
	steps, err := s.firstFailure()
	for _, shards := range s.byPopulation {
		s.merge(shards, steps)
	}
	return steps, err
}

// firstFailure returns the number of steps before the earliest failure, and that failure.
func (s *spikingStage) firstFailure() (steps int, err error) {
	steps = s.steps
	for _, shards := range s.byPopulation {
		for _, sh := range shards {
			if sh.err != nil && len(sh.ends) < steps {
				steps = len(sh.ends)
				err = s.circuit.failure("population", sh.population.name, sh.Step, sh.err)
				if sh.blamed != nil {
					err = s.circuit.failure("projection", sh.blamed.name, sh.Step, sh.err)
				}
			}
		}
	}
	return steps, err
}

func (sh *shard) run(first int64, steps int) {
	p := sh.population
	sh.Spikes = sh.Spikes[:0]
	sh.ends = sh.ends[:0]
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
		sh.ends = append(sh.ends, len(sh.Spikes))
	}
}

// spikesOf returns the spikes of the window's i-th step.
func (sh *shard) spikesOf(i int) []uint32 {
	if i == 0 {
		return sh.Spikes[:sh.ends[0]]
	}
	return sh.Spikes[sh.ends[i-1]:sh.ends[i]]
}

// merge puts a population's spikes on its delay line: the one exchange between shards.
func (s *spikingStage) merge(shards []*shard, steps int) {
	p := shards[0].population
	for i := range steps {
		step := s.circuit.step + int64(i) + 1
		list := p.spikes.list(step)
		*list = (*list)[:0]
		if p.cells.Silent {
			continue
		}
		for _, sh := range shards {
			*list = append(*list, sh.spikesOf(i)...)
		}
		if len(*list) > 0 {
			s.header = [2]int64{step, int64(len(*list))}
			_, _ = p.hash.Write(snapshot.Bytes(s.header[:])) // a hash cannot fail
			_, _ = p.hash.Write(snapshot.Bytes(*list))
		}
	}
}
