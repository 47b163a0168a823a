package sparse

import (
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
)

// queuedRows reads a source's whole row once, when the shortest delay is over, and copies the synapses into a queue that
// has a list for each coming step:
//
//	row      │ 2 steps: 7 9 │ 3 steps: 4 │ 5 steps: 1 7 │
//	queue     now: 7 9      +1: 4      +2:      +3: 1 7
//
// A delay at which a row has no synapse thus costs nothing.
type queuedRows struct {
	shard *shard
	// A row's runs lead from its end to its start, and the first counts its delay down from longest.
	runs              []kernel.Run
	runStarts         []uint32
	shortest, longest int

	queue   *kernel.Queue
	pushing []kernel.Row
	_       [64]byte // keeps two workers off one cache line
}

// newQueuedRows sorts each row by delay, and notes its runs.
func newQueuedRows(sh *shard, delays *delayList, shortest, longest int) *queuedRows {
	sh.unpack()
	q := &queuedRows{shard: sh, shortest: shortest, longest: longest, runStarts: make([]uint32, sh.slotCount()+1)}
	sorter := rowSorter{longest: uint32(longest)}
	var runs []kernel.Run
	for slot := range sh.slotCount() {
		runs = q.appendRuns(runs[:0], sorter.sort(sh, delays, sh.Starts[slot], sh.Starts[slot+1]))
		if len(q.runs)+len(runs) > cap(q.runs) {
			q.makeRoom(len(runs), float64(sh.Starts[slot+1])/float64(len(sh.Targets)))
		}
		q.runs = append(q.runs, runs...)
		q.runStarts[slot+1] = uint32(len(q.runs))
	}
	return q
}

// makeRoom goes by the share of the synapses that are done. Letting append double the list would waste much memory.
func (q *queuedRows) makeRoom(more int, done float64) {
	needed := float64(len(q.runs) + more)
	expected := needed / done * 1.02
	if done < 0.02 { // which is too little to judge by
		expected = min(expected, 8*needed)
	}
	q.runs = append(memory.Large[kernel.Run](int(max(expected, 1.1*needed)))[:0], q.runs...)
}

func (q *queuedRows) appendRuns(runs []kernel.Run, groups []delayGroup) []kernel.Run {
	last := uint32(q.longest)
	for _, group := range slices.Backward(groups) {
		skip := last - group.delay
		for ; skip > kernel.LongestSkip; skip -= kernel.LongestSkip {
			runs = append(runs, kernel.NewRun(kernel.LongestSkip, 0))
		}
		for left := int(group.synapses); left > 0; left -= kernel.LongestRun {
			runs = append(runs, kernel.NewRun(skip, min(left, kernel.LongestRun)))
			skip = 0
		}
		last = group.delay
	}
	return runs
}

func (q *queuedRows) runsOf(slot uint32) []kernel.Run {
	return q.runs[q.runStarts[slot]:q.runStarts[slot+1]]
}

func (q *queuedRows) each(slot uint32, visit func(target uint16, weight float32, delay int)) {
	q.eachRun(slot, func(delay int, from, to uint32) {
		for place := from; place < to; place++ {
			if q.shard.Weights != nil {
				visit(q.shard.Targets[place], q.shard.Weights[place], delay)
			} else {
				visit(q.shard.Targets[place], 1, delay)
			}
		}
	})
}

// eachRun visits the places of a row's synapses, by ascending delay. One delay may have several runs.
func (q *queuedRows) eachRun(slot uint32, visit func(delay int, from, to uint32)) {
	delay, from := q.longest, q.shard.Starts[slot]
	for _, run := range q.runsOf(slot) {
		delay -= run.Skip()
	}
	for _, run := range slices.Backward(q.runsOf(slot)) {
		if run.Length() > 0 {
			visit(delay, from, from+run.Length())
		}
		delay, from = delay+run.Skip(), from+run.Length()
	}
}

func (q *queuedRows) clear() { q.queue = kernel.NewQueue(q.longest-q.shortest, &q.shard.Rows) }

// advance goes backward through the sources, since the queue puts what comes last in front.
func (q *queuedRows) advance(sources []uint32) {
	q.queue.Next()
	q.pushing = q.pushing[:0]
	for _, source := range slices.Backward(sources) {
		if slot, found := q.shard.slotOf(source); found {
			q.pushing = append(q.pushing, kernel.Row{Queue: q.queue, Runs: q.runsOf(slot),
				From: q.shard.Starts[slot], End: q.shard.Starts[slot+1], Wait: q.longest - q.shortest})
		}
	}
	kernel.Push(q.pushing)
}

func (q *queuedRows) deliver(dst []float32, amount float32) { q.queue.Scatter(dst, amount) }
