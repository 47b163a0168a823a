package kernel

import "math/bits"

// RareEvents is [AddPoisson] where most cells have no event: it finds those that have one, and touches no others.
// A cell without events keeps a negative zero, which AddPoisson would make positive. That is the only difference.
type RareEvents struct {
	marks  [RareTile / 64]uint64
	cells  [RareTile + listedAtOnce]uint32
	counts [RareTile]float32
	found  int
}

// RareTile is the most cells that are drawn together.
const RareTile = 2048

// listedAtOnce is how many bits of a word are listed without a branch, which the processor could not predict.
const listedAtOnce = 4

// AreRare reports whether [RareEvents] is the quicker way for events with this tail.
func AreRare(tail []uint32) bool { return vector != nil && len(tail) > 0 && tail[0] < 1<<32/12 }

// Draw finds the events of n cells, which are numbered from first and come in whole vectors.
func (e *RareEvents) Draw(n int, first uint32, key uint64, tail []uint32) {
	marks := e.marks[:(n+63)/64]
	marks[len(marks)-1] = 0
	markAtMost(marks, n, first, key, tail[0]-1)
	found := 0
	for i, word := range marks {
		for end := found + bits.OnesCount64(word); ; found += listedAtOnce {
			next := (*[listedAtOnce]uint32)(e.cells[found:])
			next[0], word = uint32(64*i+bits.TrailingZeros64(word)), word&(word-1)
			next[1], word = uint32(64*i+bits.TrailingZeros64(word)), word&(word-1)
			next[2], word = uint32(64*i+bits.TrailingZeros64(word)), word&(word-1)
			next[3], word = uint32(64*i+bits.TrailingZeros64(word)), word&(word-1)
			if word == 0 {
				found = end
				break
			}
		}
	}
	e.found = found
	for i, cell := range e.cells[:found] {
		draw, count := Draw(first+cell, key), 1
		for count < len(tail) && draw < tail[count] {
			count++
		}
		e.counts[i] = float32(count)
	}
}

// AddTo adds weight to each of those cells once for each of its events.
func (e *RareEvents) AddTo(dst []float32, weight float32) {
	counts := e.counts[:e.found]
	for i, cell := range e.cells[:len(counts)] {
		dst[cell] += float32(counts[i] * weight)
	}
}

// markAtMost gives each of n cells a bit, which is set if its draw is at most that.
func markAtMost(marks []uint64, n int, first uint32, key uint64, most uint32) {
	if vector != nil {
		vector.markAtMost(&marks[0], n, first, key, most)
		return
	}
	clear(marks)
	for i := range n {
		if Draw(first+uint32(i), key) <= most {
			marks[i/64] |= 1 << (i % 64)
		}
	}
}
