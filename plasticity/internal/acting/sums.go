package acting

import (
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// sum is a summed line, with what it gives each cell in the present step. It is added up in float64.
type sum[T kernel.Float] struct {
	program.Sum
	members []uint32 // the cells at its end
	totals  []float64
	terms   []T // room for those of some synapses
}

func (a *actor[T]) computeSum(s *sum[T], step int64) {
	clear(s.totals)
	if a.Silent() {
		return
	}
	a.occasion = random.Seed(step)
	near := s.Onto.End()
	if term := s.Term.Writes[0]; term.Side == program.Synapse {
		a.sumOverSynapses(s, step)
	} else {
		a.onCells(s.Term, step, a.connected[term.End()])
		a.sumOverCells(s.totals, a.places[term.Number].values, near)
	}
	a.onCells(s.Near, step, a.connected[near])
	multiply(s.totals, a.places[s.Near.Writes[0].Number].values, a.connected[near])
}

func multiply[T kernel.Float](totals []float64, factors []T, cells []uint32) {
	for _, cell := range cells {
		totals[cell] *= float64(factors[cell])
	}
}

// sumOverCells adds up terms that the cells at the far end have. Where all are joined to all, that is one sum for every cell.
func (a *actor[T]) sumOverCells(totals []float64, terms []T, near int) {
	if a.Complete {
		sumOnce(totals, terms, a.connected[near], a.connected[1-near], a.SkipsSelf)
		return
	}
	for _, source := range a.connected[learning.Pre] {
		targets := a.Targets[a.Starts[source]:a.Starts[source+1]]
		if near == learning.Pre {
			for _, target := range targets {
				totals[source] += float64(terms[target])
			}
			continue
		}
		for _, target := range targets {
			totals[target] += float64(terms[source])
		}
	}
}

func sumOnce[T kernel.Float](totals []float64, terms []T, near, far []uint32, skipsSelf bool) {
	total := 0.0
	for _, cell := range far {
		total += float64(terms[cell])
	}
	for _, cell := range near {
		totals[cell] = total
	}
	for i := 0; skipsSelf && i < len(far); i++ {
		totals[far[i]] -= float64(terms[far[i]])
	}
}

// sumOverSynapses has the workers compute a stretch of terms, and then adds those up in order.
func (a *actor[T]) sumOverSynapses(s *sum[T], step int64) {
	const stretch = 16 * share
	if a.listSources(); s.terms == nil {
		s.terms = make([]T, min(stretch, len(a.Targets)))
	}
	cells := [2][]uint32{a.sources, a.Targets}[s.Onto.End()]
	for first := 0; first < len(cells); first += stretch {
		end := min(first+stretch, len(cells))
		a.inShares(s.Term, first, end, func(t *tile[T], b *batch) {
			a.run(t, b, step)
			copy(s.terms[int(b.on[program.Synapse][0])-first:], t.writes[0][:b.n])
		})
		for i, cell := range cells[first:end] {
			s.totals[cell] += float64(s.terms[i])
		}
	}
}

// clearSum also reaches the cells that have no synapse, as Brian does.
func (a *actor[T]) clearSum(s *sum[T], _ int64) {
	a.places[s.Onto.Number].cells.Clear(s.members)
}

func (a *actor[T]) addSum(s *sum[T], _ int64) {
	a.places[s.Onto.Number].cells.AddEach(a.connected[s.Onto.End()], s.totals)
}
