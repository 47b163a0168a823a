package pathway

import "github.com/vermis/vermis/internal/synapse/sparse"

// delayed is for fixed synapses between spiking cells whose delays differ. Its store has one row for each source, sorted
// by delay, and keeps track of the spikes that are on their way through it.
type delayed struct {
	Base
	rows *sparse.Delayed
}

func (d *delayed) plugIn() {
	d.prepareByBlock(func(block int, step int64) int { return d.rows.Advance(block, step, d.Pre.Sent) })
	d.deliverByBlock(d.deliver)
}

func (d *delayed) Count() int64 { return d.rows.Count() }

func (d *delayed) Each(source int, visit func(target int, weight float32, delay int)) {
	d.rows.Each(source, visit)
}

func (d *delayed) Sources(visit func(source int)) { d.rows.UsedSources(visit) }

func (d *delayed) Forget() { d.rows.Forget() }

func (d *delayed) deliver(dst []float32, block int, _ int64, scale float32) {
	if !d.Silent {
		d.rows.Deliver(dst, block, scale)
	}
}
