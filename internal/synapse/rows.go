package synapse

import (
	"math/bits"
	"slices"
)

// thinRows lists the fibers that have synapses in a shard, where those are few. A row start for every fiber in every
// shard would take memory that grows with the square of the cells.
type thinRows struct {
	fibers []uint32 // ascending
	// firstOf has the first row of each bucket of 2^shift fibers.
	firstOf []uint32
	shift   int
}

// ThinBelow says when a shard lists its fibers: if fewer than one in so many have synapses in it.
const ThinBelow = 8

func newThinRows(fibers []uint32, all int) *thinRows {
	t := &thinRows{fibers: fibers, shift: bits.Len(uint(all / (len(fibers) + 1)))}
	t.firstOf = make([]uint32, all>>t.shift+2)
	for _, fiber := range fibers {
		t.firstOf[fiber>>t.shift+1]++
	}
	for i := 1; i < len(t.firstOf); i++ {
		t.firstOf[i] += t.firstOf[i-1]
	}
	return t
}

func (t *thinRows) find(fiber uint32) (row uint32, found bool) {
	from, to := t.firstOf[fiber>>t.shift], t.firstOf[fiber>>t.shift+1]
	if from == to {
		return 0, false
	}
	i, found := slices.BinarySearch(t.fibers[from:to], fiber)
	return from + uint32(i), found
}

// findAll appends the rows of those fibers that have one. The fibers count from offset.
func (t *thinRows) findAll(rows, fibers []uint32, offset uint32) []uint32 {
	for _, fiber := range fibers {
		if row, found := t.find(fiber + offset); found {
			rows = append(rows, row)
		}
	}
	return rows
}

func (s *shard) rowOf(fiber uint32) (row uint32, found bool) {
	if s.thin == nil {
		return fiber, true
	}
	return s.thin.find(fiber)
}

func (s *shard) fiberOf(row int) uint32 {
	if s.thin == nil {
		return uint32(row)
	}
	return s.thin.fibers[row]
}

func (s *shard) rowCount() int { return len(s.Starts) - 1 }

// span gives the places of a fiber's synapses.
func (s *shard) span(fiber uint32) (from, to uint32) {
	if row, found := s.rowOf(fiber); found {
		return s.Starts[row], s.Starts[row+1]
	}
	return 0, 0
}

// ShareRows makes each row stand for so many consecutive fibers. Such a store has one weight and one delay, and
// can only deliver spikes and list rows.
func (s *Sparse) ShareRows(fibers int) { s.perRow = uint32(fibers) }

// sharedRows appends the row of each fiber.
func sharedRows(rows, fibers []uint32, perRow uint32) []uint32 {
	for _, fiber := range fibers {
		rows = append(rows, fiber/perRow)
	}
	return rows
}

// UsedFibers visits those that have a synapse, maybe more than once.
func (s *Sparse) UsedFibers(visit func(fiber int)) {
	perRow := int(max(s.perRow, 1))
	for i := range s.shards {
		sh := &s.shards[i]
		for row := range sh.rowCount() {
			for k := 0; k < perRow && sh.Starts[row] < sh.Starts[row+1]; k++ {
				visit(int(sh.fiberOf(row))*perRow + k)
			}
		}
	}
}
