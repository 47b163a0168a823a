package kernel

import "sort"

// Draw is a cell's uniform 32-bit number under the key of one step.
func Draw(cell uint32, key uint64) uint32 {
	x := (cell ^ uint32(key)) * 0x9e3779b1
	x = ((x ^ x>>16) + uint32(key>>32)) * 0x7feb352d
	x = (x ^ x>>15) * 0x846ca68b
	return x ^ x>>16
}

// Events is the number of entries of a descending tail that draw is below.
func Events(draw uint32, tail []uint32) int {
	return sort.Search(len(tail), func(k int) bool { return draw >= tail[k] })
}

// AddPoisson adds weight to each cell once for each of its events. The cells of dst are numbered
// from first.
func AddPoisson(dst []float32, first uint32, key uint64, tail []uint32, weight float32) {
	const longestScan = 128
	if len(tail) == 0 {
		return
	}
	n := 0
	if len(tail) <= longestScan {
		n = vectorPart(len(dst), Lanes)
	}
	if n > 0 {
		vector.addPoisson(&dst[0], n, first, key, &tail[0], len(tail), weight)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += float32(float32(Events(Draw(first+uint32(i), key), tail)) * weight)
	}
}

// DrawBelow returns the indices whose draw is below their probability, in hits, which has room for all.
// The cells are numbered from first and come in whole vectors.
func DrawBelow(probabilities []uint32, first uint32, key uint64, hits []uint32) []uint32 {
	hits = hits[:len(probabilities)]
	if vector != nil {
		return hits[:vector.drawBelow(&probabilities[0], len(probabilities), first, key, &hits[0])]
	}
	hits = hits[:0]
	for i, probability := range probabilities {
		if Draw(first+uint32(i), key) < probability {
			hits = append(hits, uint32(i))
		}
	}
	return hits
}

// Uniform is a cell's draw as a number between 0 and 1, which is neither.
func Uniform(cell uint32, key uint64) float32 { return UniformOf(Draw(cell, key)) }

// UniformOf turns any 32 random bits into such a number.
func UniformOf(draw uint32) float32 { return min(float32(int32(draw>>1|1))*0x1p-31, 1-0x1p-24) }

// FillUniform gives each cell its [Uniform]. The cells are numbered from first.
func FillUniform(dst []float32, first uint32, key uint64) {
	n := vectorPart(len(dst), Lanes)
	if n > 0 {
		vector.fillUniform(&dst[0], n, first, key)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = Uniform(first+uint32(i), key)
	}
}
