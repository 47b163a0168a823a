package sparse

import (
	"iter"
	"slices"

	"github.com/vermis/vermis/internal/memory"
)

// RowIndex numbers the pairs of a source and a delay that have synapses, by source and then by delay. A rule's state
// for each row thus takes no more memory than the synapses do, and that of one spike lies together.
type RowIndex struct {
	// Delays are those that occur, ascending.
	Delays []int

	first []uint32 // of each source, and at last their number
	delay []uint32 // of each row
	// kept, unless nil, lists the only sources that have rows, of so many in all. Then first goes by the place in that list.
	kept    *thinRows
	sources int
}

// Len is the number of rows.
func (f *RowIndex) Len() int { return len(f.delay) }

// Of gives the rows of a source.
func (f *RowIndex) Of(source int) (first, end int) {
	if f.kept != nil {
		slot, found := f.kept.find(uint32(source))
		if source = int(slot); !found {
			return 0, 0
		}
	}
	return int(f.first[source]), int(f.first[source+1])
}

// Delay is that of a row.
func (f *RowIndex) Delay(row int) int { return int(f.delay[row]) }

// Sources is their number.
func (f *RowIndex) Sources() int { return f.sources }

// Each yields every pair of a delay and a source, in that order, which is the one in which state is saved. It gives
// the pair's place in that order, and its row or -1.
func (f *RowIndex) Each() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		next := slices.Clone(f.first)
		for group, delay := range f.Delays {
			slot := 0
			for source := range f.Sources() {
				row := -1
				if f.kept == nil || slot < len(f.kept.rows) && int(f.kept.rows[slot]) == source {
					if next[slot] < f.first[slot+1] && f.delay[next[slot]] == uint32(delay) {
						row = int(next[slot])
						next[slot]++
					}
					slot++
				}
				if !yield(group*f.Sources()+source, row) {
					return
				}
			}
		}
	}
}

// Place is that of a row in the order of [RowIndex.Each].
func (f *RowIndex) Place(row int) int {
	next, _ := slices.BinarySearch(f.first, uint32(row)+1)
	group, _ := slices.BinarySearch(f.Delays, f.Delay(row))
	if f.kept != nil {
		return group*f.Sources() + int(f.kept.rows[next-1])
	}
	return group*f.Sources() + next - 1
}

// Key sorts rows as their numbers do, but is the same on all ranks, which each number only their own.
func (f *RowIndex) Key(row int) int64 {
	place := f.Place(row)
	return int64(place%f.Sources())*int64(len(f.Delays)) + int64(place/f.Sources())
}

// At is the reverse of [RowIndex.Place].
func (f *RowIndex) At(place int) (row int, exists bool) {
	first, end := f.Of(place % f.Sources())
	i, exists := slices.BinarySearch(f.delay[first:end], uint32(f.Delays[place/f.Sources()]))
	return first + i, exists
}

// InSavedOrder yields the place and the number of each row, by delay and then by source.
func (s *Store) InSavedOrder() iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		if s.rowIndex == nil {
			for row := 0; row < s.rows && yield(row, row); {
				row++
			}
			return
		}
		for place, row := range s.rowIndex.Each() {
			if row >= 0 && !yield(place, row) {
				return
			}
		}
	}
}

// KeepRows renumbers the rows of a store that has one delay. Only those are left that have synapses, and those of the
// sources from first up to end. A rank then needs no memory for the sources that do not concern it.
func (s *Store) KeepRows(delay, first, end int) *RowIndex {
	var kept []uint32
	s.UsedRows(func(row int) { kept = append(kept, uint32(row)) })
	for source := first; source < end; source++ {
		kept = append(kept, uint32(source))
	}
	slices.Sort(kept)
	kept = slices.Clone(slices.Compact(kept))
	f := &RowIndex{Delays: []int{delay}, sources: s.rows, kept: newThinRows(kept, s.rows),
		first: make([]uint32, len(kept)+1), delay: slices.Repeat([]uint32{uint32(delay)}, len(kept))}
	for row := range f.first {
		f.first[row] = uint32(row)
	}
	for i := range s.shards {
		sh, starts := &s.shards[i], make([]uint32, len(kept)+1)
		if sh.thin != nil {
			sh.thin = newThinRows(f.kept.findAll(nil, sh.thin.rows, 0), len(kept))
			continue
		}
		for row, source := range kept {
			starts[row+1] = sh.Starts[source+1]
		}
		sh.Starts = starts
	}
	s.rows, s.rowIndex = len(kept), f
	return f
}

// ByRow turns the synapses into a store with a row for each pair of a source and a delay, in which they can learn. That uses s up,
// which must have been built without a Span.
func (s *Delayed) ByRow() (*Store, *RowIndex) {
	store, f := s.store, &RowIndex{Delays: s.Delays, sources: s.store.rows, first: make([]uint32, s.store.rows+1)}
	var delays []uint32
	for source := range store.rows {
		delays = s.delaysOf(delays[:0], source)
		f.first[source+1] = f.first[source] + uint32(len(delays))
	}
	f.delay = memory.Large[uint32](int(f.first[store.rows]))[:0]
	for source := range store.rows {
		delays = s.delaysOf(delays[:0], source)
		f.delay = append(f.delay, delays...)
	}
	store.pool.Run(len(s.shards), func(i, _ int) { s.splitRows(i, f) })
	store.rows, store.rowIndex = f.Len(), f
	return store, f
}

// delaysOf appends the different delays of a source, ascending.
func (s *Delayed) delaysOf(delays []uint32, source int) []uint32 {
	for shard := range s.shards {
		s.eachRun(shard, uint32(source), func(delay int, _, _ uint32) { delays = append(delays, uint32(delay)) })
	}
	slices.Sort(delays)
	return slices.Compact(delays)
}

func (s *Delayed) splitRows(shard int, f *RowIndex) {
	sh := &s.store.shards[shard]
	starts, used := memory.Large[uint32](f.Len()+1), 0
	for source := range f.Sources() {
		row, _ := f.Of(source)
		s.eachRun(shard, uint32(source), func(delay int, from, to uint32) {
			for f.Delay(row) < delay {
				row++
			}
			if starts[row+1] == 0 {
				used++
			}
			starts[row+1] += to - from
		})
	}
	sh.thin = nil
	if ThinBelow*used < f.Len() {
		rows, lengths := make([]uint32, 0, used), make([]uint32, 1, used+1)
		for row, length := range starts[1:] {
			if length > 0 {
				rows, lengths = append(rows, uint32(row)), append(lengths, length)
			}
		}
		sh.thin, starts = newThinRows(rows, f.Len()), lengths
	}
	for slot := 1; slot < len(starts); slot++ {
		starts[slot] += starts[slot-1]
	}
	sh.Starts = starts
	if sh.Weights != nil && len(sh.Targets) < shortRow*used {
		sh.listed = &placeList{}
	}
}

func (s *Delayed) eachRun(shard int, source uint32, visit func(delay int, from, to uint32)) {
	rows, hasSynapses := s.shards[shard].delayedRows.(*queuedRows)
	if slot, found := s.store.shards[shard].slotOf(source); found && hasSynapses {
		rows.eachRun(slot, visit)
	}
}
