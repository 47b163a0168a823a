package kernel

import (
	"math"

	"github.com/vermis/vermis/internal/portable"
)

// The kernels here make the random numbers of package random many at a time, for the weights and delays of large circuits.

// Bulk is the number of values that they take at once.
const Bulk = 32

// Mix sets each dst to the SplitMix64 finaliser of (src ^ xor) + add. The two lists may be the same.
func Mix(dst, src []uint64, xor, add uint64) {
	src = src[:len(dst)]
	n := vectorPart(len(dst), Bulk)
	if n > 0 && vector.mix != nil {
		vector.mix(&dst[0], &src[0], xor, add, n)
		dst, src = dst[n:], src[n:]
	}
	for i, x := range src {
		x = (x ^ xor) + add
		x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
		x = (x ^ x>>27) * 0x94d049bb133111eb
		dst[i] = x ^ x>>31
	}
}

// BoxMuller makes a standard normal number from each pair of 64 random bits.
func BoxMuller(dst []float64, radius, angle []uint64) {
	radius, angle = radius[:len(dst)], angle[:len(dst)]
	n := vectorPart(len(dst), Bulk)
	if n > 0 && vector.boxMuller != nil {
		vector.boxMuller(&dst[0], &radius[0], &angle[0], &portable.AtanhSeries[0], &portable.SinSeries[0], n)
		dst, radius, angle = dst[n:], radius[n:], angle[n:]
	}
	uniform := func(bits uint64) float64 { return float64((float64(bits>>12) + 0.5) * 0x1p-52) }
	for i := range dst {
		dst[i] = float64(math.Sqrt(-2*portable.Log(uniform(radius[i]))) * portable.SinTurns(uniform(angle[i])))
	}
}
