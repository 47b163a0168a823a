package matrix

import (
	"math"
	"math/bits"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse"
)

const (
	tileWords = kernel.TileWords
	// Memory delivers whole pages three times as fast as scattered parts of them, so in a large
	// matrix a row's bits for this many tiles lie together.
	pageTiles = 4096 / (8 * tileWords)
)

// Signs is all-to-all wiring with fixed weights of ±1, a bit each: Kanerva's address matrix.
//
// It is stored by row within bands of targets. A read then touches only the rows that are on,
// half the matrix, and adds them for hundreds of targets at once. With c the number of those whose
// weight is +1, a target's score is 2c plus its number of -1 weights, and its field under a ±1
// input with k rows on is 2·score - rows - 2k.
type Signs struct {
	rows, targets    int
	tiles, depth     int
	bands, bandTiles int
	bits             []uint64 // by band, then row; each band ends with a column of zeros
	negatives        []uint64 // by tile, in planes
	pool             *pool.Pool
	scratch          []signsScratch
	graded           *Dense // a copy as float32, made when an input is first not -1, 0 or +1
	selected
}

type signsScratch struct {
	planes                 [2][]uint64 // of a band each
	tile, all, tied, taken []uint64
	reached                [tileWords]uint64
	_                      [64]byte
}

// NewSigns builds the matrix from words of 64 targets' bits, set for +1.
func NewSigns(p *pool.Pool, rows, targets int, word func(row, firstTarget int) uint64) *Signs {
	s := &Signs{rows: rows, targets: targets, pool: p, scratch: make([]signsScratch, p.Workers()), bandTiles: 1,
		tiles: (targets + kernel.TileCells - 1) / kernel.TileCells,
		depth: max(bits.Len(uint(2*rows)), kernel.MinPlanes+1)}
	if s.tiles >= 4*pageTiles && rows < math.MaxUint32/(pageTiles*tileWords) {
		s.bandTiles = pageTiles
	}
	s.bands = (s.tiles + s.bandTiles - 1) / s.bandTiles
	s.bits = memory.Large[uint64](s.bands * (rows + 1) * s.bandWords())
	s.negatives = make([]uint64, s.tiles*s.depth*tileWords)
	for w := range s.scratch {
		s.scratch[w].planes = [2][]uint64{make([]uint64, s.depth*s.bandWords()), make([]uint64, s.depth*s.bandWords())}
	}
	every, _ := s.columns(nil, s.bandWords(), func(int) bool { return true })
	p.Run(s.bands, func(b, _ int) {
		band, firstTarget := s.band(b)[:rows*s.bandWords()], 64*b*s.bandWords()
		for row := range rows {
			for w := range min(s.bandWords(), (targets-firstTarget+63)/64) {
				band[row*s.bandWords()+w] = ^word(row, firstTarget+64*w)
			}
		}
		s.addColumns(s.planesOf(s.negatives, b*s.bandTiles, s.tilesIn(b)), 0, b, every)
		for i := range band {
			band[i] = ^band[i]
		}
	})
	return s
}

func (s *Signs) bandWords() int { return s.bandTiles * tileWords }

func (s *Signs) tilesIn(band int) int { return min(s.bandTiles, s.tiles-band*s.bandTiles) }

func (s *Signs) band(b int) []uint64 {
	return s.bits[b*(s.rows+1)*s.bandWords():][:(s.rows+1)*s.bandWords()]
}

// tile returns one tile with its columns together, copied out of its band if need be.
func (s *Signs) tile(t int, mem *signsScratch) []uint64 {
	if s.bandTiles == 1 {
		return s.band(t)
	}
	if mem.tile == nil {
		mem.tile = make([]uint64, (s.rows+1)*tileWords)
	}
	kernel.GatherTile(mem.tile[:s.rows*tileWords], s.band(t / s.bandTiles)[t%s.bandTiles*tileWords:], s.bandWords())
	return mem.tile
}

func (s *Signs) planesOf(all []uint64, firstTile, tiles int) []uint64 {
	return all[firstTile*s.depth*tileWords:][:tiles*s.depth*tileWords]
}

