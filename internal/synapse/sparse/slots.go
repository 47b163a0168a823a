package sparse

import (
	"math/bits"
	"slices"
)

// thinRows lists the rows that have synapses in a shard, where those are few. A row start for every row in every
// shard would take memory that grows with the square of the cells.
type thinRows struct {
	rows []uint32 // ascending
	// firstOf has the first slot of each bucket of 2^shift rows.
	firstOf []uint32
	shift   int
}

// ThinBelow says when a shard lists its rows: if fewer than one in so many have synapses in it.
const ThinBelow = 8

func newThinRows(rows []uint32, all int) *thinRows {
	t := &thinRows{rows: rows, shift: bits.Len(uint(all / (len(rows) + 1)))}
	t.firstOf = make([]uint32, all>>t.shift+2)
	for _, row := range rows {
		t.firstOf[row>>t.shift+1]++
	}
	for i := 1; i < len(t.firstOf); i++ {
		t.firstOf[i] += t.firstOf[i-1]
	}
	return t
}

func (t *thinRows) find(row uint32) (slot uint32, found bool) {
	from, to := t.firstOf[row>>t.shift], t.firstOf[row>>t.shift+1]
	if from == to {
		return 0, false
	}
	i, found := slices.BinarySearch(t.rows[from:to], row)
	return from + uint32(i), found
}

// findAll appends the slots of those rows that have one. The rows count from offset.
func (t *thinRows) findAll(slots, rows []uint32, offset uint32) []uint32 {
	for _, row := range rows {
		if slot, found := t.find(row + offset); found {
			slots = append(slots, slot)
		}
	}
	return slots
}

func (s *shard) slotOf(row uint32) (slot uint32, found bool) {
	if s.thin == nil {
		return row, true
	}
	return s.thin.find(row)
}

func (s *shard) rowOf(slot int) uint32 {
	if s.thin == nil {
		return uint32(slot)
	}
	return s.thin.rows[slot]
}

func (s *shard) slotCount() int { return len(s.Starts) - 1 }

// span gives the places of a row's synapses.
func (s *shard) span(row uint32) (from, to uint32) {
	if slot, found := s.slotOf(row); found {
		return s.Starts[slot], s.Starts[slot+1]
	}
	return 0, 0
}

// ShareRows makes each slot stand for so many consecutive rows. Such a store has one weight and one delay, and
// can only deliver spikes and list rows.
func (s *Store) ShareRows(rows int) { s.perRow = uint32(rows) }

// sharedRows appends the slot of each row.
func sharedRows(slots, rows []uint32, perRow uint32) []uint32 {
	for _, row := range rows {
		slots = append(slots, row/perRow)
	}
	return slots
}

// UsedRows visits those that have a synapse, maybe more than once.
func (s *Store) UsedRows(visit func(row int)) {
	perRow := int(max(s.perRow, 1))
	for i := range s.shards {
		sh := &s.shards[i]
		for slot := range sh.slotCount() {
			for k := 0; k < perRow && sh.Starts[slot] < sh.Starts[slot+1]; k++ {
				visit(int(sh.rowOf(slot))*perRow + k)
			}
		}
	}
}
