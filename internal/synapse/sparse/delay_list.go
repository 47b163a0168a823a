package sparse

import (
	"slices"

	"github.com/vermis/vermis/internal/memory"
)

// delayList has a delay for each synapse of a shard, while that is being built. Most fit in a byte.
type delayList struct {
	low    []uint8
	high   []uint16 // nil until a delay needs it
	occurs []bool   // by delay
}

func newDelayList(synapses int) *delayList {
	return &delayList{low: memory.Large[uint8](synapses)}
}

// note takes some of the delays that will be set.
func (d *delayList) note(delays []uint32) {
	occurs := d.occurs
	for _, delay := range delays {
		if int(delay) >= len(occurs) {
			occurs = append(occurs, make([]bool, int(delay)+1-len(occurs))...)
		}
		occurs[delay] = true
	}
	d.occurs = occurs
}

func (d *delayList) needsHigh() bool { return len(d.occurs) > 1<<8 }

func (d *delayList) setHigh(place, delay uint32) {
	if d.high == nil {
		d.high = memory.Large[uint16](len(d.low))
	}
	d.high[place] = uint16(delay >> 8)
}

// occurring lists the different delays, ascending.
func (d *delayList) occurring() (delays []int) {
	for delay, occurs := range d.occurs {
		if occurs {
			delays = append(delays, delay)
		}
	}
	return delays
}

// appendRange appends the delays at some places.
func (d *delayList) appendRange(dst []uint32, from, to uint32) []uint32 {
	dst = slices.Grow(dst, int(to-from))
	added := dst[len(dst):][:to-from]
	for i, low := range d.low[from:to] {
		added[i] = uint32(low)
	}
	for i := 0; d.high != nil && i < len(added); i++ {
		added[i] += uint32(d.high[int(from)+i]) << 8
	}
	return dst[:len(dst)+len(added)]
}
