package kernel

import "unsafe"

// at indexes without a bounds check. Rows are checked once, when they are built.
func at(values []float32, i uint16) *float32 {
	return (*float32)(unsafe.Add(unsafe.Pointer(unsafe.SliceData(values)), 4*uintptr(i)))
}

// Scatter adds amount to each target's entry of dst.
func Scatter(dst []float32, targets []uint16, amount float32) {
	for ; len(targets) >= 4; targets = targets[4:] {
		*at(dst, targets[0]) += amount
		*at(dst, targets[1]) += amount
		*at(dst, targets[2]) += amount
		*at(dst, targets[3]) += amount
	}
	for _, target := range targets {
		*at(dst, target) += amount
	}
}

// ScatterWeights adds factor times each synapse's weight to its target's entry of dst.
func ScatterWeights(dst []float32, targets []uint16, weights []float32, factor float32) {
	weights = weights[:len(targets)]
	for i, target := range targets {
		*at(dst, target) += float32(weights[i] * factor)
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
	for i, target := range targets {
		weights[i] = Clip(weights[i]+float32(factor**at(src, target)), low, high)
	}
}

// AddAtPlaces adds rate·pre[fiber]·post to the weight at each place, and clips it.
func AddAtPlaces(weights []float32, places, fibers []uint32, pre []float32, rate, post, low, high float32) {
	fibers = fibers[:len(places)]
	for k, place := range places {
		weights[place] = Clip(weights[place]+float32(float32(rate*pre[fibers[k]])*post), low, high)
	}
}
