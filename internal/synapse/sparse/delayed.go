package sparse

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/pool"
)

// Delayed is fixed synapses between spiking cells, each with a delay of its own.
//
// A row has all synapses from one source, sorted by delay. Those of one delay are a run. Each shard picks one of two
// ways to hold a spike until its last run is due:
//
//	cursorRows   a spike in flight is a cursor that moves on by one run in each step; for rows with synapses at most delays
//	queuedRows   the row is read once, and copied into a queue of coming steps; for rows that have few
//
// Either way a spike costs its synapses, however many delays there are. Both add a step's weights by ascending delay, and
// then by source. What is in flight is never saved, as the spikes on the delay line tell it.
type Delayed struct {
	// Delays are those that occur, ascending.
	Delays []int

	store  *Store
	shards []delayedShard
	factor float32 // the one weight of all synapses, or 1 if they have their own
}

type delayedShard struct {
	delayedRows       // nil if the shard has no synapses
	synapses          int64
	shortest, longest int
	step              int64    // whose arrivals are at hand, or noStep
	_                 [64]byte // keeps two workers off one cache line
}

const noStep = -1

// delayedRows is a shard's rows, sorted by delay, with the spikes that are on their way through them.
type delayedRows interface {
	// each visits a row's synapses by delay, and then by target. Where they have no weights, it gives 1.
	each(slot uint32, visit func(target uint16, weight float32, delay int))
	// clear drops all spikes.
	clear()
	// advance goes on to the next step, in which the shortest delay is over for the spikes of these sources.
	advance(sources []uint32)
	// deliver adds the weights that are due in the step, that many times.
	deliver(dst []float32, amount float32)
}

// NewDelayed builds the rows. The layout has a row for each source. Without a Span in it, all rows are queued.
func NewDelayed(p *pool.Pool, l Layout) (*Delayed, error) {
	s := &Delayed{shards: make([]delayedShard, len(l.Cuts)-1)}
	if s.factor = 1; l.Shared {
		s.factor = l.Weight
	}
	occurring := make([][]int, len(s.shards))
	var err error
	s.store, err = build(p, l, func(i int, sh *shard, delays *delayList) {
		synapses := int64(sh.Starts[sh.slotCount()])
		if synapses == 0 {
			return
		}
		occurring[i] = delays.occurring()
		own := &s.shards[i]
		own.synapses, own.shortest, own.longest = synapses, occurring[i][0], slices.Max(occurring[i])
		if l.Span > 0 && suitsCursors(sh, own.longest-own.shortest+1) {
			own.delayedRows = newCursorRows(sh, delays, own.shortest, own.longest)
		} else {
			own.delayedRows = newQueuedRows(sh, delays, own.shortest, own.longest)
		}
	})
	s.Delays = slices.Compact(slices.Sorted(slices.Values(slices.Concat(occurring...))))
	s.Forget()
	return s, err
}

// Count is the number of synapses.
func (s *Delayed) Count() (n int64) {
	for i := range s.shards {
		n += s.shards[i].synapses
	}
	return n
}

// UsedSources visits those that have a synapse, maybe more than once.
func (s *Delayed) UsedSources(visit func(source int)) { s.store.UsedRows(visit) }

// Each visits a source's synapses by delay, and then by target.
func (s *Delayed) Each(source int, visit func(target int, weight float32, delay int)) {
	type synapse struct {
		target, delay int
		weight        float32
	}
	var all []synapse
	for shard, own := range s.shards {
		sh := &s.store.shards[shard]
		if slot, found := sh.slotOf(uint32(source)); found && own.delayedRows != nil {
			own.each(slot, func(target uint16, weight float32, delay int) {
				all = append(all, synapse{sh.first + int(target), delay, weight * s.factor})
			})
		}
	}
	slices.SortStableFunc(all, func(a, b synapse) int { return cmp.Compare(a.delay, b.delay) })
	for _, y := range all {
		visit(y.target, y.weight, y.delay)
	}
}

// Forget drops what is in flight, for when the spikes that were sent are no longer the same.
func (s *Delayed) Forget() {
	for i := range s.shards {
		s.shards[i].step = noStep
	}
}

// Advance takes a shard to a step, whose arrivals are then at hand. It is given the spikes that were sent in any step,
// and returns the number of those that it has taken on.
func (s *Delayed) Advance(shard int, step int64, sent func(step int64) []uint32) int {
	own := &s.shards[shard]
	if own.delayedRows == nil {
		return 0
	}
	if own.step != step-1 { // then it starts anew, from the spikes that are still on their way
		own.clear()
		for delay := own.longest; delay > own.shortest; delay-- {
			own.advance(sent(step - int64(delay)))
		}
	}
	sources := sent(step - int64(own.shortest))
	own.advance(sources)
	own.step = step
	return len(sources)
}

// Deliver passes the arrivals at hand to the cells of a shard, which dst holds. A weight counts scale times.
func (s *Delayed) Deliver(dst []float32, shard int, scale float32) {
	sh := &s.store.shards[shard]
	if own := &s.shards[shard]; own.delayedRows != nil {
		own.deliver(dst[:sh.end-sh.first], scale*s.factor)
	}
}
