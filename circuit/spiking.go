package circuit

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/snapshot"
)

// spikingStage steps all spiking populations. A task owns a range of cells and the synapses onto
// them. It reads only spikes from before its window, and writes only to itself.
type spikingStage struct {
	circuit *Circuit
	tasks   []*task
	byCells [][]*task // each population's tasks, in the order of their cells
	cost    float64   // of a step, in nanoseconds
	steps   int
	runTask func(task, worker int)
	header  [2]int64
}

type task struct {
	population *Population
	shard      int
	spikes     []uint32
	ends       []int // where each step's spikes end
	err        error
	_          [64]byte
}

func (s *spikingStage) arrange(c *Circuit, p *plan) {
	costs, total := stepCosts(p)
	s.circuit, s.cost, s.runTask = c, total, func(i, _ int) { s.tasks[i].run(c.step+1, s.steps) }
	for _, population := range c.populations {
		if population.spiker != nil {
			var own []*task
			for shard := range len(population.cuts) - 1 {
				own = append(own, &task{population: population, shard: shard})
			}
			s.byCells = append(s.byCells, own)
		}
	}
	// The pool gives each worker a run of tasks, and thieves take from its end. So deal them out
	// like cards, the dearest first.
	dealt := slices.Concat(s.byCells...)
	cost := func(t *task) float64 { return costs[t.population.name] / float64(len(t.population.cuts)-1) }
	slices.SortStableFunc(dealt, func(a, b *task) int { return cmp.Compare(cost(b), cost(a)) })
	for hand := c.pool.Workers() - 1; hand >= 0; hand-- {
		for i := hand; i < len(dealt); i += c.pool.Workers() {
			s.tasks = append(s.tasks, dealt[i])
		}
	}
}

// run returns the number of steps that every task finished.
func (s *spikingStage) run(steps int) (int, error) {
	const worthSharing = 4000 // nanoseconds
	c := s.circuit
	if len(s.tasks) == 0 {
		return steps, nil
	}
	for _, p := range c.projections {
		p.prepare(c.step + 1)
	}
	s.steps = steps
	c.pool.RunIf(s.cost*float64(steps) > worthSharing, len(s.tasks), s.runTask)
	var err error
	for _, tasks := range s.byCells {
		for _, t := range tasks {
			if t.err != nil && len(t.ends) < steps {
				steps = len(t.ends)
				err = c.failure("population", t.population.name, c.step+int64(steps)+1, t.err)
			}
		}
	}
	for _, tasks := range s.byCells {
		s.merge(tasks, steps)
	}
	return steps, err
}

func (t *task) run(first int64, steps int) {
	p := t.population
	t.spikes, t.ends = t.spikes[:0], t.ends[:0]
	for step := first; step < first+int64(steps); step++ {
		// The kernel adds jumps between integrating and firing. Other inputs act from the next step.
		for _, in := range p.jumps {
			in.deliver(t.shard, step)
		}
		if t.spikes, t.err = p.spiker.Step(t.spikes, t.shard, step); t.err != nil {
			return
		}
		for _, in := range p.receptors {
			in.deliver(t.shard, step)
		}
		t.ends = append(t.ends, len(t.spikes))
	}
}

// merge publishes a population's spikes: the one exchange between shards.
func (s *spikingStage) merge(tasks []*task, steps int) {
	p := tasks[0].population
	for i := range steps {
		step := s.circuit.step + int64(i) + 1
		slot := p.slot(step)
		spikes := p.spikes[slot][:0]
		for k := 0; !p.silent && k < len(tasks); k++ {
			from := 0
			if i > 0 {
				from = tasks[k].ends[i-1]
			}
			spikes = append(spikes, tasks[k].spikes[from:tasks[k].ends[i]]...)
		}
		if p.spikes[slot] = spikes; len(spikes) > 0 {
			s.header = [2]int64{step, int64(len(spikes))}
			_, _ = p.hash.Write(snapshot.Bytes(s.header[:]))
			_, _ = p.hash.Write(snapshot.Bytes(spikes))
		}
	}
}

// input is a projection acting on one inlet of its targets.
type input struct {
	*projection
	level []float32
	scale float32
}

func (in input) deliver(shard int, step int64) {
	if in.silent {
		return
	}
	dst := in.level[in.to.cuts[shard]:]
	if in.graded != nil {
		in.sparse.Deliver(dst, shard, in.graded.Active(), 0, in.scale, in.graded.Values)
		return
	}
	for group, delay := range in.delays {
		if spikes := in.from.spikes[in.from.slot(step-int64(delay))]; len(spikes) > 0 {
			in.sparse.Deliver(dst, shard, spikes, uint32(group*in.ends.Sources), in.scale, in.efficacy)
		}
	}
}
