package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// drawer returns a function that emits kernel.Draw for the next vector of cells.
func (w width) drawer(name string) func() reg.VecVirtual {
	laneNumbers := GLOBL(name+"Lanes"+w.suffix, RODATA|NOPTR)
	for lane := range w.lanes() {
		DATA(4*lane, U32(lane))
	}
	first, key := GP32(), GP64()
	Load(Param("first"), first)
	Load(Param("key"), key)
	cells := w.apply(VPADDD, w.spread(first), laneNumbers)
	stride := w.bits(uint32(w.lanes()))
	lowKey := w.spread(key)
	SHRQ(U8(32), key)
	highKey := w.spread(key)
	a := w.bits(0x9e3779b1)
	b := w.bits(0x7feb352d)
	c := w.bits(0x846ca68b)
	fold := func(x reg.VecVirtual, by U8) reg.VecVirtual { return w.apply(VXORPS, x, w.apply(VPSRLD, x, by)) }
	return func() reg.VecVirtual {
		x := w.apply(VPMULLD, w.apply(VXORPS, cells, lowKey), a)
		VPADDD(stride, cells, cells)
		x = w.apply(VPMULLD, w.apply(VPADDD, fold(x, 16), highKey), b)
		return fold(w.apply(VPMULLD, fold(x, 15), c), 16)
	}
}

// notBelow sets the lanes where draw is at least limit, unsigned, to all ones.
func (w width) notBelow(draw, limit reg.VecVirtual) reg.VecVirtual {
	if !w.wide() {
		return w.apply(VPCMPEQD, w.apply(VPMAXUD, draw, limit), draw)
	}
	mask, lanes := K(), w.vec()
	VPCMPUD(U8(5), limit, draw, mask)
	VPMOVM2D(mask, lanes)
	return lanes
}

func (w width) addPoisson() {
	w.begin("addPoisson", "func(dst *float32, n int, first uint32, key uint64, tail *uint32, "+
		"entries int, weight float32)")
	dst := word("dst")
	tail := word("tail")
	entries := word("entries")
	weight := w.floatParam("weight")
	next := w.drawer("poisson")
	if w.wide() {
		CMPQ(entries, U8(32))
		JGE(LabelRef("long"))
		w.addPoissonByHalving(dst, tail, entries, weight, next)
		Label("long")
	} else {
		CMPQ(entries, U8(24))
		JGE(LabelRef("long"))
		w.addPoissonByLevels(dst, tail, entries, weight, next)
		Label("long")
	}
	most := w.spread(entries)
	repeat("loop", word("n"), 16, func(i reg.GPVirtual) {
		var draws, counts []reg.VecVirtual
		for range 16 / w.lanes() {
			draws = append(draws, next())
			counts = append(counts, w.load(most))
		}
		repeat("entry", entries, 1, func(k reg.GPVirtual) {
			limit := w.spread(item(tail, k, 4))
			for v, count := range counts {
				VPADDD(w.notBelow(draws[v], limit), count, count)
			}
		})
		for v, count := range counts {
			place := item(dst, i, 4).Offset(v * w.bytes)
			VCVTDQ2PS(count, count)
			VMOVUPS(w.apply(VADDPS, w.apply(VMULPS, count, weight), place), place)
		}
	})
	finish()
}

// addPoissonByHalving searches a tail of under 32 entries, which two registers hold.
func (w width) addPoissonByHalving(dst, tail, entries reg.Register, weight reg.VecVirtual, next func() reg.VecVirtual) {
	present := zero()
	BTSQ(entries, present)
	DECQ(present)
	var halves [2]reg.VecVirtual
	for i := range halves {
		mask := K()
		KMOVW(present.As32(), mask)
		SHRQ(U8(16), present)
		halves[i] = w.vec()
		VMOVDQU32_Z(Mem{Base: tail, Disp: i * w.bytes}, mask, halves[i])
	}
	strides := map[uint32]reg.VecVirtual{}
	for _, stride := range []uint32{16, 15, 8, 7, 4, 3, 2, 1, 0} {
		strides[stride] = w.bits(stride)
	}
	repeat("short", word("n"), 16, func(i reg.GPVirtual) {
		draw, count := next(), w.load(strides[0])
		for stride := uint32(16); stride > 0; stride /= 2 {
			limit, below := w.apply(VPADDD, count, strides[stride-1]), K()
			VPERMI2D(halves[1], halves[0], limit)
			VPCMPUD(U8(1), limit, draw, below)
			VPADDD(strides[stride], count, below, count)
		}
		VCVTDQ2PS(count, count)
		VMOVUPS(w.apply(VADDPS, w.apply(VMULPS, count, weight), item(dst, i, 4)), item(dst, i, 4))
	})
	finish()
}

