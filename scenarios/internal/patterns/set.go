// Package patterns makes the sets of patterns that a scenario presents and compares with.
package patterns

import "math"

// Set is patterns of one length, binary or graded.
type Set struct {
	Name          string
	Count, Length int
	Width         int // of a pattern shown as an image
	Labels        []int
	// Unbiased is set for independent, evenly random bits, which is what the theory assumes.
	Unbiased bool
	// Given is set if the values come from the user, and are not drawn.
	Given bool
	// ZeroIsOff is set for bits that were written as 0 and 1, or made by a threshold.
	ZeroIsOff bool

	// Recordings, unless nil, are spikes by time. Such a set has no values.
	Recordings [][]Spike

	bits   []uint64
	values []float32
}

func newSet(count, length int, binary bool) *Set {
	s := &Set{Count: count, Length: length, Width: int(math.Ceil(math.Sqrt(float64(length))))}
	if binary {
		s.bits = make([]uint64, count*s.words())
	} else {
		s.values = make([]float32, count*length)
	}
	return s
}

func (s *Set) words() int { return (s.Length + 63) / 64 }

// Binary reports whether the patterns are bits.
func (s *Set) Binary() bool { return s.values == nil }

// At returns one element. Bits are +1 or -1.
func (s *Set) At(pattern, i int) float32 {
	if s.values != nil {
		return s.values[pattern*s.Length+i]
	}
	return float32(2*int(s.bits[pattern*s.words()+i/64]>>(i%64)&1) - 1)
}

// AsWritten is At, but gives a bit that is off as 0 if it was written so.
func (s *Set) AsWritten(pattern, i int) float32 {
	if s.ZeroIsOff {
		return max(s.At(pattern, i), 0)
	}
	return s.At(pattern, i)
}

// put sets one element of a new set. A bit is on if the value is above zero.
func (s *Set) put(pattern, i int, value float32) {
	if s.values != nil {
		s.values[pattern*s.Length+i] = value
	} else if value > 0 {
		s.bits[pattern*s.words()+i/64] |= 1 << (i % 64)
	}
}

// Fill writes a pattern into dst. Bits are +1 or -1.
func (s *Set) Fill(dst []float32, pattern int) {
	if s.values != nil {
		copy(dst, s.values[pattern*s.Length:][:s.Length])
		return
	}
	row, signs := s.bits[pattern*s.words():], [2]float32{-1, 1}
	for i := range dst[:s.Length] {
		dst[i] = signs[row[i>>6]>>(i&63)&1]
	}
}

// Distance is the Euclidean distance between two patterns.
func (s *Set) Distance(a, b int) float64 {
	sum := 0.0
	for i := range s.Length {
		d := float64(s.AsWritten(a, i) - s.AsWritten(b, i))
		sum += float64(d * d)
	}
	return math.Sqrt(sum)
}

func (s *Set) normalise() {
	for pattern := range s.Count {
		row, sum := s.values[pattern*s.Length:][:s.Length], 0.0
		for _, x := range row {
			sum += float64(float64(x) * float64(x))
		}
		for i := 0; sum > 0 && i < len(row); i++ {
			row[i] = float32(float64(row[i]) / math.Sqrt(sum))
		}
	}
}
