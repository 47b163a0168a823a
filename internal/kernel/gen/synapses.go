package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// These loops touch one scattered number at a time, so they have one form for all widths. What
// they gain over Go is prefetching, and clipping without branches.

func beginScalar(name, signature string) {
	TEXT(name, NOSPLIT, signature)
	Pragma("noescape")
}

func scalarParam(name string) reg.Register { return Load(Param(name), XMM()) }

func uint32At(array, i reg.Register, offset int) reg.GPVirtual {
	r := GP64()
	MOVL(item(array, i, 4).Offset(4*offset), r.As32())
	return r
}

func uint16At(array, i reg.Register, offset int) reg.GPVirtual {
	r := GP64()
	MOVWLZX(item(array, i, 2).Offset(2*offset), r.As32())
	return r
}

// unrolled runs body for each index from i up to end, and calls each before every eight.
func unrolled(i, end reg.Register, each func(), body func(offset int)) {
	for _, stride := range []int{8, 1} {
		top, last := fmt.Sprint("by_", stride), GP64()
		LEAQ(Mem{Base: end, Disp: -stride}, last)
		CMPQ(i, last)
		JGT(LabelRef(top + "_done"))
		Label(top)
		if stride > 1 {
			each()
		}
		for offset := range stride {
			body(offset)
		}
		ADDQ(U8(stride), i)
		CMPQ(i, last)
		JLE(LabelRef(top))
		Label(top + "_done")
	}
}

// scatterRows fetches the start of every row first, and the rest of each while on the one before.
func scatterRows(name string, weighted bool) {
	beginScalar(name, "func(dst *float32, starts *uint32, targets *uint16, weights *float32, rows *uint32, "+
		"n int, amount float32)")
	dst := word("dst")
	starts := word("starts")
	targets := word("targets")
	rows := word("rows")
	n := word("n")
	amount := scalarParam("amount")
	var weights reg.Register
	if weighted {
		weights = word("weights")
	}
	repeat("fetch", n, 1, func(k reg.GPVirtual) {
		start := uint32At(starts, uint32At(rows, k, 0), 0)
		PREFETCHT0(item(targets, start, 2))
		if weighted {
			PREFETCHT0(item(weights, start, 4))
		}
	})
	repeat("row", n, 1, func(k reg.GPVirtual) {
		row, ahead := uint32At(rows, k, 0), GP64()
		i, end := uint32At(starts, row, 0), uint32At(starts, row, 1)
		LEAQ(Mem{Base: k, Disp: 1}, ahead)
		CMPQ(ahead, n)
		CMOVQEQ(k, ahead)
		coming := uint32At(starts, uint32At(rows, ahead, 0), 0)
		unrolled(i, end, func() {
			PREFETCHT0(item(targets, coming, 2).Offset(cacheLine))
			if weighted {
				PREFETCHT0(item(weights, coming, 4))
			}
			ADDQ(U8(8), coming)
		}, func(offset int) {
			place, sum := item(dst, uint16At(targets, i, offset), 4), XMM()
			if weighted {
				VMULSS(item(weights, i, 4).Offset(4*offset), amount, sum)
				VADDSS(place, sum, sum)
			} else {
				VADDSS(place, amount, sum)
			}
			VMOVSS(sum, place)
		})
	})
	RET()
}

// addClipped adds change to the weight at place. With the weight as their second operand, VMAXSS
// and VMINSS let NaN through, as kernel.Clip does.
func addClipped(place Mem, change, low, high reg.Register) {
	VADDSS(place, change, change)
	VMAXSS(change, low, change)
	VMINSS(change, high, change)
	VMOVSS(change, place)
}

func gatherAdd() {
	beginScalar("gatherAdd", "func(weights *float32, targets *uint16, n int, src *float32, factor, low, high float32)")
	weights := word("weights")
	targets := word("targets")
	n := word("n")
	src := word("src")
	i := zero()
	factor := scalarParam("factor")
	low := scalarParam("low")
	high := scalarParam("high")
	unrolled(i, n, func() {}, func(offset int) {
		change := XMM()
		VMULSS(item(src, uint16At(targets, i, offset), 4), factor, change)
		addClipped(item(weights, i, 4).Offset(4*offset), change, low, high)
	})
	RET()
}

const lookAhead = 32 // kernel.PlacesAhead

func addAtPlaces() {
	beginScalar("addAtPlaces", "func(weights *float32, places, rows *uint32, n int, pre *float32, rate, post, "+
		"low, high float32)")
	weights := word("weights")
	places := word("places")
	rows := word("rows")
	n := word("n")
	pre := word("pre")
	i := zero()
	rate := scalarParam("rate")
	post := scalarParam("post")
	low := scalarParam("low")
	high := scalarParam("high")
	unrolled(i, n, func() {
		PREFETCHT0(item(places, i, 4).Offset(512))
		PREFETCHT0(item(rows, i, 4).Offset(512))
	}, func(offset int) {
		PREFETCHT0(item(weights, uint32At(places, i, offset+lookAhead), 4))
		change := XMM()
		VMULSS(item(pre, uint32At(rows, i, offset), 4), rate, change)
		VMULSS(post, change, change)
		addClipped(item(weights, uint32At(places, i, offset), 4), change, low, high)
	})
	RET()
}

func addRecent() {
	beginScalar("addRecent", "func(weights *float32, targets *uint16, n int, recent *uint16, amounts *float32, low, high float32) int")
	weights, targets, n, recent, amounts := word("weights"), word("targets"), word("n"), word("recent"), word("amounts")
	low, high, minusZero := scalarParam("low"), scalarParam("high"), GP32()
	MOVL(U32(1<<31), minusZero)
	i := zero()
	Label("synapse")
	target, weight := uint16At(targets, i, 0), XMM()
	ADDQ(target, target)
	amountOf := func(spike int) Mem {
		place := GP64()
		MOVWLZX(item(recent, target, 8).Offset(2*spike), place.As32())
		return item(amounts, place, 4)
	}
	VMOVSS(item(weights, i, 4), weight)
	CMPL(amountOf(4), minusZero)
	JNE(LabelRef("older"))
	Label("newer")
	for spike := 5; spike < 8; spike++ {
		VADDSS(amountOf(spike), weight, weight)
	}
	VMAXSS(weight, low, weight)
	VMINSS(weight, high, weight)
	VMOVSS(weight, item(weights, i, 4))
	INCQ(i)
	CMPQ(i, n)
	JLT(LabelRef("synapse"))
	Label("done")
	Store(i, ReturnIndex(0))
	RET()
	Label("older")
	CMPL(amountOf(0), minusZero)
	JNE(LabelRef("done"))
	for spike := 1; spike < 5; spike++ {
		VADDSS(amountOf(spike), weight, weight)
	}
	JMP(LabelRef("newer"))
}
