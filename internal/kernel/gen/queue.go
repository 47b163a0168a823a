package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The layout of kernel.Queue and kernel.Run.
const longestRun, chunk, lengthBits = 8, 512, 4

const pushSignature = "func(runs *uint16, n int, cursor *int, heads *uint32, mask int, " +
	"fromTargets, toTargets *uint16, fromWeights, toWeights *float32) int"

func pushRuns(name string, weighted bool) {
	beginScalar(name, pushSignature)
	runs, heads, fromTargets, toTargets := word("runs"), word("heads"), word("fromTargets"), word("toTargets")
	var fromWeights, toWeights reg.Register
	if weighted {
		fromWeights, toWeights = word("fromWeights"), word("toWeights")
	}
	cursor := word("cursor")
	slot, end, laterTargets := field(cursor, 0), field(cursor, 8), field(cursor, 16)
	var laterWeights reg.Register
	if weighted {
		laterWeights = field(cursor, 24)
	}
	i := zero()

	Label("run")
	PREFETCHT0(item(laterTargets, end, 2))
	if weighted {
		PREFETCHT0(item(laterWeights, end, 4))
	}
	length, at := uint16At(runs, i, 0), GP64()
	MOVQ(length, at)
	SHRQ(U8(lengthBits), at)
	SUBQ(at, slot)
	MOVQ(slot, at)
	ANDQ(paramAt("mask"), at)
	head := uint32At(heads, at, 0)
	TESTL(U32(chunk-longestRun), head.As32())
	JZ(LabelRef("full"))
	PREFETCHT0(item(toTargets, head, 2).Offset(-cacheLine))
	if weighted {
		PREFETCHT0(item(toWeights, head, 4).Offset(-cacheLine - 4*longestRun))
	}
	targets := XMM()
	VMOVUPS(item(fromTargets, end, 2).Offset(-2*longestRun), targets)
	VMOVUPS(targets, item(toTargets, head, 2).Offset(-2*longestRun))
	if weighted {
		weights := YMM()
		VMOVUPS(item(fromWeights, end, 4).Offset(-4*longestRun), weights)
		VMOVUPS(weights, item(toWeights, head, 4).Offset(-4*longestRun))
	}
	ANDQ(U8(1<<lengthBits-1), length)
	SUBQ(length, end)
	SUBQ(length, head)
	MOVL(head.As32(), item(heads, at, 4))
	INCQ(i)
	CMPQ(i, paramAt("n"))
	JLT(LabelRef("run"))
	JMP(LabelRef("done"))

	Label("full") // the run's skip is taken back
	SHRQ(U8(lengthBits), length)
	ADDQ(length, slot)
	Label("done")
	cursor = word("cursor")
	MOVQ(slot, Mem{Base: cursor})
	MOVQ(end, Mem{Base: cursor, Disp: 8})
	Store(i, ReturnIndex(0))
	finish()
}

func prefetch() {
	beginScalar("prefetch", "func(last *byte, bytes int)")
	last, first := word("last"), word("last")
	SUBQ(paramAt("bytes"), first)
	ANDQ(I8(-cacheLine), first)
	Label("line")
	PREFETCHT0(Mem{Base: last})
	SUBQ(U8(cacheLine), last)
	CMPQ(last, first)
	JGE(LabelRef("line"))
	RET()
}
