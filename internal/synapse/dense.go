package synapse

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/snapshot"
)

// Dense is all-to-all wiring with a weight for each synapse. Weights that start at zero are kept
// as counters for as long as every change is a whole number, and as float32 from then on.
type Dense struct {
	fibers, targets int
	stride          int // a row's length, padded to whole vectors
	skipSelf        bool
	bounds          Bounds
	pool            *pool.Pool
	floats          []float32
	counters        *counters
	sums            []float32
}

// NewDense builds the matrix. A nil weight starts it at zero.
func NewDense(p *pool.Pool, fibers, targets int, skipSelf bool, bounds Bounds,
	weight func(fiber, target int) float32) *Dense {
	d := &Dense{fibers: fibers, targets: targets, stride: kernel.Padded(targets), skipSelf: skipSelf,
		bounds: bounds, pool: p}
	d.sums = make([]float32, d.stride)
	if weight == nil {
		d.counters = newCounters(p, fibers, targets)
	} else {
		d.setFloats(weight)
	}
	return d
}

func (d *Dense) setFloats(weight func(fiber, target int) float32) {
	d.floats = memory.Large[float32](d.fibers * d.stride)
	parts := d.pool.Workers()
	d.pool.Run(parts, func(p, _ int) {
		for fiber, end := part(d.fibers, p, parts); fiber < end; fiber++ {
			for target := range d.row(fiber) {
				if !d.skipSelf || target != fiber {
					d.floats[fiber*d.stride+target] = weight(fiber, target)
				}
			}
		}
	})
	d.counters = nil
}

func (d *Dense) row(fiber int) []float32 { return d.floats[fiber*d.stride:][:d.targets] }

// Count implements Store.
func (d *Dense) Count() int64 { return countAll(d.fibers, d.targets, d.skipSelf) }

// AddField implements Store.
func (d *Dense) AddField(field []float32, in *firing.Vector, gain float32) {
	active := in.Active()
	if len(active) == 0 {
		return
	}
	if d.counters != nil && !signsOnly(in) {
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
		for _, fiber := range active {
			kernel.AddScaled(sums, d.floats[int(fiber)*d.stride+from*kernel.Lanes:], values[fiber])
		}
	})
}

// Apply implements Plastic.
func (d *Dense) Apply(c Change) {
	fibers := c.Pre.Active()
	if len(fibers) == 0 || len(c.Post.Active()) == 0 {
		return
	}
	if d.counters != nil {
		if d.counters.apply(c, d.skipSelf, d.bounds) {
			return
		}
		d.setFloats(d.counters.at)
	}
	wholeRows := c.additive() && d.bounds == Unbounded && 8*len(c.Post.Active()) > d.targets
	for _, fiber := range fibers {
		row := d.row(int(fiber))
		if wholeRows {
			kernel.AddScaled(row, c.Post.Values, c.Rate*c.Pre.Values[fiber])
		} else {
			for _, target := range c.Post.Active() {
				row[target] = c.on(row[target], int(fiber), int(target), d.bounds)
			}
		}
		if d.skipSelf {
			row[fiber] = 0
		}
	}
}

// Row implements Store.
func (d *Dense) Row(fiber int, visit func(int, float32)) {
	for target := range d.targets {
		switch {
		case d.skipSelf && target == fiber:
		case d.counters != nil:
			visit(target, d.counters.at(fiber, target))
		default:
			visit(target, d.floats[fiber*d.stride+target])
		}
	}
}

// SetRow implements Settable.
func (d *Dense) SetRow(fiber int, weights []float32) []float32 {
	if d.counters != nil {
		d.setFloats(d.counters.at)
	}
	for target := range d.targets {
		if !d.skipSelf || target != fiber {
			d.row(fiber)[target], weights = weights[0], weights[1:]
		}
	}
	return weights
}

// Walk implements Plastic.
func (d *Dense) Walk(c *snapshot.Codec) {
	counting := d.counters != nil
	snapshot.Value(c, &counting)
	switch {
	case counting && c.Loading() && (d.counters == nil || d.counters.bytes > 1): // as counters only widen
		d.counters = newCounters(d.pool, d.fibers, d.targets)
		d.floats = nil
	case !counting && d.counters != nil:
		d.setFloats(d.counters.at)
	}
	if counting {
		d.counters.walk(c)
		return
	}
	for fiber := range d.fibers {
		snapshot.Array(c, d.row(fiber))
	}
}

// Fault implements Plastic.
func (d *Dense) Fault() error { return finite(d.floats) }
