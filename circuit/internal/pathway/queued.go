package pathway

import (
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// queued is for fixed synapses between spiking cells whose delays differ. It reads a source's whole row once, when the
// shortest delay is over, and copies the synapses into a queue that has a list for each coming step:
//
//	row      │ 2 steps: 7 9 │ 3 steps: 4 │ 5 steps: 1 7 │
//	queue     now: 7 9      +1: 4      +2:      +3: 1 7
//
// So a spike costs its synapses, however many delays there are. The queue is never saved.
type queued struct {
	Base
	rows *sparse.Heterogeneous

	// The queues onto one population are filled together, so that the cache misses of their rows overlap.
	// The first of them does that for all.
	batch   []*queued
	pending []pendingRows // for each block
}

type pendingRows struct {
	rows []kernel.Row
	_    [64]byte // keeps two workers off one cache line
}

func (q *queued) joinBatch() {
	for _, other := range q.Post.Incoming {
		if first, isQueued := other.(*queued); isQueued {
			first.batch = append(first.batch, q)
			return
		}
	}
	q.batch, q.pending = []*queued{q}, make([]pendingRows, len(q.Post.Cuts)-1)
}

func (q *queued) Count() int64 { return q.rows.Count() }

func (q *queued) Each(source int, visit func(target int, weight float32, delay int)) {
	q.rows.Each(source, visit)
}

func (q *queued) Sources(visit func(source int)) { q.rows.UsedSources(visit) }

func (q *queued) Forget() { q.rows.Forget() }

func (q *queued) BeforeWindow(int64, int) {}

func (q *queued) Prepare(block int, step int64) int {
	if q.batch == nil {
		return 0
	}
	rows := q.pending[block].rows[:0]
	for _, member := range q.batch {
		rows = member.rows.Advance(rows, block, step, member.Pre.Sent)
	}
	kernel.Push(rows)
	q.pending[block].rows = rows
	return len(rows)
}

func (q *queued) Deliver(dst []float32, block int, _ int64, scale float32) {
	if !q.Silent {
		q.rows.Deliver(dst, block, scale)
	}
}
