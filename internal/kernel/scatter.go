package kernel

import (
	"math"
	"unsafe"
)

// Rows lists each row's targets, and maybe their weights. The targets are checked once, when the
// rows are built; the assembly trusts them.
type Rows struct {
	Starts  []uint32
	Targets []uint16
	Weights []float32
}

// Scatter adds amount, times the synapse's weight if there are weights, to the entry of dst of each
// target of the given rows. The rows count from first.
func (r *Rows) Scatter(dst []float32, rows []uint32, first uint32, amount float32) {
	starts := r.Starts[first:]
	switch {
	case len(rows) == 0 || len(r.Targets) == 0:
	case vector == nil:
		for _, row := range rows {
			r.scatterPlain(dst, starts[row], starts[row+1], amount)
		}
	case r.Weights == nil:
		scalar.scatter(&dst[0], &starts[0], &r.Targets[0], nil, &rows[0], len(rows), amount)
	default:
		scalar.scatterWeights(&dst[0], &starts[0], &r.Targets[0], &r.Weights[0], &rows[0], len(rows), amount)
	}
}

func (r *Rows) scatterPlain(dst []float32, from, to uint32, amount float32) {
	if r.Weights == nil {
		for _, target := range r.Targets[from:to] {
			dst[target] += amount
		}
		return
	}
	weights := r.Weights[from:to]
	for i, target := range r.Targets[from:to] {
		dst[target] += float32(weights[i] * amount)
	}
}

// Clip holds a weight within bounds. NaN stays NaN.
func Clip(w, low, high float32) float32 {
	if w < low {
		return low
	}
	if w > high {
		return high
	}
	return w
}

// GatherAdd adds factor times its target's entry of src to each weight, and clips it.
func GatherAdd(weights []float32, targets []uint16, src []float32, factor, low, high float32) {
	weights = weights[:len(targets)]
	if vector != nil && len(targets) > 0 {
		scalar.gatherAdd(&weights[0], &targets[0], len(targets), &src[0], factor, low, high)
		return
	}
	for i, target := range targets {
		weights[i] = Clip(weights[i]+float32(factor*src[target]), low, high)
	}
}

// PlacesAhead is the spare capacity that AddAtPlaces needs after its places, to look ahead in.
const PlacesAhead = 32

// AddAtPlaces adds rate·pre[row]·post to the weight at each place, and clips it. No place may come twice.
func AddAtPlaces(weights []float32, places, rows []uint32, pre []float32, rate, post, low, high float32) {
	rows = rows[:len(places)]
	_ = places[:len(places)+PlacesAhead]
	if vector != nil && len(places) > 0 {
		scalar.addAtPlaces(&weights[0], &places[0], &rows[0], len(places), &pre[0], rate, post, low, high)
		return
	}
	for k, place := range places {
		weights[place] = Clip(weights[place]+float32(float32(rate*pre[rows[k]])*post), low, high)
	}
}

// Prefetch asks the CPU to start loading so many values from each of some places on. They may lie beyond the end.
func Prefetch[T any](values []T, places []uint32, count int) {
	if vector != nil && len(values) > 0 && len(places) > 0 {
		size := int(unsafe.Sizeof(values[0]))
		scalar.prefetchEach((*byte)(unsafe.Pointer(&values[0])), &places[0], len(places), size, size*count)
	}
}

// Recent is a target's last spikes, the newest last. Each is its place in a table of what it adds to a weight.
type Recent [8]uint16

// AddRecent adds to each weight what its target's last seven spikes do, and clips it. The table has -0 for a spike that is
// too old, and so for all before it. AddRecent stops at the first synapse whose eighth is not, as there may be more, and
// returns how many it has done.
func AddRecent(weights []float32, targets []uint16, recent []Recent, amounts *[1 << 16]float32, low, high float32) int {
	weights = weights[:len(targets)]
	if vector != nil && scalar.addRecent != nil && len(targets) > 0 {
		return scalar.addRecent(&weights[0], &targets[0], len(targets), &recent[0][0], &amounts[0], low, high)
	}
	counts := func(spike uint16) bool { return math.Float32bits(amounts[spike]) != 1<<31 }
	for i, target := range targets {
		spikes, weight := &recent[target], weights[i]
		if counts(spikes[4]) { // which is rare
			if counts(spikes[0]) {
				return i
			}
			weight = weight + amounts[spikes[1]] + amounts[spikes[2]] + amounts[spikes[3]] + amounts[spikes[4]]
		}
		weights[i] = Clip(weight+amounts[spikes[5]]+amounts[spikes[6]]+amounts[spikes[7]], low, high)
	}
	return len(targets)
}
