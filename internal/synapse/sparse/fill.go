package sparse

import (
	"math/bits"

	"github.com/vermis/vermis/internal/kernel"
)

// fill sorts the synapses of many targets into bins of neighbouring rows before it puts each into its own.
// Going from row to row for each synapse would touch more pages of memory than the CPU can keep track of.
func (b *builder) fill(sh *shard, delays *delayList) {
	shift := max(bits.Len(uint(b.Rows))-binBits, 0)
	bins := (b.Rows-1)>>shift + 1
	b.bins.prepare(bins, max(int(waitingSynapses(float64(sh.Starts[sh.slotCount()])))/bins, 16), shift)
	for target := sh.first; target < sh.end; target++ {
		rows, weights := b.Connect(target, b.worker)
		var own []uint32
		if delays != nil {
			own = b.Delays(b.worker)
			delays.note(own)
		}
		if perBin := len(rows) / bins; perBin > 0 {
			kernel.Prefetch(b.bins.waiting, b.bins.next[:bins], min(perBin+2, 16))
		}
		for done := 0; ; {
			if done = b.bins.add(done, rows, weights, own, uint16(target-sh.first)); done == len(rows) {
				break
			}
			b.place(int(rows[done]>>shift), sh, delays)
		}
	}
	for bin := range bins {
		b.place(bin, sh, delays)
	}
}

const binBits = 7

// waitingSynapses is the number for which the bins have room, in a shard of so many.
func waitingSynapses(synapses float64) float64 {
	return min(synapses, max(1<<16, min(synapses/32, 1<<20)))
}

// SortingBytes is about the memory that a worker needs to fill a shard of so many synapses.
func SortingBytes(synapses float64) float64 { return 16 * waitingSynapses(synapses) }

type waitingSynapse struct {
	row, delay uint32
	weight     float32
	target     uint16
}

// bins have equally much room each.
type bins struct {
	waiting     []waitingSynapse
	next, ends  [1 << binBits]uint32
	room, shift int
}

func (b *bins) prepare(count, room, shift int) {
	b.room, b.shift = room|4, shift // which keeps the bins from sharing their sets of the cache
	if len(b.waiting) < count*b.room {
		b.waiting = make([]waitingSynapse, count*b.room)
	}
	for bin := range count {
		b.next[bin], b.ends[bin] = uint32(bin*b.room), uint32((bin+1)*b.room)
	}
}

// add takes a target's synapses from the first on, and stops at one whose bin is full. Weights and delays may be nil.
func (b *bins) add(first int, rows []uint32, weights []float32, delays []uint32, target uint16) (done int) {
	waiting, shift := b.waiting, b.shift&31
	for i := first; i < len(rows); i++ {
		bin := rows[i] >> shift % (1 << binBits)
		at := b.next[bin]
		if at == b.ends[bin] {
			return i
		}
		b.next[bin] = at + 1
		s := &waiting[at]
		s.row, s.target = rows[i], target
		if i < len(weights) {
			s.weight = weights[i]
		}
		if i < len(delays) {
			s.delay = delays[i]
		}
	}
	return len(rows)
}

// take empties a bin. Its synapses are only lent.
func (b *bins) take(bin int) []waitingSynapse {
	first := uint32(bin * b.room)
	taken := b.waiting[first:b.next[bin]]
	b.next[bin] = first
	return taken
}

// place empties a bin into its rows.
func (b *builder) place(bin int, sh *shard, delays *delayList) {
	waiting, first := b.bins.take(bin), bin<<b.bins.shift
	cursors := b.cursors[first:min(first+1<<b.bins.shift, b.Rows)]
	perRow, low := len(waiting)/max(len(cursors), 1), []uint8(nil)
	if delays != nil {
		low = delays.low
	}
	if perRow > 0 {
		kernel.Prefetch(sh.Targets, cursors, perRow)
		kernel.Prefetch(sh.Weights, cursors, perRow)
		kernel.Prefetch(asSynapses(sh.packed), cursors, perRow)
		kernel.Prefetch(low, cursors, perRow)
	}
	if delays == nil || !delays.needsHigh() {
		place(waiting, b.cursors, sh, low)
		return
	}
	for i := range waiting {
		delays.setHigh(b.cursors[waiting[i].row], waiting[i].delay)
		place(waiting[i:i+1], b.cursors, sh, low)
	}
}

func place(bin []waitingSynapse, cursors []uint32, sh *shard, delays []uint8) {
	if sh.packed != nil {
		placePacked(bin, cursors, asSynapses(sh.packed), delays)
		return
	}
	targets, weights := sh.Targets, sh.Weights
	for i := range bin {
		s := &bin[i]
		at := cursors[s.row]
		cursors[s.row], targets[at] = at+1, s.target
		if int(at) < len(weights) {
			weights[at] = s.weight
		}
		if int(at) < len(delays) {
			delays[at] = uint8(s.delay)
		}
	}
}

func placePacked(bin []waitingSynapse, cursors []uint32, synapses []packedSynapse, delays []uint8) {
	delays = delays[:len(synapses)]
	for i := range bin {
		s := &bin[i]
		at := cursors[s.row]
		cursors[s.row] = at + 1
		synapses[at].set(s.target, s.weight)
		delays[at] = uint8(s.delay)
	}
}
