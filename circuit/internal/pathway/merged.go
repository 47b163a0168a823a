package pathway

import (
	"slices"

	"github.com/vermis/vermis/internal/synapse/sparse"
)

// merged is a fixed projection that shares its rows with others from the same source. A spike is then looked up once in
// each partition, however many populations it reaches there.
type merged struct {
	Base
	*sharedRows
	count int64
}

// sharedRows is the store of some merged projections. It has a shard for each partition, whose targets are a stretch of
// that partition's inbox. The store numbers them through all shards, and the pieces say which cells they are.
type sharedRows struct {
	rows    *sparse.Delayed
	members []*merged
	shards  []sharedShard
	pieces  []piece // ascending
	scale   float32
}

type sharedShard struct {
	inbox  *inbox
	dst    []float32
	pieces []piece
	spared []float32 // room for the inputs of silenced members
	_      [64]byte  // keeps two workers off one cache line
}

// piece is one block of a member's targets.
type piece struct {
	member     int
	first, end int // among the store's targets
	firstCell  int
	inputs     []float32
}

func (p *piece) cellOf(target int) int { return p.firstCell + target - p.first }

// pieceOf finds the piece that has one of the store's targets, or gives -1.
func (s *sharedRows) pieceOf(target int) int {
	i, _ := slices.BinarySearchFunc(s.pieces, target+1, func(p piece, end int) int { return p.end - end })
	if i == len(s.pieces) || target < s.pieces[i].first {
		return -1
	}
	return i
}

func (m *merged) Count() int64 { return m.count }

func (m *merged) Each(source int, visit func(target int, weight float32, delay int)) {
	at := &piece{}
	m.rows.Each(source, func(target int, weight float32, delay int) {
		if target < at.first || target >= at.end {
			at = &m.pieces[m.pieceOf(target)]
		}
		if m.members[at.member] != m {
			return
		}
		if m.OneWeight() { // the store has it times its scale
			weight = float32(m.Weight.A)
		}
		visit(at.cellOf(target), weight, delay)
	})
}

func (m *merged) Sources(visit func(source int)) {
	if m == m.members[0] {
		m.rows.UsedSources(visit)
	}
}

func (m *merged) Forget() { m.rows.Forget() }

// plugIn is called for the first member, and does it for all.
func (m *merged) plugIn(*inputs) {
	for i := range m.shards {
		inbox, sent := m.shards[i].inbox, m.Pre.Sent
		inbox.partition.AddPreparer(func(step int64) int { return m.rows.Advance(i, step, sent) })
		inbox.partition.AddInput(inbox.early, func(int64) { m.deliver(i) })
	}
}

// deliver cannot leave out the synapses of a silenced member, so it undoes what they have added.
func (s *sharedRows) deliver(shard int) {
	sh := &s.shards[shard]
	sh.spared = sh.spared[:0]
	for i := range sh.pieces {
		if s.members[sh.pieces[i].member].Silent {
			sh.spared = append(sh.spared, sh.pieces[i].inputs...)
		}
	}
	s.rows.Deliver(sh.dst, shard, s.scale)
	for i, rest := 0, sh.spared; len(rest) > 0; i++ {
		if s.members[sh.pieces[i].member].Silent {
			rest = rest[copy(sh.pieces[i].inputs, rest):]
		}
	}
}
