package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	columnBytes = 256
	groupLevels = 5
	group       = 1 << groupLevels
	cacheLine   = 64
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

func (w width) addColumns(name string, prefetch bool) {
	w.begin(name, "func(planes, tile *uint64, columns *uint32, groups, depth int)")
	planes, tile, columns, groups, end := word("planes"), word("tile"), word("columns"), word("groups"), word("depth")
	SHLQ(U8(8), end)
	Label("group")
	repeat("line", U32(columnBytes), cacheLine, func(at reg.GPVirtual) {
		source, counts := GP64(), GP64()
		LEAQ(Mem{Base: tile, Index: at, Scale: 1}, source)
		LEAQ(Mem{Base: planes, Index: at, Scale: 1}, counts)
		column := func(k, offset int) Mem {
			index := GP64()
			MOVL(Mem{Base: columns, Disp: 4 * k}, index.As32())
			return Mem{Base: source, Index: index, Scale: 8, Disp: offset}
		}
		var carries []reg.VecVirtual
		for offset := 0; offset < cacheLine; offset += w.bytes {
			var sums [groupLevels]reg.VecVirtual
			for level := range sums {
				sums[level] = w.load(Mem{Base: counts, Disp: level*columnBytes + offset})
			}
			var carry func(level, first int) reg.VecVirtual
			carry = func(level, first int) reg.VecVirtual {
				if level > 0 {
					a := carry(level-1, first)
					return w.carrySave(sums[level-1], a, carry(level-1, first+1<<(level-1)))
				}
				if prefetch && (w.wide() || first%2 == offset/w.bytes) {
					PREFETCHT0(column(group+first, 0))
				}
				return w.load(column(first, offset))
			}
			carries = append(carries, carry(groupLevels, 0))
			for level, sum := range sums {
				VMOVUPS(sum, Mem{Base: counts, Disp: level*columnBytes + offset})
			}
		}
		plane := GP64()
		MOVQ(U32(groupLevels*columnBytes), plane)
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
	ADDQ(U32(4*group), columns)
	DECQ(groups)
	JNZ(LabelRef("group"))
	finish()
}

// atLeast goes from the lowest plane up. Where the bit of least is set, a count must have it too;
// where it is clear, having it is enough.
func (w width) atLeast() {
	w.begin("atLeast", "func(reached, planes *uint64, depth, least int)")
	out, planes, depth, least := word("reached"), word("planes"), word("depth"), word("least")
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
