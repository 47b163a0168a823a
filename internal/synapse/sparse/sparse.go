// Package sparse stores synapses of any wiring as compressed rows, and delivers spikes through them.
//
// The targets are cut into shards, each owned by one worker. A shard lists, row after row, its own targets in 16 bits:
//
//	Starts   0     3  3     6       row 1 has no synapse here
//	Targets  2 5 9 |  | 0 5 7
//
// A row's place in Starts is its slot. That is the row's own number, unless the shard lists only the rows that have
// synapses, or several rows share a slot. Sums onto a target always run over the rows in ascending order, so no result
// depends on how the shards are cut.
package sparse

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Store is any wiring, as rows of targets. The targets are cut into shards, and each shard holds
// all synapses onto its cells, so a worker that owns a shard needs nothing from the others.
type Store struct {
	rows, targets int
	shards        []shard
	shared        float32 // the weight, unless the shards have their own
	bounds        synapse.Bounds
	pool          *pool.Pool
	counting      *patternCounts
	index         int       // of a part: its shard in the whole store
	offset        int       // the number of the first target in its population
	rowIndex      *RowIndex // nil unless only the rows that have synapses are numbered
	perRow        uint32    // if above 0, so many consecutive rows share each slot
	change        synapse.Change
	changing      *Variable // what the change acts on; nil for the weights
	applyTask     func(shard, worker int)

	// The visit that is under way.
	choice      Choice
	visit       func(*Batch)
	fromTargets bool
	batches     []Batch // one for each worker
	visitTask   func(shard, worker int)
}

type shard struct {
	kernel.Rows // whose targets count from first
	first, end  int
	thin        *thinRows // nil if every row has a slot
	found       []uint32  // room for the rows of some spikes
	merged      []uint32  // and for the slots that they share
	listed      *placeList
	counts      []int16
	packed      []uint16 // takes the place of Targets and Weights in rows that are to be read through cursors
	columns     *columns
	deferred    *deferred // shared with the shard's part
}

// Part is a store of its own for one shard's synapses, with the targets counted from 0. It shares their memory, and
// works on its caller's goroutine.
func (s *Store) Part(i int) *Store {
	sh := s.shards[i]
	part := &Store{rows: s.rows, targets: sh.end - sh.first, shared: s.shared, bounds: s.bounds, pool: pool.New(1),
		index: i, offset: s.offset + sh.first, rowIndex: s.rowIndex}
	sh.first, sh.end = 0, part.targets
	part.shards = []shard{sh}
	part.applyTask, part.visitTask = part.applyToShard, part.visitShard
	return part
}

// Count implements Store.
func (s *Store) Count() (n int64) {
	for i := range s.shards {
		n += int64(len(s.shards[i].Targets))
	}
	return n * int64(max(s.perRow, 1))
}

// Bytes is the memory that the rows take.
func (s *Store) Bytes() (n int64) {
	for _, sh := range s.shards {
		n += int64(4*len(sh.Starts) + 2*len(sh.Targets) + 4*len(sh.Weights) + 2*len(sh.counts))
		if sh.thin != nil {
			n += int64(4 * (len(sh.thin.rows) + len(sh.thin.firstOf)))
		}
	}
	return n
}

// Deliver passes spikes to the cells of one shard, which dst holds. The spikes' rows are the
// cells plus offset. A weight counts scale times, and times its row's efficacy if there are any.
func (s *Store) Deliver(dst []float32, shard int, cells []uint32, offset uint32, scale float32, efficacy []float32) {
	sh := &s.shards[shard]
	dst = dst[:sh.end-sh.first]
	sh.settleRows(cells, offset, s.bounds)
	if s.perRow > 0 {
		sh.merged = sharedRows(sh.merged[:0], cells, s.perRow)
		cells = sh.merged
	}
	if sh.hasShortRows() {
		sh.deliverShortRows(dst, cells, scale, efficacy)
		return
	}
	if sh.Weights == nil {
		scale *= s.shared
	}
	// Spikes go in runs of one efficacy, which is all of them unless a rule sets it.
	for len(cells) > 0 {
		n, amount := min(len(cells), 256), scale
		if efficacy != nil {
			first := efficacy[cells[0]+offset]
			for amount, n = scale*first, 1; n < min(len(cells), 256) && efficacy[cells[n]+offset] == first; {
				n++
			}
		}
		if sh.thin == nil {
			sh.Scatter(dst, cells[:n], offset, amount)
		} else {
			sh.found = sh.thin.findAll(sh.found[:0], cells[:n], offset)
			sh.Scatter(dst, sh.found, 0, amount)
		}
		cells = cells[n:]
	}
}

