package sparse

import "slices"

// rowSorter sorts rows by delay, and keeps the order of the targets within each. It has the memory for one row.
type rowSorter struct {
	longest               uint32 // of all delays
	delays, order, counts []uint32
	groups                []delayGroup
	keys                  []uint64
	targets               []uint16
	weights               []float32
}

// delayGroup is the synapses of a row that have one delay.
type delayGroup struct{ delay, synapses uint32 }

// sort returns the row's groups, by ascending delay.
func (r *rowSorter) sort(sh *shard, list *delayList, from, to uint32) []delayGroup {
	r.delays = list.appendRange(r.delays[:0], from, to)
	r.order, r.groups = slices.Grow(r.order[:0], len(r.delays))[:len(r.delays)], r.groups[:0]
	if int(r.longest) > 16*len(r.delays) {
		r.orderByComparing()
	} else {
		r.orderByCounting()
	}
	r.targets = rearrange(sh.Targets[from:to], r.order, r.targets)
	if sh.Weights != nil {
		r.weights = rearrange(sh.Weights[from:to], r.order, r.weights)
	}
	return r.groups
}

// orderByComparing gives each synapse its new index, in a row that is too short for counting to pay.
func (r *rowSorter) orderByComparing() {
	r.keys = r.keys[:0]
	for i, delay := range r.delays {
		r.keys = append(r.keys, uint64(delay)<<32|uint64(i))
	}
	slices.Sort(r.keys)
	for index, key := range r.keys {
		r.order[uint32(key)] = uint32(index)
		if index == 0 || key>>32 != r.keys[index-1]>>32 {
			r.groups = append(r.groups, delayGroup{delay: uint32(key >> 32)})
		}
		r.groups[len(r.groups)-1].synapses++
	}
}

func (r *rowSorter) orderByCounting() {
	r.counts = append(r.counts[:0], make([]uint32, r.longest+1)...)
	counts := r.counts
	for _, delay := range r.delays {
		counts[delay]++
	}
	first := uint32(0)
	for delay, count := range counts {
		counts[delay] = first
		first += count
		if count > 0 {
			r.groups = append(r.groups, delayGroup{uint32(delay), count})
		}
	}
	for i, delay := range r.delays {
		r.order[i] = counts[delay]
		counts[delay]++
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
