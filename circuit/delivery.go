package circuit

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
)

// delivery is a projection acting on one input port of its targets.
type delivery struct {
	*projection
	values []float32
	scale  float32
	sums   []float32 // room for what a step brings, if that is to be rounded before it joins the values
}

// prepare finds what arrives at a shard in a step, where that takes more than a look at a delay line.
func (sh *shard) prepare(step int64) {
	p, block := sh.population, sh.Index
	sh.rows = sh.rows[:0]
	for _, into := range p.spreads {
		sh.rows = into.spread.Advance(sh.rows, block, step, into.from.sent)
	}
	kernel.Push(sh.rows)
	for _, into := range p.learning {
		if into.numbering != nil {
			into.expect(into.blocks[block], step)
		}
	}
	for _, into := range p.releasing {
		into.release(block, step)
	}
}

// deliver passes on what arrives in a step at one block of the targets.
func (d *delivery) deliver(block int, step int64) {
	if d.sums == nil {
		d.addTo(d.values, block, step)
		return
	}
	d.addTo(d.sums, block, step)
	for cell := d.to.cells.Cuts[block]; cell < d.to.cells.Cuts[block+1]; cell++ {
		d.values[cell] += float32(math.Floor(float64(d.sums[cell])))
		d.sums[cell] = 0
	}
}

func (d *delivery) addTo(values []float32, block int, step int64) {
	switch dst := values[d.to.cells.Cuts[block]:]; {
	case d.silent:
	case d.spread != nil:
		d.spread.Deliver(dst, block, d.scale)
	case d.releases != nil:
		d.releases[block].addTo(values, d.scale)
	case d.graded != nil: // an output counts as a spike of that size
		d.sparse.Deliver(dst, block, d.graded.Active(), 0, d.scale, d.graded.Values)
	case d.numbering != nil:
		d.deliverSpikes(dst, block, d.rulesOf(block).queue.Now(), 0)
	default:
		for group, delay := range d.delays {
			if spikes := d.from.sent(step - int64(delay)); len(spikes) > 0 {
				d.deliverSpikes(dst, block, spikes, uint32(group*d.Ends.Sources))
			}
		}
	}
}

// deliverSpikes takes rows that count from an offset. A row's further spikes in one step may have another efficacy.
func (d *delivery) deliverSpikes(dst []float32, block int, spikes []uint32, offset uint32) {
	r := d.rulesOf(block)
	done, earlier := 0, 0
	for i := 1; r.repeats != nil && i < len(spikes); i++ {
		if spikes[i] != spikes[i-1] {
			earlier = 0
			continue
		}
		earlier++
		d.sparse.Deliver(dst, block, spikes[done:i], offset, d.scale, r.efficacy)
		d.sparse.Deliver(dst, block, spikes[i:i+1], offset, d.scale*r.repeats(int(spikes[i]+offset), earlier), nil)
		done = i + 1
	}
	d.sparse.Deliver(dst, block, spikes[done:], offset, d.scale, r.efficacy)
}
