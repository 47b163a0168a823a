package sparse

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
)

// This file visits chosen synapses, one at a time or in batches, for changes that [Change] cannot express.

// Site is one synapse of a sparse store.
type Site struct {
	Row, Target int

	shard int
	place uint32
}

// Sites visits a row's synapses by ascending target.
func (s *Store) Sites(row int, visit func(Site)) {
	for i := range s.shards {
		s.SitesInShard(i, row, visit)
	}
}

// SitesInShard visits those of them that end in one shard.
func (s *Store) SitesInShard(shard, row int, visit func(Site)) {
	sh := &s.shards[shard]
	sh.settleRow(row, s.bounds)
	for place, end := sh.span(uint32(row)); place < end; place++ {
		visit(Site{row, sh.first + int(sh.Targets[place]), shard, place})
	}
}

// WeightAt reads one synapse's weight.
func (s *Store) WeightAt(at Site) float32 {
	if weights := s.shards[at.shard].Weights; weights != nil {
		return weights[at.place]
	}
	return s.shared
}

// Identity tells a synapse from all others, also from those that join the same pair, however shards and ranks
// are cut.
func (s *Store) Identity(at Site) int64 {
	const apart = 0x2545f4914f6cdd1d // any large odd number
	sh, row := &s.shards[at.shard], at.Row
	if s.rowIndex != nil {
		row = s.rowIndex.Place(row)
	}
	identity := int64(row)<<32 | int64(s.offset+at.Target)
	for place := at.place; place > 0 && sh.Targets[place-1] == sh.Targets[place]; place-- {
		if first, _ := sh.span(uint32(at.Row)); place == first {
			break
		}
		identity += apart
	}
	return identity
}

// BatchSize is the most synapses in a batch.
const BatchSize = 512

// Batch is some synapses of one shard, each at most once.
type Batch struct {
	// Worker is that of the pool which has the batch.
	Worker        int
	Rows, Targets []uint32
	// Scratch is for the visitor.
	Scratch [2][BatchSize]float32

	shard  int
	places []uint32
	visit  func(*Batch)
	room   [3][BatchSize]uint32
	size   int
	isRun  bool // the places follow each other
}

// Site gives one of the synapses.
func (b *Batch) Site(i int) Site {
	return Site{int(b.Rows[i]), int(b.Targets[i]), b.shard, b.places[i]}
}

// Read gathers a variable's values.
func (b *Batch) Read(dst []float32, m Moment) {
	values, dst := m.values[b.shard], dst[:len(b.places)]
	if b.isRun {
		copy(dst, values[b.places[0]:])
	} else {
		for i, place := range b.places {
			dst[i] = values[place]
		}
	}
	if m.plain() {
		return
	}
	kernel.Scale(dst, m.Shrink)
	for i := 0; m.rest != 0 && i < len(dst); i++ {
		dst[i] += m.rest
	}
}

// Write is the reverse of [Batch.Read]. It spoils src.
func (b *Batch) Write(m Moment, src []float32) {
	values, src := m.values[b.shard], src[:len(b.places)]
	for i := 0; m.rest != 0 && i < len(src); i++ {
		src[i] -= m.rest
	}
	if !m.plain() {
		kernel.Scale(src, m.Grow)
	}
	if b.isRun {
		copy(values[b.places[0]:], src)
		return
	}
	for i, place := range b.places {
		values[place] = src[i]
	}
}

// Choice picks the synapses whose row and target are both active. A nil side picks all.
type Choice struct {
	Pre, Post *firing.Vector
	// Shared lets several workers visit at once.
	Shared bool
}

// Workers is the number of those that may visit at once.
func (s *Store) Workers() int { return s.pool.Workers() }

// Visit hands over the chosen synapses, in batches and in no set order.
func (s *Store) Visit(c Choice, visit func(*Batch)) {
	rows, targets := s.rows, s.targets
	if c.Pre != nil {
		rows = len(c.Pre.Active())
	}
	if c.Post != nil {
		targets = len(c.Post.Active())
	}
	if rows == 0 || targets == 0 {
		return
	}
	if s.batches == nil {
		s.batches = make([]Batch, s.pool.Workers())
	}
	// A synapse costs several times as much from the targets' side, where no two share a cache line.
	s.choice, s.visit, s.fromTargets = c, visit, 4*targets*s.rows < rows*s.targets
	slots := min(rows, (targets*s.rows+s.targets-1)/s.targets)
	s.pool.RunIf(c.Shared && s.worthSharing(4*slots), len(s.shards), s.visitTask)
}

func (s *Store) visitShard(i, worker int) {
	b, sh, c := &s.batches[worker], &s.shards[i], s.choice
	sh.stopDeferring(s.bounds)
	b.Worker, b.shard, b.visit = worker, i, s.visit
	b.isRun = c.Pre == nil && c.Post == nil
	switch {
	case s.fromTargets:
		for _, target := range sh.own(c.Post.Active()) {
			b.addColumn(sh, target, c.Pre)
		}
	case c.Pre == nil:
		for slot := range sh.slotCount() {
			b.addRow(sh, sh.rowOf(slot), c.Post)
		}
	default:
		for _, row := range c.Pre.Active() {
			b.addRow(sh, row, c.Post)
		}
	}
	b.handOver()
}

func (b *Batch) addRow(sh *shard, row uint32, post *firing.Vector) {
	for from, end := sh.span(row); from < end; {
		to, size := min(end, from+uint32(BatchSize-b.size)), b.size
		for i, local := range sh.Targets[from:to] {
			target, at := uint32(sh.first)+uint32(local), size%BatchSize
			b.room[0][at], b.room[1][at], b.room[2][at] = from+uint32(i), row, target
			if post == nil || post.Values[target] != 0 {
				size++
			}
		}
		from = to
		b.grow(size)
	}
}

func (b *Batch) addColumn(sh *shard, target uint32, pre *firing.Vector) {
	for places, rows := sh.column(target); len(places) > 0; {
		n, size := min(len(places), BatchSize-b.size), b.size
		for i, row := range rows[:n] {
			at := size % BatchSize
			b.room[0][at], b.room[1][at], b.room[2][at] = places[i], row, target
			if pre == nil || pre.Values[row] != 0 {
				size++
			}
		}
		places, rows = places[n:], rows[n:]
		b.grow(size)
	}
}

func (b *Batch) grow(size int) {
	b.size = size
	if size == BatchSize {
		b.handOver()
	}
}

func (b *Batch) handOver() {
	b.places, b.Rows, b.Targets = b.room[0][:b.size], b.room[1][:b.size], b.room[2][:b.size]
	if b.size > 0 {
		b.visit(b)
	}
	b.size = 0
}
