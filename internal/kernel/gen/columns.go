package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	columnBytes  = 256
	groupLevels  = 5
	streamLevels = 4
	cacheLine    = 64
)

// carrySave leaves the low bit of sum+a+b in sum and returns the carry. It spoils a and b.
func (w width) carrySave(sum, a, b reg.VecVirtual) reg.VecVirtual {
	if w.wide() {
		carry := w.load(sum)
		VPTERNLOGD(U8(0xe8), a, b, carry)
		VPTERNLOGD(U8(0x96), a, b, sum)
		return carry
	}
	either := w.apply(VXORPS, a, b)
	VANDPS(b, a, a)
	VANDPS(either, sum, b)
	VXORPS(either, sum, sum)
	VORPS(b, a, a)
	return a
}

// addGroup adds 2^levels columns to the planes of one tile, which end after end bytes. It fetches
// the next columns ahead, if there is a list of them.
func (w width) addGroup(levels int, planes, tile, columns, next, end reg.Register) {
	repeat("line", U32(columnBytes), cacheLine, func(at reg.GPVirtual) {
		source, counts := GP64(), GP64()
		LEAQ(Mem{Base: tile, Index: at, Scale: 1}, source)
		LEAQ(Mem{Base: planes, Index: at, Scale: 1}, counts)
		column := func(list reg.Register, k int) Mem {
			index := GP64()
			MOVL(Mem{Base: list, Disp: 4 * k}, index.As32())
			return Mem{Base: source, Index: index, Scale: 8}
		}
		var carries []reg.VecVirtual
		for offset := 0; offset < cacheLine; offset += w.bytes {
			sums := make([]reg.VecVirtual, levels)
			for level := range sums {
				sums[level] = w.load(Mem{Base: counts, Disp: level*columnBytes + offset})
			}
			var carry func(level, first int) reg.VecVirtual
			carry = func(level, first int) reg.VecVirtual {
				if level > 0 {
					a := carry(level-1, first)
					return w.carrySave(sums[level-1], a, carry(level-1, first+1<<(level-1)))
				}
				if next != nil && offset == 0 {
					PREFETCHT1(column(next, first))
				}
				return w.load(column(columns, first).Offset(offset))
			}
			carries = append(carries, carry(levels, 0))
			for level, sum := range sums {
				VMOVUPS(sum, Mem{Base: counts, Disp: level*columnBytes + offset})
			}
		}
		plane := GP64()
		MOVQ(U32(levels*columnBytes), plane)
		Label("ripple")
		for k, carry := range carries {
			place := Mem{Base: counts, Index: plane, Scale: 1, Disp: k * w.bytes}
			old := w.load(place)
			VMOVUPS(w.apply(VXORPS, old, carry), place)
			VANDPS(old, carry, carry)
		}
		ADDQ(U32(columnBytes), plane)
		CMPQ(plane, end)
		JLT(LabelRef("ripple"))
	})
}

func (w width) addColumns() {
	w.begin("addColumns", "func(planes, tile *uint64, columns *uint32, groups, depth int)")
	planes := word("planes")
	tile := word("tile")
	columns := word("columns")
	groups := word("groups")
	end := word("depth")
	SHLQ(U8(8), end)
	Label("group")
	w.addGroup(groupLevels, planes, tile, columns, nil, end)
	ADDQ(U32(4<<groupLevels), columns)
	DECQ(groups)
	JNZ(LabelRef("group"))
	finish()
}

func (w width) addStreams() {
	w.begin("addStreams", "func(planes, band *uint64, columns, next *uint32, tiles, depth, stride int)")
	planes := word("planes")
	band := word("band")
	columns := word("columns")
	tiles := word("tiles")
	end := word("depth")
	stride := word("stride")
	next := word("next")
	SHLQ(U8(8), end)
	Label("tile")
	w.addGroup(streamLevels, planes, band, columns, next, end)
	LEAQ(Mem{Base: planes, Index: stride, Scale: 8}, planes)
	ADDQ(U32(columnBytes), band)
	DECQ(tiles)
	JNZ(LabelRef("tile"))
	finish()
}

func (w width) gatherTile() {
	const ahead = 8
	w.begin("gatherTile", "func(tile, band *uint64, bytes, strideBytes int)")
	tile, band, stride := word("tile"), word("band"), word("strideBytes")
	repeat("column", word("bytes"), columnBytes, func(at reg.GPVirtual) {
		for offset := 0; offset < columnBytes; offset += w.bytes {
			if offset%cacheLine == 0 {
				PREFETCHT1(item(band, stride, ahead).Offset(offset))
			}
			VMOVUPS(w.load(Mem{Base: band, Disp: offset}), item(tile, at, 1).Offset(offset))
		}
		ADDQ(stride, band)
	})
	finish()
}

// atLeast goes from the lowest plane up. Where the bit of least is set, a count must have it too;
// where it is clear, having it is enough.
func (w width) atLeast() {
	w.begin("atLeast", "func(reached, planes *uint64, depth, least int)")
	out := word("reached")
	planes := word("planes")
	depth := word("depth")
	least := word("least")
	reached := make([]reg.VecVirtual, columnBytes/w.bytes)
	for k := range reached {
		reached[k] = w.bits(1<<32 - 1)
	}
	combine := func(op func(...Op)) {
		for k, v := range reached {
			op(Mem{Base: planes, Disp: k * w.bytes}, v, v)
		}
	}
	Label("plane")
	SHRQ(U8(1), least)
	JCC(LabelRef("clear"))
	combine(VANDPS)
	JMP(LabelRef("next"))
	Label("clear")
	combine(VORPS)
	Label("next")
	ADDQ(U32(columnBytes), planes)
	DECQ(depth)
	JNZ(LabelRef("plane"))
	for k, v := range reached {
		VMOVUPS(v, Mem{Base: out, Disp: k * w.bytes})
	}
	finish()
}
