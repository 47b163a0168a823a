package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These are the loops of kernel.Runs. Each run lies somewhere else in memory, so they fetch that of a later cursor.
const (
	longRunsAhead, shortRunsAhead = 4, 63 // less than kernel.RunPadding
	collectedAtOnce               = 1024
)

const (
	prefetchEachSignature = "func(array *byte, places *uint32, n, size, bytes int)"
	scatterRunsSignature  = "func(dst *float32, targets *uint16, weights *float32, cursors, next *uint32, n int, amount float32)"
	// This one returns the number of runs that it has collected, and sets listed to the number of their synapses.
	collectRunsSignature = "func(targets *uint16, weights *float32, cursors, next *uint32, n int, " +
		"toTargets *uint16, toWeights *float32, listed *uint32) int"
)

// scatterRuns takes a later run to be about as long as the present one, and fetches it at the same pace.
func scatterRuns(name string, weighted bool) {
	beginScalar(name, scatterRunsSignature)
	dst, targets, cursors, next := word("dst"), word("targets"), word("cursors"), word("next")
	amount := scalarParam("amount")
	var weights reg.Register
	if weighted {
		weights = word("weights")
	}
	repeat("run", word("n"), 1, func(k reg.GPVirtual) {
		i, coming := uint32At(cursors, k, 0), uint32At(cursors, k, longRunsAhead)
		end := uint16At(targets, i, 0)
		INCQ(i)
		ADDQ(i, end)
		MOVL(end.As32(), item(next, k, 4))
		PREFETCHT0(item(targets, coming, 2))
		PREFETCHT0(item(targets, coming, 2).Offset(cacheLine))
		if weighted {
			PREFETCHT0(item(weights, coming, 4))
			PREFETCHT0(item(weights, coming, 4).Offset(cacheLine))
		}
		unrolled(i, end, func() {
			ADDQ(U8(8), coming)
			PREFETCHT0(item(targets, coming, 2).Offset(cacheLine))
			if weighted {
				PREFETCHT0(item(weights, coming, 4).Offset(cacheLine))
			}
		}, func(offset int) { addSynapse(dst, targets, weights, i, offset, amount) })
	})
	RET()
}

func collectRuns(name string, weighted bool) {
	beginScalar(name, collectRunsSignature)
	targets, cursors, next, toTargets := word("targets"), word("cursors"), word("next"), word("toTargets")
	var weights, toWeights reg.Register
	if weighted {
		weights, toWeights = word("weights"), word("toWeights")
	}
	k, listed := zero(), zero()
	copyEight := func(from, to reg.Register) {
		some := XMM()
		VMOVUPS(item(targets, from, 2).Offset(2), some)
		VMOVUPS(some, item(toTargets, to, 2))
		if weighted {
			theirs := YMM()
			VMOVUPS(item(weights, from, 4).Offset(4), theirs)
			VMOVUPS(theirs, item(toWeights, to, 4))
		}
	}

	Label("run")
	coming := uint32At(cursors, k, shortRunsAhead)
	PREFETCHT0(item(targets, coming, 2).Offset(16))
	if weighted {
		PREFETCHT0(item(weights, coming, 4).Offset(32))
	}
	cursor := uint32At(cursors, k, 0)
	length := uint16At(targets, cursor, 0)
	copyEight(cursor, listed)
	CMPQ(length, U8(8))
	JGT(LabelRef("rest"))
	Label("copied")
	LEAQ(Mem{Base: cursor, Index: length, Scale: 1, Disp: 1}, cursor)
	MOVL(cursor.As32(), item(next, k, 4))
	ADDQ(length, listed)
	INCQ(k)
	CMPQ(listed, U32(collectedAtOnce))
	JGE(LabelRef("done"))
	CMPQ(k, paramAt("n"))
	JLT(LabelRef("run"))
	Label("done")
	MOVL(listed.As32(), Mem{Base: word("listed")})
	Store(k, ReturnIndex(0))
	finish()

	Label("rest")
	from, to := GP64(), GP64()
	MOVQ(cursor, from)
	MOVQ(listed, to)
	Label("more")
	ADDQ(U8(8), from)
	ADDQ(U8(8), to)
	copyEight(from, to)
	done := GP64()
	LEAQ(Mem{Base: to, Disp: 8}, done)
	SUBQ(listed, done)
	CMPQ(done, length)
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
