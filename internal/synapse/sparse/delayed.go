package sparse

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
)

// Delayed is fixed synapses between spiking cells whose delays differ.
//
// A row has all synapses from one source, sorted by delay, and is read just once for each spike. Its runs of one delay
// are then copied into a queue that has a list for each coming step. So a spike costs its synapses, however many
// different delays there are, and the queue takes only the memory of what is on its way.
type Delayed struct {
	// Delays are those that occur, ascending.
	Delays []int

	store  *Store
	shards []delayedShard
}

type delayedShard struct {
	// A row's runs lead from its end to its start, and the first counts its delay down from longest.
	runs      []kernel.Run
	runStarts []uint32
	longest   int
	occurs    []bool // by delay

	queue *kernel.Queue
	step  int64    // whose arrivals are at hand, or -1
	_     [64]byte // keeps two workers off one cache line
}

// NewDelayed builds the rows. The layout has a row for each source.
func NewDelayed(p *pool.Pool, l Layout) (*Delayed, error) {
	s := &Delayed{shards: make([]delayedShard, len(l.Cuts)-1)}
	var err error
	s.store, err = build(p, l, func(i int, sh *shard, delays *delayList) { s.shards[i].sortRows(sh, delays) })
	for i := range s.shards {
		for delay, occurs := range s.shards[i].occurs {
			if occurs {
				s.Delays = append(s.Delays, delay)
			}
		}
		s.shards[i].occurs = nil
	}
	slices.Sort(s.Delays)
	s.Delays = slices.Compact(s.Delays)
	s.Forget()
	return s, err
}

// sortRows sorts each row by delay, and notes its runs.
func (sp *delayedShard) sortRows(sh *shard, delays *delayList) {
	sp.longest, sp.occurs = int(delays.longest), make([]bool, delays.longest+1)
	sp.runStarts = make([]uint32, sh.slotCount()+1)
	var sorter rowSorter
	var runs []kernel.Run
	for slot := range sh.slotCount() {
		runs = sp.appendRuns(runs[:0], sorter.sort(sh, delays, sh.Starts[slot], sh.Starts[slot+1]))
		if len(sp.runs)+len(runs) > cap(sp.runs) {
			sp.makeRoom(len(runs), float64(sh.Starts[slot+1])/float64(len(sh.Targets)))
		}
		sp.runs = append(sp.runs, runs...)
		sp.runStarts[slot+1] = uint32(len(sp.runs))
	}
}

// makeRoom goes by the share of the synapses that are done. Letting append double the list would waste much memory.
func (sp *delayedShard) makeRoom(more int, done float64) {
	needed := float64(len(sp.runs) + more)
	expected := needed / done * 1.02
	if done < 0.02 { // which is too little to judge by
		expected = min(expected, 8*needed)
	}
	sp.runs = append(memory.Large[kernel.Run](int(max(expected, 1.1*needed)))[:0], sp.runs...)
}

func (sp *delayedShard) appendRuns(runs []kernel.Run, groups []delayGroup) []kernel.Run {
	last := uint32(sp.longest)
	for _, group := range slices.Backward(groups) {
		skip := last - group.delay
		for ; skip > kernel.LongestSkip; skip -= kernel.LongestSkip {
			runs = append(runs, kernel.NewRun(kernel.LongestSkip, 0))
		}
		for left := int(group.synapses); left > 0; left -= kernel.LongestRun {
			runs = append(runs, kernel.NewRun(skip, min(left, kernel.LongestRun)))
			skip = 0
		}
		sp.occurs[group.delay] = true
		last = group.delay
	}
	return runs
}

// eachRun visits the places of a source's synapses onto a shard, from the longest delay to the shortest.
func (s *Delayed) eachRun(shard int, source uint32, visit func(delay int, from, to uint32)) {
	sh, sp := &s.store.shards[shard], &s.shards[shard]
	slot, found := sh.slotOf(source)
	if !found {
		return
	}
	delay, end := sp.longest, sh.Starts[slot+1]
	for _, run := range sp.runs[sp.runStarts[slot]:sp.runStarts[slot+1]] {
		delay -= run.Skip()
		if run.Length() > 0 {
			visit(delay, end-run.Length(), end)
		}
		end -= run.Length()
	}
}

// Count implements Store.
func (s *Delayed) Count() int64 { return s.store.Count() }

// UsedSources visits those that have a synapse, maybe more than once.
func (s *Delayed) UsedSources(visit func(source int)) { s.store.UsedRows(visit) }

// Each visits a source's synapses by delay, and then by target.
func (s *Delayed) Each(source int, visit func(target int, weight float32, delay int)) {
	type piece struct {
		delay, shard int
		from, to     uint32
	}
	var pieces []piece
	for shard := len(s.shards) - 1; shard >= 0; shard-- {
		s.eachRun(shard, uint32(source), func(delay int, from, to uint32) {
			pieces = append(pieces, piece{delay, shard, from, to})
		})
	}
	slices.Reverse(pieces)
	slices.SortStableFunc(pieces, func(a, b piece) int { return cmp.Compare(a.delay, b.delay) })
	for _, p := range pieces {
		sh := &s.store.shards[p.shard]
		for place := p.from; place < p.to; place++ {
			visit(sh.first+int(sh.Targets[place]), s.store.WeightAt(Site{shard: p.shard, place: place}), p.delay)
		}
	}
}

// Forget empties the queues, for when the spikes that were sent are no longer the same.
func (s *Delayed) Forget() {
	for i := range s.shards {
		s.shards[i].step = -1
	}
}

// Advance takes a shard to a step. It is given the spikes that were sent in any step, and appends the rows of those that
// have just come within reach. Once [kernel.Push] has had these, the step's arrivals are at hand.
func (s *Delayed) Advance(rows []kernel.Row, shard int, step int64, sent func(step int64) []uint32) []kernel.Row {
	sp, shortest := &s.shards[shard], int64(s.Delays[0])
	if sp.step != step-1 { // then the queue is filled anew, from the spikes that are still on their way
		span := max(sp.longest-int(shortest), 0)
		sp.queue = kernel.NewQueue(span, &s.store.shards[shard].Rows)
		for earlier := step - int64(span); earlier < step; earlier++ {
			sp.queue.Next()
			kernel.Push(s.appendRows(nil, shard, sent(earlier-shortest)))
		}
	}
	sp.step = step
	sp.queue.Next()
	return s.appendRows(rows, shard, sent(step-shortest))
}

// appendRows goes backward, since the queue puts what comes last in front. A step's arrivals thus act by ascending delay,
// and then by source, as they would from a row for each source at each delay.
func (s *Delayed) appendRows(rows []kernel.Row, shard int, sources []uint32) []kernel.Row {
	sh, sp := &s.store.shards[shard], &s.shards[shard]
	for _, source := range slices.Backward(sources) {
		if slot, found := sh.slotOf(source); found {
			rows = append(rows, kernel.Row{Queue: sp.queue, Runs: sp.runs[sp.runStarts[slot]:sp.runStarts[slot+1]],
				From: sh.Starts[slot], End: sh.Starts[slot+1], Wait: sp.longest - s.Delays[0]})
		}
	}
	return rows
}

// Deliver passes the arrivals at hand to the cells of a shard, which dst holds. A weight counts scale times.
func (s *Delayed) Deliver(dst []float32, shard int, scale float32) {
	sh := &s.store.shards[shard]
	if sh.Weights == nil {
		scale *= s.store.shared
	}
	s.shards[shard].queue.Scatter(dst[:sh.end-sh.first], scale)
}
