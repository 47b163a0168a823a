package matrix

import (
	"math/bits"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
)

// Criterion says which targets fire: the Top best matches, lower numbers first among equals, or if
// Top is zero, those whose field is at least MinField.
type Criterion struct{ Top, MinField int }

// selected remembers the answers for the latest batch of inputs. It is only a cache: a read that
// misses it gets the same answer, more slowly.
type selected struct {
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
		q.input, pure = firing.PackSigns(q.input[:0], input)
		if pure {
			s.batch = s.batch[:len(s.batch)+1]
		}
	}
	s.answer(s.batch)
}

// Select returns the targets that fire, ascending. It declines an input that is not all ±1.
func (s *Signs) Select(input []float32, criterion Criterion) (cells []uint32, ok bool) {
	s.asked, ok = firing.PackSigns(s.asked[:0], input)
	if !ok {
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
		s.criterion = criterion
		s.batch = s.batch[:0]
		s.single[0].input = nil
	}
}

func (q *query) has(row int) bool { return q.input[row/64]>>(row%64)&1 != 0 }

func (s *Signs) answer(queries []query) {
	const worthCopyingTiles = 6
	switch {
	case s.criterion.Top > 0:
		s.pool.Run(len(queries), func(i, worker int) { s.selectTop(&queries[i], &s.scratch[worker]) })
	case len(queries) < worthCopyingTiles:
		for i := range queries {
			s.answerAlone(&queries[i])
		}
	default:
		s.answerInPairs(queries)
	}
}

func (s *Signs) answerAlone(q *query) {
	q.columns, q.on = s.columns(q.columns, s.bandWords(), q.has)
	s.split(q)
	s.pool.RunIf(s.large(), len(q.parts), func(p, worker int) {
		mem := &s.scratch[worker]
		for b, end := part(s.bands, p, len(q.parts)); b < end; b++ {
			s.score(mem.planes[0], b, q.columns)
			for t := range s.tilesIn(b) {
				s.noteReached(q, p, b*s.bandTiles+t, s.planesOf(mem.planes[0], t, 1), mem)
			}
		}
	})
	q.join()
}

// answerInPairs takes all queries through one tile while it is in the cache.
func (s *Signs) answerInPairs(queries []query) {
	for pair := range slices.Chunk(queries, 2) {
		s.listPair(pair)
	}
	parts := len(queries[0].parts)
	s.pool.Run(parts, func(p, worker int) {
		mem := &s.scratch[worker]
		shared := s.planesOf(mem.planes[0], 0, 1)
		own := s.planesOf(mem.planes[1], 0, 1)
		for t, end := part(s.tiles, p, parts); t < end; t++ {
			tile := s.tile(t, mem)
			for pair := range slices.Chunk(queries, 2) {
				copy(shared, s.planesOf(s.negatives, t, 1))
				kernel.AddColumns(shared[tileWords:], tile, pair[0].shared)
				copy(own, shared)
				for i, planes := range [][]uint64{shared, own}[:len(pair)] {
					kernel.AddColumns(planes[tileWords:], tile, pair[i].columns)
					s.noteReached(&pair[i], p, t, planes, mem)
				}
			}
		}
	})
	for i := range queries {
		queries[i].join()
	}
}

// listPair sets apart the rows that are on in both of two inputs. Adding those once saves a
// quarter of the work.
func (s *Signs) listPair(pair []query) {
	var both int
	shared := func(row int) bool { return pair[0].has(row) && pair[len(pair)-1].has(row) }
	pair[0].shared, both = s.columns(pair[0].shared, tileWords, shared)
	for i := range pair {
		q := &pair[i]
		q.columns, q.on = s.columns(q.columns, tileWords, func(row int) bool { return q.has(row) && !shared(row) })
		q.on += both
		s.split(q)
	}
}

// split gives a query a list for each part of the targets, and join puts those together.
func (s *Signs) split(q *query) {
	if q.parts == nil {
		q.parts = make([][]uint32, min(s.tiles, 16*s.pool.Workers()))
	}
}

func (q *query) join() {
	q.cells = q.cells[:0]
	for p, cells := range q.parts {
		q.cells, q.parts[p] = append(q.cells, cells...), cells[:0]
	}
}

func (s *Signs) noteReached(q *query, part, tile int, scores []uint64, mem *signsScratch) {
	if least := max(0, (s.criterion.MinField+s.rows+2*q.on+1)>>1); least < 1<<s.depth {
		kernel.AtLeast(&mem.reached, scores, least)
		q.parts[part] = s.appendCells(q.parts[part], mem.reached[:], tile*kernel.TileCells)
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
		mem.tied = make([]uint64, (s.targets+63)/64)
		mem.taken = make([]uint64, (s.targets+63)/64)
	}
	q.columns, q.on = s.columns(q.columns, s.bandWords(), q.has)
	for b := range s.bands {
		s.score(s.planesOf(mem.all, b*s.bandTiles, s.tilesIn(b)), b, q.columns)
	}
	tied, taken, wanted := mem.tied, mem.taken, s.criterion.Top
	for w := range tied {
		tied[w] = ^uint64(0) >> max(0, 64*(w+1)-s.targets)
		taken[w] = 0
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
