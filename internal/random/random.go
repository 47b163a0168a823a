// Package random has counter-based random streams: a draw depends on its key and position alone,
// never on the thread that makes it or on what else has been drawn.
package random

import (
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/portable"
)

// Key names a stream. Keys form a tree: seed, then names, then numbers such as cell or step.
type Key uint64

// Golden is the step of a stream's counter.
const Golden = 0x9e3779b97f4a7c15

// mix is the SplitMix64 finaliser.
func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Seed returns the root key of a run.
func Seed(seed int64) Key { return Key(mix(uint64(seed) + Golden)) }

// Named returns the key for a purpose under k.
func (k Key) Named(name string) Key { return Key(mix(uint64(k) ^ xxhash.Sum64String(name))) }

// At returns the key for a number under k.
func (k Key) At(i int64) Key { return Key(mix(uint64(k) ^ mix(uint64(i)+Golden))) }

// Stream returns the stream that k names, at its start.
func (k Key) Stream() Stream { return Stream{uint64(k)} }

// Stream is a position in a sequence of draws.
type Stream struct{ counter uint64 }

// Uint64 draws 64 bits.
func (s *Stream) Uint64() uint64 {
	s.counter += Golden
	return mix(s.counter)
}

// Float draws from the open interval (0, 1).
func (s *Stream) Float() float64 { return float64((float64(s.Uint64()>>12) + 0.5) * 0x1p-52) }

// Below draws from 0 to n-1.
func (s *Stream) Below(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// FillBelow makes a draw from 0 to n-1 for each entry.
func (s *Stream) FillBelow(dst []uint32, n int) {
	counter := s.counter // which thus stays in a register
	for i := range dst {
		counter += Golden
		high, _ := bits.Mul64(mix(counter), uint64(n))
		dst[i] = uint32(high)
	}
	s.counter = counter
}

// Normal draws from the standard normal distribution.
func (s *Stream) Normal() float64 {
	return float64(math.Sqrt(-2*portable.Log(s.Float())) * portable.SinTurns(s.Float()))
}

// Order fills dst with a random permutation of its indices.
func (s *Stream) Order(dst []uint32) {
	for i := range dst {
		j := s.Below(i + 1)
		dst[i] = dst[j]
		dst[j] = uint32(i)
	}
}

// Sample appends k distinct numbers below n to dst, in ascending order.
func (s *Stream) Sample(dst []uint32, k, n int) []uint32 {
	if 8*k > n {
		for i := 0; k > 0; i++ {
			if s.Below(n-i) < k {
				dst = append(dst, uint32(i))
				k--
			}
		}
		return dst
	}
	start := len(dst)
	for len(dst) < start+k {
		for len(dst) < start+k {
			dst = append(dst, uint32(s.Below(n)))
		}
		slices.Sort(dst[start:])
		dst = dst[:start+len(slices.Compact(dst[start:]))]
	}
	return dst
}

// PoissonTail returns, for k = 1, 2, …, the probability of at least k events in units of 2^-32, until it
// rounds to zero. A uniform 32-bit draw is below as many entries as there are events.
func PoissonTail(dst []uint32, mean float64) []uint32 {
	if mean <= 0 {
		return dst
	}
	logMean, logProbability, tail := portable.Log(mean), -mean, 1.0
	for k := 1.0; ; k++ {
		probability := portable.Exp(logProbability)
		tail -= probability
		scaled := math.Round(tail * 0x1p32)
		if scaled < 1 || k > mean && probability < 0x1p-40 {
			return dst
		}
		dst = append(dst, uint32(min(scaled, math.MaxUint32)))
		logProbability += logMean - portable.Log(k)
	}
}

// Shuffled gives the place of i in a random order of the numbers below n, without making that order. It is a Feistel
// network on enough bits, applied until the result is small enough.
func (k Key) Shuffled(i, n int64) int64 {
	half := (bits.Len64(uint64(n)) + 1) / 2
	mask := int64(1)<<half - 1
	for again := true; again; again = i >= n {
		for round := range int64(12) {
			i = (i&mask)<<half | (i>>half^int64(k.At(round).At(i&mask)))&mask
		}
	}
	return i
}
