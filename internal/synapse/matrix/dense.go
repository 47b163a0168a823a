// Package matrix stores all-to-all synapses onto binary and rate cells, each kind in its smallest form: one weight
// ([Uniform]), bits ([Signs]), counters or floats ([Dense]), or the patterns that were written ([Exemplars]).
//
// Every form gives a target the same sum as a plain loop over the rows would, so the choice never changes a result.
package matrix

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Dense is all-to-all wiring with a weight for each synapse. Weights that start at zero are kept
// as counters for as long as every change is a whole number, and as float32 from then on.
type Dense struct {
	rows, targets int
	stride        int // a row's length, padded to whole vectors
	skipSelf      bool
	bounds        synapse.Bounds
	pool          *pool.Pool
	floats        []float32
	counters      *counters
	sums          []float32
}

// NewDense builds the matrix. A nil weight starts it at zero.
func NewDense(p *pool.Pool, rows, targets int, skipSelf bool, bounds synapse.Bounds,
	weight func(row, target int) float32) *Dense {
	d := &Dense{rows: rows, targets: targets, stride: kernel.Padded(targets), skipSelf: skipSelf,
		bounds: bounds, pool: p}
	d.sums = make([]float32, d.stride)
	if weight == nil {
		d.counters = newCounters(p, rows, targets)
	} else {
		d.setFloats(weight)
	}
	return d
}

func (d *Dense) setFloats(weight func(row, target int) float32) {
	d.floats = memory.Large[float32](d.rows * d.stride)
	parts := d.pool.Workers()
	d.pool.Run(parts, func(p, _ int) {
		for row, end := part(d.rows, p, parts); row < end; row++ {
			for target := range d.rowValues(row) {
				if !d.skipSelf || target != row {
					d.floats[row*d.stride+target] = weight(row, target)
				}
			}
		}
	})
	d.counters = nil
}

func (d *Dense) rowValues(row int) []float32 { return d.floats[row*d.stride:][:d.targets] }

// Count implements Store.
func (d *Dense) Count() int64 { return countAll(d.rows, d.targets, d.skipSelf) }

// AddField implements Store.
func (d *Dense) AddField(field []float32, in *firing.Vector, gain float32) {
	active := in.Active()
	if len(active) == 0 {
		return
	}
	if d.counters != nil && !synapse.SignsOnly(in) {
		d.setFloats(d.counters.at)
	}
	if d.counters != nil {
		d.counters.sum(d.sums[:d.targets], in)
	} else {
		d.sumFloats(active, in.Values)
	}
	kernel.AddScaled(field, d.sums, gain)
}

func (d *Dense) sumFloats(active []uint32, values []float32) {
	clear(d.sums)
	parts := 1
	if len(active)*d.stride >= worthSharing {
		parts = min(d.pool.Workers(), (d.stride+127)/128)
	}
	d.pool.Run(parts, func(p, _ int) {
		from, to := part(d.stride/kernel.Lanes, p, parts)
		sums := d.sums[from*kernel.Lanes : to*kernel.Lanes]
		for _, row := range active {
			kernel.AddScaled(sums, d.floats[int(row)*d.stride+from*kernel.Lanes:], values[row])
		}
	})
}

// Apply implements Plastic.
func (d *Dense) Apply(c synapse.Change) {
	rows := c.Pre.Active()
	if len(rows) == 0 || len(c.Post.Active()) == 0 {
		return
	}
	if d.counters != nil {
		if d.counters.apply(c, d.skipSelf, d.bounds) {
			return
		}
		d.setFloats(d.counters.at)
	}
	wholeRows := c.Additive() && d.bounds == synapse.Unbounded && 8*len(c.Post.Active()) > d.targets
	for _, row := range rows {
		rowValues := d.rowValues(int(row))
		if wholeRows {
			kernel.AddScaled(rowValues, c.Post.Values, c.Rate*c.Pre.Values[row])
		} else {
			for _, target := range c.Post.Active() {
				rowValues[target] = c.On(rowValues[target], int(row), int(target), d.bounds)
			}
		}
		if d.skipSelf {
			rowValues[row] = 0
		}
	}
}

// Row implements Store.
func (d *Dense) Row(row int, visit func(int, float32)) {
	for target := range d.targets {
		switch {
		case d.skipSelf && target == row:
		case d.counters != nil:
			visit(target, d.counters.at(row, target))
		default:
			visit(target, d.floats[row*d.stride+target])
		}
	}
}

// SetRow implements Settable.
func (d *Dense) SetRow(row int, weights []float32) []float32 {
	if d.counters != nil {
		d.setFloats(d.counters.at)
	}
	for target := range d.targets {
		if !d.skipSelf || target != row {
			d.rowValues(row)[target], weights = weights[0], weights[1:]
		}
	}
	return weights
}

// Serialize implements Plastic.
func (d *Dense) Serialize(c *snapshot.Codec) {
	counting := d.counters != nil
	snapshot.Value(c, &counting)
	switch {
	case counting && c.Loading() && (d.counters == nil || d.counters.bytes > 1): // as counters only widen
		d.counters = newCounters(d.pool, d.rows, d.targets)
		d.floats = nil
	case !counting && d.counters != nil:
		d.setFloats(d.counters.at)
	}
	if counting {
		d.counters.serialize(c)
		return
	}
	for row := range d.rows {
		snapshot.Array(c, d.rowValues(row))
	}
}

// Fault implements Plastic.
func (d *Dense) Fault() error { return synapse.Finite(d.floats) }

// part returns the bounds of the i-th of n near-equal parts of total.
func part(total, i, n int) (from, to int) { return total * i / n, total * (i + 1) / n }

// worthSharing is the number of vectorised synapse visits that repays waking other threads.
const worthSharing = 1 << 17
