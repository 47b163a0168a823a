package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func item(base, i reg.Register, size uint8) Mem { return Mem{Base: base, Index: i, Scale: size} }

func (w width) addCounters() {
	w.begin("addCounters", "func(row, change *int8, n int)")
	row, change := word("row"), word("change")
	repeat("loop", word("n"), w.bytes, func(i reg.GPVirtual) {
		VMOVUPS(w.apply(VPADDB, w.load(item(row, i, 1)), item(change, i, 1)), item(row, i, 1))
	})
	finish()
}

func (w width) sumCounters() {
	w.begin("sumCounters", "func(sums *int16, row, next *int8, n int)")
	sums, row, next := word("sums"), word("row"), word("next")
	repeat("loop", word("n"), cacheLine, func(i reg.GPVirtual) {
		PREFETCHT0(item(next, i, 1))
		for offset := 0; offset < cacheLine; offset += w.bytes / 2 {
			widened, place := w.vec(), item(sums, i, 2).Offset(2*offset)
			VPMOVSXBW(item(row, i, 1).Offset(offset), widened)
			VMOVUPS(w.apply(VPADDW, widened, place), place)
		}
	})
	finish()
}

func (w width) addScaled() {
	w.begin("addScaled", "func(dst, src *float32, factor float32, n int)")
	dst, src, factor := word("dst"), word("src"), w.floatParam("factor")
	repeat("loop", word("n"), w.lanes(), func(i reg.GPVirtual) {
		VMOVUPS(w.apply(VADDPS, w.apply(VMULPS, factor, item(src, i, 4)), item(dst, i, 4)), item(dst, i, 4))
	})
	finish()
}

func (w width) scale() {
	w.begin("scale", "func(dst *float32, factor float32, n int)")
	dst, factor := word("dst"), w.floatParam("factor")
	repeat("loop", word("n"), w.lanes(), func(i reg.GPVirtual) {
		VMOVUPS(w.apply(VMULPS, factor, item(dst, i, 4)), item(dst, i, 4))
	})
	finish()
}

func (w width) flush() {
	w.begin("flush", "func(dst *float32, n int)")
	dst, unsigned, tiny := word("dst"), w.bits(1<<31-1), w.float(0x1p-60)
	repeat("loop", word("n"), w.lanes(), func(i reg.GPVirtual) {
		value := w.load(item(dst, i, 4))
		size, keep := w.apply(VANDPS, value, unsigned), w.vec()
		if w.wide() {
			mask := K()
			VCMPPS(notLess, tiny, size, mask)
			VPMOVM2D(mask, keep)
		} else {
			VCMPPS(notLess, tiny, size, keep)
		}
		VMOVUPS(w.apply(VANDPS, value, keep), item(dst, i, 4))
	})
	finish()
}

func (w width) sumWideCounters() {
	w.begin("sumWideCounters", "func(sums *int32, row *int16, n int)")
	sums, row := word("sums"), word("row")
	repeat("loop", word("n"), w.lanes(), func(i reg.GPVirtual) {
		widened := w.vec()
		VPMOVSXWD(item(row, i, 2), widened)
		VMOVUPS(w.apply(VPADDD, widened, item(sums, i, 4)), item(sums, i, 4))
	})
	finish()
}