// addPoissonByLevels finds counts of up to 15 in a binary tree, each of whose levels fits into one register. It is for tails
// so short that more events are rare, and takes the further entries one by one only when a draw gets that far.
func (w width) addPoissonByLevels(dst, tail, entries reg.Register, weight reg.VecVirtual, next func() reg.VecVirtual) {
	const depth, signBit = 4, 0x80000000 // AVX2 compares only signed numbers
	tree := AllocLocal(depth * w.bytes)
	for level := range depth {
		for node := range 1 << level {
			entry, absent, limit := (2*node+1)<<(depth-1-level)-1, fmt.Sprintf("absent_%d_%d", level, node), zero()
			CMPQ(entries, U8(entry))
			JLE(LabelRef(absent))
			MOVL(Mem{Base: tail, Disp: 4 * entry}, limit.As32())
			Label(absent)
			XORL(U32(signBit), limit.As32())
			for lane := node; lane < w.lanes(); lane += 1 << level {
				MOVL(limit.As32(), tree.Offset(level*w.bytes+4*lane))
			}
		}
	}
	repeat("short", word("n"), 16, func(i reg.GPVirtual) {
		draws, counts, sign := []reg.VecVirtual{next(), next()}, make([]reg.VecVirtual, 2), w.bits(signBit)
		for v, draw := range draws {
			VPXOR(sign, draw, draw)
			counts[v] = w.apply(VPSRLD, w.apply(VPCMPGTD, w.load(tree), draw), U8(31))
		}
		for level := 1; level < depth; level++ {
			nodes := w.load(tree.Offset(level * w.bytes))
			for v, count := range counts {
				limit := w.vec()
				if 1<<level <= 4 { // within half a register, which is quicker
					VPERMILPS(count, nodes, limit)
				} else {
					VPERMD(nodes, count, limit)
				}
				VPADDD(count, count, count)
				VPSUBD(w.apply(VPCMPGTD, limit, draws[v]), count, count)
			}
		}
		beyond, k := GP32(), GP64()
		VMOVMSKPS(w.apply(VPCMPEQD, w.apply(VPMAXSD, counts[0], counts[1]), w.bits(1<<depth-1)), beyond)
		TESTL(beyond, beyond)
		JZ(LabelRef("counted"))
		MOVQ(U32(1<<depth-1), k)
		Label("further")
		CMPQ(k, entries)
		JGE(LabelRef("counted"))
		limit := w.apply(VXORPS, w.spread(item(tail, k, 4)), w.bits(signBit))
		for v, count := range counts {
			VPSUBD(w.apply(VPCMPGTD, limit, draws[v]), count, count)
		}
		INCQ(k)
		JMP(LabelRef("further"))
		Label("counted")
		for v, count := range counts {
			place := item(dst, i, 4).Offset(v * w.bytes)
			VCVTDQ2PS(count, count)
			VMOVUPS(w.apply(VADDPS, w.apply(VMULPS, count, weight), place), place)
		}
	})
	finish()
}

func (w width) drawBelow() {
	w.begin("drawBelow", "func(probabilities *uint32, n int, first uint32, key uint64, hits *uint32) int")
	probabilities := word("probabilities")
	hits := word("hits")
	count := zero()
	next := w.drawer("below")
	repeat("loop", word("n"), w.lanes(), func(i reg.GPVirtual) {
		draw, chance, below := next(), w.load(item(probabilities, i, 4)), GP64()
		if w.wide() {
			mask := K()
			VPCMPUD(U8(1), chance, draw, mask)
			KMOVW(mask, below.As32())
		} else {
			VMOVMSKPS(w.notBelow(draw, chance), below.As32())
			XORQ(U32(0xff), below)
		}
		listLanes("hit", below, i, hits, count)
	})
	Store(count, ReturnIndex(0))
	finish()
}

func (w width) markAtMost() {
	w.begin("markAtMost", "func(marks *uint64, n int, first uint32, key uint64, most uint32)")
	marks, most := word("marks"), w.spread(paramAt("most"))
	next := w.drawer("mark")
	repeat("loop", word("n"), 16, func(reg.GPVirtual) {
		for at := range 16 / w.lanes() {
			draw := next()
			if w.wide() {
				const atMost = 2
				mask := K()
				VPCMPUD(U8(atMost), most, draw, mask)
				KMOVW(mask, Mem{Base: marks})
			} else {
				lanes := GP64()
				VMOVMSKPS(w.notBelow(most, draw), lanes.As32())
				MOVB(lanes.As8(), Mem{Base: marks, Disp: at})
			}
		}
		ADDQ(U8(2), marks)
	})
	finish()
}

func (w width) fillUniform() {
	w.begin("fillUniform", "func(dst *float32, n int, first uint32, key uint64)")
	dst, next := word("dst"), w.drawer("uniform")
	odd, scale, most := w.bits(1), w.float(0x1p-31), w.float(1-0x1p-24)
	repeat("loop", word("n"), w.lanes(), func(i reg.GPVirtual) {
		x := w.apply(VORPS, w.apply(VPSRLD, next(), U8(1)), odd)
		VCVTDQ2PS(x, x)
		VMOVUPS(w.apply(VMINPS, w.apply(VMULPS, x, scale), most), item(dst, i, 4))
	})
	finish()
}
