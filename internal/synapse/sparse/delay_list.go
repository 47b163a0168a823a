package sparse

import (
	"math"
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
	return &delayList{low: memory.Large[uint8](synapses), occurs: make([]bool, math.MaxUint8+1)}
}

func (d *delayList) set(place, delay uint32) {
	d.low[place] = uint8(delay)
	if delay > math.MaxUint8 {
		d.setHigh(place, delay)
	}
	d.occurs[delay] = true
}

func (d *delayList) setHigh(place, delay uint32) {
	if d.high == nil {
		d.high = memory.Large[uint16](len(d.low))
	}
	d.high[place] = uint16(delay >> 8)
	if missing := int(delay) + 1 - len(d.occurs); missing > 0 {
		d.occurs = append(d.occurs, make([]bool, missing)...)
	}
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

// appendRange appends the delays at some places, less the shortest.
func (d *delayList) appendRange(dst []uint32, from, to, shortest uint32) []uint32 {
	dst = slices.Grow(dst, int(to-from))
	added := dst[len(dst):][:to-from]
	for i, low := range d.low[from:to] {
		added[i] = uint32(low) - shortest
	}
	for i := 0; d.high != nil && i < len(added); i++ {
		added[i] += uint32(d.high[int(from)+i]) << 8
	}
	return dst[:len(dst)+len(added)]
}
