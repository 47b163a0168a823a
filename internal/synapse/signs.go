package synapse

import (
	"math/bits"

	"github.com/vermis/vermis/internal/activity"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
)

const tileWords = kernel.TileWords

// Signs is all-to-all wiring with fixed weights of ±1, a bit each: Kanerva's address matrix.
//
// It is stored by fiber within tiles of targets. A read then touches only the fibers that are on,
// half the matrix, and adds them for hundreds of targets at once. With c the number of those whose
// weight is +1, a target's score is 2c plus its number of -1 weights, and its field under a ±1
// input with k fibers on is 2·score - fibers - 2k.
type Signs struct {
	fibers, targets int
	tiles, depth    int
	bits            []uint64 // by tile, then fiber; each tile ends with a column of zeros
	negatives       []uint64 // by tile, in planes
	pool            *pool.Pool
	scratch         []signsScratch
	graded          *Dense // a copy as float32, made when an input is first not -1, 0 or +1
	selection
}

type signsScratch struct {
	planes, shared, all, tied, taken []uint64
	reached                          [tileWords]uint64
	_                                [64]byte
}

// NewSigns builds the matrix from words of 64 targets' bits, set for +1.
func NewSigns(p *pool.Pool, fibers, targets int, word func(fiber, firstTarget int) uint64) *Signs {
	s := &Signs{fibers: fibers, targets: targets, pool: p, scratch: make([]signsScratch, p.Workers()),
		tiles: (targets + kernel.TileCells - 1) / kernel.TileCells,
		depth: max(bits.Len(uint(2*fibers)), kernel.MinPlanes+1)}
	s.bits = memory.Large[uint64](s.tiles * (fibers + 1) * tileWords)
	s.negatives = make([]uint64, s.tiles*s.depth*tileWords)
	for w := range s.scratch {
		s.scratch[w].planes, s.scratch[w].shared = make([]uint64, s.depth*tileWords), make([]uint64, s.depth*tileWords)
	}
	every := s.columns(nil, func(int) bool { return true }, nil)
	p.Run(s.tiles, func(t, _ int) {
		tile := s.tile(t)[:fibers*tileWords]
		for i := range tile {
			if first := t*kernel.TileCells + i%tileWords*64; first < targets {
				tile[i] = ^word(i/tileWords, first)
			}
		}
		kernel.AddColumns(s.planesOf(s.negatives, t), s.tile(t), every, true)
		for i := range tile {
			tile[i] = ^tile[i]
		}
	})
	return s
}

func (s *Signs) tile(t int) []uint64 {
	return s.bits[t*(s.fibers+1)*tileWords:][:(s.fibers+1)*tileWords]
}

func (s *Signs) planesOf(all []uint64, t int) []uint64 {
	return all[t*s.depth*tileWords:][:s.depth*tileWords]
}

// columns lists the chosen fibers as kernel.AddColumns wants them, and counts them.
func (s *Signs) columns(dst []uint32, chosen func(fiber int) bool, count *int) []uint32 {
	dst = dst[:0]
	for fiber := range s.fibers {
		if chosen(fiber) {
			dst = append(dst, uint32(fiber*tileWords))
		}
	}
	if count != nil {
		*count = len(dst)
	}
	for len(dst) == 0 || len(dst)%kernel.Group != 0 {
		dst = append(dst, uint32(s.fibers*tileWords))
	}
	for _, column := range dst[:kernel.Group] {
		dst = append(dst, column+uint32((s.fibers+1)*tileWords))
	}
	return dst
}

func (s *Signs) score(planes []uint64, t int, columns []uint32) {
	copy(planes, s.planesOf(s.negatives, t))
	kernel.AddColumns(planes[tileWords:], s.tile(t), columns, false)
}

func (s *Signs) large() bool { return s.tiles*s.fibers >= 1<<14 }

// Count implements Store.
func (s *Signs) Count() int64 { return countAll(s.fibers, s.targets, false) }

// AddField implements Store.
func (s *Signs) AddField(field []float32, in *activity.Vector, gain float32) {
	if !signsOnly(in) {
		if s.graded == nil {
			s.graded = NewDense(s.pool, s.fibers, s.targets, false, Unbounded, s.At)
		}
		s.graded.AddField(field, in, gain)
		return
	}
	var on, off int
	s.plus = s.columns(s.plus, func(fiber int) bool { return in.Values[fiber] > 0 }, &on)
	s.minus = s.columns(s.minus, func(fiber int) bool { return in.Values[fiber] < 0 }, &off)
	s.pool.RunIf(s.large(), s.tiles, func(t, worker int) {
		planes := s.scratch[worker].planes
		var plus, minus [kernel.TileCells]int32
		s.score(planes, t, s.plus)
		unpack(&plus, planes)
		s.score(planes, t, s.minus)
		unpack(&minus, planes)
		for i := range min(kernel.TileCells, s.targets-t*kernel.TileCells) {
			field[t*kernel.TileCells+i] += float32(float32(plus[i]-minus[i]-int32(on-off)) * gain)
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
func (s *Signs) Row(fiber int, visit func(int, float32)) {
	for target := range s.targets {
		visit(target, s.At(fiber, target))
	}
}

// At returns one weight.
func (s *Signs) At(fiber, target int) float32 {
	word := s.tile(target / kernel.TileCells)[fiber*tileWords+target%kernel.TileCells/64]
	return float32(2*int(word>>(target%64)&1) - 1)
}
