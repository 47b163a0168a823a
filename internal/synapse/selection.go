package synapse

import (
	"math/bits"
	"slices"

	"github.com/vermis/vermis/internal/activity"
	"github.com/vermis/vermis/internal/kernel"
)

// Criterion says which targets fire: the Top best matches, lower numbers first among equals, or if
// Top is zero, those whose field is at least MinField.
type Criterion struct{ Top, MinField int }

// selection remembers the answers for the latest batch of inputs. It is only a cache: a read that
// misses it gets the same answer, more slowly.
type selection struct {
	criterion   Criterion
	batch       []query
	single      [1]query
	asked       []uint64
	plus, minus []uint32
}

type query struct {
	input   []uint64
	columns []uint32
	shared  []uint32 // with the next query
	on      int
	parts   [][]uint32
	cells   []uint32
}

// Prepare answers coming inputs together, so that the matrix is read once for all of them.
func (s *Signs) Prepare(inputs [][]float32, criterion Criterion) {
	s.use(criterion)
	s.batch = slices.Grow(s.batch[:0], len(inputs))
	for _, input := range inputs {
		q, pure := &s.batch[:len(s.batch)+1][len(s.batch)], false
		if q.input, pure = activity.PackSigns(q.input[:0], input); pure {
			s.batch = s.batch[:len(s.batch)+1]
		}
	}
	s.answer(s.batch)
}

// Select returns the targets that fire, ascending. It declines an input that is not all ±1.
func (s *Signs) Select(input []float32, criterion Criterion) (cells []uint32, ok bool) {
	if s.asked, ok = activity.PackSigns(s.asked[:0], input); !ok {
		return nil, false
	}
	s.use(criterion)
	for i := range s.batch {
		if slices.Equal(s.batch[i].input, s.asked) {
			return s.batch[i].cells, true
		}
	}
	if q := &s.single[0]; !slices.Equal(q.input, s.asked) {
		q.input = append(q.input[:0], s.asked...)
		s.answer(s.single[:])
	}
	return s.single[0].cells, true
}

func (s *Signs) use(criterion Criterion) {
	if criterion != s.criterion {
		s.criterion, s.batch, s.single[0].input = criterion, s.batch[:0], nil
	}
}

func (q *query) has(fiber int) bool { return q.input[fiber/64]>>(fiber%64)&1 != 0 }

func (s *Signs) answer(queries []query) {
	if s.criterion.Top > 0 {
		s.pool.Run(len(queries), func(i, worker int) {
			q := &queries[i]
			q.columns = s.columns(q.columns, q.has, &q.on)
			s.selectTop(q, &s.scratch[worker])
		})
		return
	}
	parts := min(s.tiles, 16*s.pool.Workers())
	for pair := range slices.Chunk(queries, 2) {
		s.listPair(pair, parts)
	}
	s.pool.RunIf(s.large() || len(queries) > 1, parts, func(p, worker int) {
		for t, end := part(s.tiles, p, parts); t < end; t++ {
			for i := 0; i < len(queries); i += 2 {
				s.selectWithin(queries[i:min(i+2, len(queries))], p, t, &s.scratch[worker], i > 4)
			}
		}
	})
	for i := range queries {
		q := &queries[i]
		q.cells = q.cells[:0]
		for p, cells := range q.parts {
			q.cells, q.parts[p] = append(q.cells, cells...), cells[:0]
		}
	}
}

// listPair sets apart the fibers that are on in both of two inputs. Adding those once saves a
// quarter of the work.
func (s *Signs) listPair(pair []query, parts int) {
	var both int
	shared := func(fiber int) bool { return pair[0].has(fiber) && pair[len(pair)-1].has(fiber) }
	pair[0].shared = s.columns(pair[0].shared, shared, &both)
	for i := range pair {
		q := &pair[i]
		q.columns = s.columns(q.columns, func(fiber int) bool { return q.has(fiber) && !shared(fiber) }, &q.on)
		if q.on += both; q.parts == nil {
			q.parts = make([][]uint32, parts)
		}
	}
}

func (s *Signs) selectWithin(pair []query, p, t int, mem *signsScratch, cached bool) {
	copy(mem.shared, s.planesOf(s.negatives, t))
	kernel.AddColumns(mem.shared[tileWords:], s.tile(t), pair[0].shared, cached)
	for i := range pair {
		q, planes := &pair[i], mem.shared
		if i < len(pair)-1 {
			planes = append(mem.planes[:0], planes...)
		}
		if len(pair) > 1 {
			kernel.AddColumns(planes[tileWords:], s.tile(t), q.columns, cached)
		}
		if least := max(0, (s.criterion.MinField+s.fibers+2*q.on+1)>>1); least < 1<<s.depth {
			kernel.AtLeast(&mem.reached, planes, least)
			q.parts[p] = s.appendCells(q.parts[p], mem.reached[:], t*kernel.TileCells)
		}
	}
}

func (s *Signs) appendCells(dst []uint32, words []uint64, first int) []uint32 {
	for w, word := range words {
		for ; word != 0; word &= word - 1 {
			if cell := first + 64*w + bits.TrailingZeros64(word); cell < s.targets {
				dst = append(dst, uint32(cell))
			}
		}
	}
	return dst
}

// selectTop narrows the candidates plane by plane, from the highest bit of the score down.
func (s *Signs) selectTop(q *query, mem *signsScratch) {
	if mem.all == nil {
		mem.all = make([]uint64, len(s.negatives))
		mem.tied, mem.taken = make([]uint64, (s.targets+63)/64), make([]uint64, (s.targets+63)/64)
	}
	for t := range s.tiles {
		s.score(s.planesOf(mem.all, t), t, q.columns)
	}
	tied, taken, wanted := mem.tied, mem.taken, s.criterion.Top
	for w := range tied {
		tied[w], taken[w] = ^uint64(0)>>max(0, 64*(w+1)-s.targets), 0
	}
	for b := s.depth - 1; b >= 0; b-- {
		plane := func(w int) uint64 { return mem.all[(w/tileWords*s.depth+b)*tileWords+w%tileWords] }
		higher := 0
		for w, word := range tied {
			higher += bits.OnesCount64(word & plane(w))
		}
		if higher > wanted {
			for w := range tied {
				tied[w] &= plane(w)
			}
			continue
		}
		wanted -= higher
		for w, word := range tied {
			taken[w], tied[w] = taken[w]|word&plane(w), word&^plane(w)
		}
	}
	for w, word := range tied {
		for ; word != 0 && wanted > 0; word, wanted = word&(word-1), wanted-1 {
			taken[w] |= word & -word
		}
	}
	q.cells = s.appendCells(q.cells[:0], taken, 0)
}
