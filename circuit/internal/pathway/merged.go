package pathway

import (
	"slices"
	"sort"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// merged is a fixed projection that shares its rows with others from the same source. A spike is then looked up once in
// each partition, however many populations it reaches there.
type merged struct {
	Base
	*sharedRows
	count int64
}

// sharedRows is the store of some merged projections, whose ports lie in one array. It has a shard for each partition.
// A shard's targets are a stretch of that array, of which it touches only the pieces that its partition owns:
//
//	array     │ exc 0–1599 │ exc 1600–3199 │ inh 0–399 │ inh 400–799 │
//	shard 0   └── piece ───┴───────────────┴── piece ──┘
//	shard 1                └──── piece ────┴───────────┴─── piece ───┘
//
// The store numbers the targets through all shards, and the pieces say which cells they are.
type sharedRows struct {
	rows      *sparse.Delayed
	members   []*merged
	shards    []sharedShard
	pieces    []piece // ascending
	scale     float32
	anySilent bool
}

type sharedShard struct {
	partition *engine.Partition
	dst       []float32
	pieces    []piece
	spared    []float32 // room for the inputs of silenced members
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
	i := sort.Search(len(s.pieces), func(i int) bool { return s.pieces[i].end > target })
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

func (m *merged) SetSilent(silent bool) {
	m.Silent = silent
	m.anySilent = slices.ContainsFunc(m.members, func(m *merged) bool { return m.Silent })
}

// plugIn is called for the first member, and does it for all.
func (m *merged) plugIn() {
	s, sent := m.sharedRows, m.Pre.Sent
	for i, sh := range s.shards {
		sh.partition.AddPreparer(func(step int64) int { return s.rows.Advance(i, step, sent) })
		sh.partition.AddInput(m.Post.Ports[m.onlyPort()].Early, func(int64) {
			if s.anySilent {
				s.deliverSparing(i)
			} else {
				s.rows.Deliver(sh.dst, i, s.scale)
			}
		})
	}
}

// deliverSparing cannot leave out the synapses of a silenced member, so it undoes what they have added.
func (s *sharedRows) deliverSparing(shard int) {
	sh := &s.shards[shard]
	sh.spared = sh.spared[:0]
	for _, p := range sh.pieces {
		if s.members[p.member].Silent {
			sh.spared = append(sh.spared, p.inputs...)
		}
	}
	s.rows.Deliver(sh.dst, shard, s.scale)
	rest := sh.spared
	for _, p := range sh.pieces {
		if s.members[p.member].Silent {
			rest = rest[copy(p.inputs, rest):]
		}
	}
}