// columns lists the chosen rows as the kernels want them, and counts them.
func (s *Signs) columns(dst []uint32, stride int, chosen func(row int) bool) (columns []uint32, count int) {
	dst = dst[:0]
	for row := range s.rows {
		if chosen(row) {
			dst = append(dst, uint32(row*stride))
		}
	}
	for count = len(dst); len(dst)%kernel.Group != 0; {
		dst = append(dst, uint32(s.rows*stride))
	}
	return dst, count
}

// addColumns adds columns of a band to its planes, each bit counting 2 to the power of shift.
func (s *Signs) addColumns(planes []uint64, shift, b int, columns []uint32) {
	if s.bandTiles == 1 {
		kernel.AddColumns(planes[shift*tileWords:], s.band(b), columns)
	} else {
		kernel.AddLongColumns(planes[shift*tileWords:], s.band(b), columns, s.tilesIn(b), s.depth-shift, s.depth*tileWords)
	}
}

// score works out the scores of a band's cells at the start of dst.
func (s *Signs) score(dst []uint64, b int, columns []uint32) {
	size := copy(dst, s.planesOf(s.negatives, b*s.bandTiles, s.tilesIn(b)))
	s.addColumns(dst[:size], 1, b, columns)
}

func (s *Signs) large() bool { return s.tiles*s.rows >= 1<<14 }

// Count implements Store.
func (s *Signs) Count() int64 { return countAll(s.rows, s.targets, false) }

// AddField implements Store.
func (s *Signs) AddField(field []float32, in *firing.Vector, gain float32) {
	if !synapse.SignsOnly(in) {
		if s.graded == nil {
			s.graded = NewDense(s.pool, s.rows, s.targets, false, synapse.Unbounded, s.At)
		}
		s.graded.AddField(field, in, gain)
		return
	}
	var on, off int
	s.plus, on = s.columns(s.plus, s.bandWords(), func(row int) bool { return in.Values[row] > 0 })
	s.minus, off = s.columns(s.minus, s.bandWords(), func(row int) bool { return in.Values[row] < 0 })
	s.pool.RunIf(s.large(), s.bands, func(b, worker int) {
		planes := s.scratch[worker].planes
		s.score(planes[0], b, s.plus)
		s.score(planes[1], b, s.minus)
		for t := range s.tilesIn(b) {
			var plus, minus [kernel.TileCells]int32
			unpack(&plus, s.planesOf(planes[0], t, 1))
			unpack(&minus, s.planesOf(planes[1], t, 1))
			first := (b*s.bandTiles + t) * kernel.TileCells
			for i := range min(kernel.TileCells, s.targets-first) {
				field[first+i] += float32(float32(plus[i]-minus[i]-int32(on-off)) * gain)
			}
		}
	})
}

// unpack turns planes into numbers, eight cells and eight planes at a time.
func unpack(counts *[kernel.TileCells]int32, planes []uint64) {
	for low := 0; low < len(planes)/tileWords; low += 8 {
		for octet := range kernel.TileCells / 8 {
			var bytes uint64
			for b := range min(8, len(planes)/tileWords-low) {
				bytes |= spread[uint8(planes[(low+b)*tileWords+octet/8]>>(octet%8*8))] << b
			}
			for i := range 8 {
				counts[8*octet+i] |= int32(uint8(bytes>>(8*i))) << low
			}
		}
	}
}

// spread moves each bit of a byte into a byte of its own.
var spread = func() (table [256]uint64) {
	for b := range table {
		for i := range 8 {
			table[b] |= uint64(b>>i&1) << (8 * i)
		}
	}
	return table
}()

// Row implements Store.
func (s *Signs) Row(row int, visit func(int, float32)) {
	for target := range s.targets {
		visit(target, s.At(row, target))
	}
}

// At returns one weight.
func (s *Signs) At(row, target int) float32 {
	word := s.band(target / 64 / s.bandWords())[row*s.bandWords()+target/64%s.bandWords()]
	return float32(2*int(word>>(target%64)&1) - 1)
}
