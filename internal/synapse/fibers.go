package synapse

import (
	"iter"
	"slices"

	"github.com/vermis/vermis/internal/memory"
)

// Fibers numbers the pairs of a source and a delay that have synapses, by source and then by delay. A rule's state
// for each fiber thus takes no more memory than the synapses do, and that of one spike lies together.
type Fibers struct {
	// Delays are those that occur, ascending.
	Delays []int

	first []uint32 // of each source, and at last their number
	delay []uint32 // of each fiber
}

// Len is the number of fibers.
func (f *Fibers) Len() int { return len(f.delay) }

// Of gives the fibers of a source.
func (f *Fibers) Of(source int) (first, end int) { return int(f.first[source]), int(f.first[source+1]) }

// Delay is that of a fiber.
func (f *Fibers) Delay(fiber int) int { return int(f.delay[fiber]) }

// Sources is their number.
func (f *Fibers) Sources() int { return len(f.first) - 1 }

// Each yields every pair of a delay and a source, in that order, which is the one in which state is saved. It gives
// the pair's place in that order, and its fiber or -1.
func (f *Fibers) Each() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		next := slices.Clone(f.first)
		for group, delay := range f.Delays {
			for source := range f.Sources() {
				fiber := -1
				if next[source] < f.first[source+1] && f.delay[next[source]] == uint32(delay) {
					fiber = int(next[source])
					next[source]++
				}
				if !yield(group*f.Sources()+source, fiber) {
					return
				}
			}
		}
	}
}

// Place is that of a fiber in the order of [Fibers.Each].
func (f *Fibers) Place(fiber int) int {
	next, _ := slices.BinarySearch(f.first, uint32(fiber)+1)
	group, _ := slices.BinarySearch(f.Delays, f.Delay(fiber))
	return group*f.Sources() + next - 1
}

// Key sorts fibers as their numbers do, but is the same on all ranks, which each number only their own.
func (f *Fibers) Key(fiber int) int64 {
	place := f.Place(fiber)
	return int64(place%f.Sources())*int64(len(f.Delays)) + int64(place/f.Sources())
}

// At is the reverse of [Fibers.Place].
func (f *Fibers) At(place int) (fiber int, exists bool) {
	first, end := f.Of(place % f.Sources())
	i, exists := slices.BinarySearch(f.delay[first:end], uint32(f.Delays[place/f.Sources()]))
	return first + i, exists
}

// InSavedOrder yields the place and the number of each fiber, by delay and then by source.
func (s *Sparse) InSavedOrder() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		if s.numbering == nil {
			for fiber := 0; fiber < s.fibers && yield(fiber, fiber); {
				fiber++
			}
			return
		}
		for place, fiber := range s.numbering.Each() {
			if fiber >= 0 && !yield(place, fiber) {
				return
			}
		}
	}
}

// ByFiber turns the synapses into a store with a row for each fiber, in which they can learn. That uses s up.
func (s *Spread) ByFiber() (*Sparse, *Fibers) {
	store, f := s.rows, &Fibers{Delays: s.Delays, first: make([]uint32, s.rows.fibers+1)}
	var delays []uint32
	for source := range store.fibers {
		delays = s.delaysOf(delays[:0], source)
		f.first[source+1] = f.first[source] + uint32(len(delays))
	}
	f.delay = memory.Large[uint32](int(f.first[store.fibers]))[:0]
	for source := range store.fibers {
		delays = s.delaysOf(delays[:0], source)
		f.delay = append(f.delay, delays...)
	}
	store.pool.Run(len(s.shards), func(i, _ int) { s.splitRows(i, f) })
	store.fibers, store.numbering = f.Len(), f
	return store, f
}

// delaysOf appends the different delays of a source, ascending.
func (s *Spread) delaysOf(delays []uint32, source int) []uint32 {
	for shard := range s.shards {
		s.eachRun(shard, uint32(source), func(delay int, _, _ uint32) { delays = append(delays, uint32(delay)) })
	}
	slices.Sort(delays)
	return slices.Compact(delays)
}

func (s *Spread) splitRows(shard int, f *Fibers) {
	sh := &s.rows.shards[shard]
	starts, used := memory.Large[uint32](f.Len()+1), 0
	for source := range f.Sources() {
		_, fiber := f.Of(source)
		s.eachRun(shard, uint32(source), func(delay int, from, to uint32) {
			for fiber == int(f.first[source+1]) || f.Delay(fiber) > delay {
				fiber--
			}
			if starts[fiber+1] == 0 {
				used++
			}
			starts[fiber+1] += to - from
		})
	}
	sh.thin = nil
	if ThinBelow*used < f.Len() {
		fibers, lengths := make([]uint32, 0, used), make([]uint32, 1, used+1)
		for fiber, length := range starts[1:] {
			if length > 0 {
				fibers, lengths = append(fibers, uint32(fiber)), append(lengths, length)
			}
		}
		sh.thin, starts = newThinRows(fibers, f.Len()), lengths
	}
	for row := 1; row < len(starts); row++ {
		starts[row] += starts[row-1]
	}
	sh.Starts = starts
	if sh.Weights != nil && len(sh.Targets) < shortRow*used {
		sh.listed = &placeList{}
	}
}
