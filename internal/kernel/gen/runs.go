package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are the loops of kernel.Runs. Each run lies somewhere else in memory, so they fetch that of a later cursor.
const (
	longRunsAhead, shortRunsAhead = 4, 31 // less than kernel.RunPadding
	collectedAtOnce               = 1024
)

const (
	prefetchEachSignature = "func(array *byte, places *uint32, n, size, bytes int)"
	scatterRunsSignature  = "func(dst *float32, words *uint16, cursors, next *uint32, n int, amount float32)"
	// This one makes one run of many, and returns how many.
	collectRunsSignature = "func(words *uint16, cursors, next *uint32, n int, list *uint16) int"
)

// strideOf is the number of words in a synapse.
func strideOf(weighted bool) int {
	if weighted {
		return 3
	}
	return 1
}

// wordsOf gives the size of so many synapses.
func wordsOf(synapses reg.GPVirtual, weighted bool) reg.GPVirtual {
	if !weighted {
		return synapses
	}
	words := GP64()
	LEAQ(Mem{Base: synapses, Index: synapses, Scale: 2}, words)
	return words
}

// scatterRuns takes a later run to be about as long as the present one, and fetches it at the same pace.
func scatterRuns(name string, weighted bool) {
	beginScalar(name, scatterRunsSignature)
	dst, words, cursors, next := word("dst"), word("words"), word("cursors"), word("next")
	amount, bytes := scalarParam("amount"), 2*strideOf(weighted)
	repeat("run", word("n"), 1, func(k reg.GPVirtual) {
		at, coming := uint32At(cursors, k, 0), uint32At(cursors, k, longRunsAhead)
		left := uint16At(words, at, 0)
		following := GP64()
		LEAQ(Mem{Base: at, Index: wordsOf(left, weighted), Scale: 1, Disp: 1}, following)
		MOVL(following.As32(), item(next, k, 4))
		LEAQ(item(words, at, 2).Offset(2), at)
		LEAQ(item(words, coming, 2), coming)
		PREFETCHT0(Mem{Base: coming})
		PREFETCHT0(Mem{Base: coming, Disp: cacheLine})
		add := func(synapses int) {
			for i := range synapses {
				target, sum := GP64(), XMM()
				MOVWLZX(Mem{Base: at, Disp: i * bytes}, target.As32())
				if weighted {
					VMULSS(Mem{Base: at, Disp: i*bytes + 2}, amount, sum)
					VADDSS(item(dst, target, 4), sum, sum)
				} else {
					VADDSS(item(dst, target, 4), amount, sum)
				}
				VMOVSS(sum, item(dst, target, 4))
			}
			ADDQ(U8(synapses*bytes), at)
		}
		SUBQ(U8(8), left)
		JLT(LabelRef("rest"))
		Label("eight")
		ADDQ(U8(8*bytes), coming)
		PREFETCHT0(Mem{Base: coming, Disp: cacheLine})
		add(8)
		SUBQ(U8(8), left)
		JGE(LabelRef("eight"))
		Label("rest")
		ADDQ(U8(8), left)
		JZ(LabelRef("done"))
		Label("one")
		add(1)
		DECQ(left)
		JNZ(LabelRef("one"))
		Label("done")
	})
	RET()
}

func collectRuns(name string, weighted bool) {
	beginScalar(name, collectRunsSignature)
	words, cursors, next, list := word("words"), word("cursors"), word("next"), word("list")
	k, listed, synapses, eight := zero(), zero(), zero(), 8*strideOf(weighted)
	copyEight := func(from, to reg.Register) {
		for part := range strideOf(weighted) {
			some := XMM()
			VMOVUPS(item(words, from, 2).Offset(2+16*part), some)
			VMOVUPS(some, item(list, to, 2).Offset(2+16*part))
		}
	}

	Label("run")
	coming := uint32At(cursors, k, shortRunsAhead)
	PREFETCHT0(item(words, coming, 2).Offset(2 * eight))
	if weighted {
		PREFETCHT0(item(words, coming, 2))
	}
	cursor := uint32At(cursors, k, 0)
	length := uint16At(words, cursor, 0)
	size := wordsOf(length, weighted)
	copyEight(cursor, listed)
	CMPQ(length, U8(8))
	JGT(LabelRef("rest"))
	Label("copied")
	LEAQ(Mem{Base: cursor, Index: size, Scale: 1, Disp: 1}, cursor)
	MOVL(cursor.As32(), item(next, k, 4))
	ADDQ(size, listed)
	if weighted {
		ADDQ(length, synapses)
	} else {
		synapses = listed
	}
	INCQ(k)
	CMPQ(listed, U32(collectedAtOnce))
	JGE(LabelRef("done"))
	CMPQ(k, paramAt("n"))
	JLT(LabelRef("run"))
	Label("done")
	MOVW(synapses.As16(), Mem{Base: list})
	Store(k, ReturnIndex(0))
	RET()

	Label("rest")
	copied, from, to := GP64(), GP64(), GP64()
	MOVQ(U32(eight), copied)
	Label("more")
	LEAQ(item(cursor, copied, 1), from)
	LEAQ(item(listed, copied, 1), to)
	copyEight(from, to)
	ADDQ(U8(eight), copied)
	CMPQ(copied, size)
	JLT(LabelRef("more"))
	JMP(LabelRef("copied"))
}

// prefetchEach asks for so many bytes from each of n places of an array, whose items have a size.
func prefetchEach() {
	beginScalar("prefetchEach", prefetchEachSignature)
	array, places, size, bytes := word("array"), word("places"), word("size"), word("bytes")
	ADDQ(U8(cacheLine/2), bytes)
	repeat("place", word("n"), 1, func(k reg.GPVirtual) {
		start := uint32At(places, k, 0)
		IMULQ(size, start)
		ADDQ(array, start)
		repeat("line", bytes, cacheLine, func(at reg.GPVirtual) { PREFETCHT0(item(start, at, 1)) })
	})
	RET()
}
