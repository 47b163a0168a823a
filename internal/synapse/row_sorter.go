package synapse

import "slices"

// rowSorter sorts rows by delay, and keeps the order of the targets within each. It has the memory for one row.
type rowSorter struct {
	delays, order, counts []uint32
	keys                  []uint64
	targets               []uint16
	weights               []float32
}

func (r *rowSorter) read(list *delayList, from, to uint32) []uint32 {
	r.delays = r.delays[:0]
	for place := from; place < to; place++ {
		r.delays = append(r.delays, list.at(place))
	}
	return r.delays
}

// sort returns the row's delays.
func (r *rowSorter) sort(sh *shard, list *delayList, from, to uint32) []uint32 {
	if len(r.read(list, from, to)) < 2 {
		return r.delays
	}
	r.findOrder(int(list.longest))
	r.targets = rearrange(sh.Targets[from:to], r.order, r.targets)
	if sh.Weights != nil {
		r.weights = rearrange(sh.Weights[from:to], r.order, r.weights)
	}
	r.counts = rearrange(r.delays, r.order, r.counts)
	for i, delay := range r.delays {
		list.low[from+uint32(i)] = uint8(delay)
		if list.high != nil {
			list.high[from+uint32(i)] = uint16(delay >> 8)
		}
	}
	return r.delays
}

// findOrder gives each synapse its new index. It counts the delays, unless the row is too short for that to pay.
func (r *rowSorter) findOrder(longest int) {
	r.order = slices.Grow(r.order[:0], len(r.delays))[:len(r.delays)]
	if longest > 32*len(r.delays) {
		r.keys = r.keys[:0]
		for i, delay := range r.delays {
			r.keys = append(r.keys, uint64(delay)<<32|uint64(i))
		}
		slices.Sort(r.keys)
		for index, key := range r.keys {
			r.order[uint32(key)] = uint32(index)
		}
		return
	}
	r.counts = append(r.counts[:0], make([]uint32, longest+2)...)
	for _, delay := range r.delays {
		r.counts[delay+1]++
	}
	for delay := range longest {
		r.counts[delay+1] += r.counts[delay]
	}
	for i, delay := range r.delays {
		r.order[i] = r.counts[delay]
		r.counts[delay]++
	}
}

// rearrange moves each value to its new index. It returns the spare memory, which may have grown.
func rearrange[T any](values []T, order []uint32, spare []T) []T {
	spare = append(spare[:0], values...)
	for i, value := range spare {
		values[order[i]] = value
	}
	return spare
}