func (s *Store) worthSharing(rows int) bool {
	return float64(rows)*float64(s.Count()) > 8000*float64(s.rows)
}

// AddField implements Store.
func (s *Store) AddField(field []float32, in *firing.Vector, gain float32) {
	active := in.Active()
	if len(active) == 0 || s.counting != nil && s.counting.addField(field, in, gain) {
		return
	}
	s.pool.RunIf(s.worthSharing(len(active)), len(s.shards), func(i, _ int) {
		if sh := &s.shards[i]; s.hasFewTargets(sh) {
			sh.settleRows(active, 0, s.bounds)
			sh.addGraded(field[sh.first:], in, gain)
		} else {
			s.Deliver(field[sh.first:], i, active, 0, gain, in.Values)
		}
	})
}

// Row implements Store.
func (s *Store) Row(row int, visit func(int, float32)) {
	s.counting.flush()
	row /= int(max(s.perRow, 1))
	for i := range s.shards {
		sh := &s.shards[i]
		sh.settleRow(row, s.bounds)
		for k, to := sh.span(uint32(row)); k < to; k++ {
			w := s.shared
			if sh.Weights != nil {
				w = sh.Weights[k]
			} else if sh.counts != nil {
				w = float32(sh.counts[k])
			}
			visit(sh.first+int(sh.Targets[k]), w)
		}
	}
}

// SetRow implements Settable.
func (s *Store) SetRow(row int, weights []float32) []float32 {
	if s.counting != nil {
		s.counting.toFloats()
	}
	for i := range s.shards {
		s.shards[i].settleRow(row, s.bounds)
		from, to := s.shards[i].span(uint32(row))
		weights = weights[copy(s.shards[i].Weights[from:to], weights):]
	}
	return weights
}

// Serialize implements Plastic. It goes by row and target, whatever the shards.
func (s *Store) Serialize(c *snapshot.Codec) {
	s.counting.flush()
	s.Settle()
	counting := s.counting != nil
	snapshot.Value(c, &counting)
	switch {
	case counting && s.counting == nil:
		s.StartCounting()
	case !counting && s.counting != nil:
		s.counting.toFloats()
	}
	if counting {
		s.counting.serialize(c)
	}
	s.serializeRows(c, func(shard int, from, to uint32) []byte {
		if counting {
			return snapshot.Bytes(s.shards[shard].counts[from:to])
		}
		return snapshot.Bytes(s.shards[shard].Weights[from:to])
	})
	if counting && s.bounds != synapse.Unbounded { // they were saved without bounds, and counts know none
		s.counting.toFloats()
	}
}

// serializeRows visits what each synapse has, by row and target, whatever the shards and ranks.
func (s *Store) serializeRows(c *snapshot.Codec, of func(shard int, from, to uint32) []byte) {
	c.Joined(func(yield func(int64, []byte) bool) {
		for place, row := range s.InSavedOrder() {
			for i := range s.shards {
				if from, to := s.shards[i].span(uint32(row)); from < to && !yield(int64(place), of(i, from, to)) {
					return
				}
			}
		}
	})
}

// Fault implements Plastic.
func (s *Store) Fault() error {
	for i := range s.shards {
		if err := synapse.Finite(s.shards[i].Weights); err != nil {
			return err
		}
	}
	return nil
}
