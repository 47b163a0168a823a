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
	rows *sparse.Delayed
}

func (q *queued) plugIn() {
	pending := make([][]kernel.Row, len(q.Post.Cuts)-1)
	q.prepareByBlock(func(block int, step int64) int {
		pending[block] = q.rows.Advance(pending[block][:0], block, step, q.Pre.Sent)
		kernel.Push(pending[block])
		return len(pending[block])
	})
	q.deliverByBlock(q.deliver)
}

func (q *queued) Count() int64 { return q.rows.Count() }

func (q *queued) Each(source int, visit func(target int, weight float32, delay int)) {
	q.rows.Each(source, visit)
}

func (q *queued) Sources(visit func(source int)) { q.rows.UsedSources(visit) }

func (q *queued) Forget() { q.rows.Forget() }

func (q *queued) deliver(dst []float32, block int, _ int64, scale float32) {
	if !q.Silent {
		q.rows.Deliver(dst, block, scale)
	}
}
