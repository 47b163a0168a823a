// Command gen writes the kernels. One description serves AVX2 and AVX-512; the files neon*.go have those for arm64.
package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for _, w := range []width{{"AVX2", 32}, {"AVX512", 64}} {
		w.addColumns()
		w.addStreams()
		w.gatherTile()
		w.atLeast()
		w.sumWideCounters()
		w.addCounters()
		w.sumCounters()
		w.addScaled()
		w.scale()
		w.flush()
		w.step("stepAny", anyNumber)
		w.step("stepTwo", 2)
		w.addPoisson()
		w.drawBelow()
		w.markAtMost()
		w.fillUniform()
	}
	scatterRows("scatter", false)
	scatterRows("scatterWeights", true)
	gatherAdd()
	addAtPlaces()
	addRecent()
	avx2 := width{"AVX2", 32} // these serve CPUs with AVX-512 too
	avx2.stepFinely()
	avx2.mix()
	avx2.boxMuller()
	pushRuns("pushRuns", false)
	pushRuns("pushWeightedRuns", true)
	scatterRuns("scatterRuns", false)
	scatterRuns("scatterWeightedRuns", true)
	collectRuns("collectRuns", false)
	collectRuns("collectWeightedRuns", true)
	prefetch()
	prefetchEach()
	Generate()
	writeMachines()
	writeNEON()
}

type width struct {
	suffix string
	bytes  int
}

// Predicates of VCMPPS.
const (
	notLess   = U8(0x15)
	notAtMost = U8(0x16)
)

func (w width) wide() bool { return w.bytes == 64 }
func (w width) lanes() int { return w.bytes / 4 }

func (w width) begin(name, signature string) {
	TEXT(name+w.suffix, NOSPLIT, signature)
	Pragma("noescape")
}

func finish() {
	VZEROUPPER()
	RET()
}

func (w width) vec() reg.VecVirtual {
	if w.wide() {
		return ZMM()
	}
	return YMM()
}

func (w width) load(from Op) reg.VecVirtual {
	v := w.vec()
	VMOVUPS(from, v)
	return v
}

// apply runs a three-operand instruction into a new register: a op b.
func (w width) apply(op func(...Op), a, b Op) reg.VecVirtual {
	v := w.vec()
	op(b, a, v)
	return v
}

func (w width) spread(from Op) reg.VecVirtual {
	if r, ok := from.(reg.GPVirtual); ok {
		low := XMM()
		VMOVD(r.As32(), low)
		from = low
	}
	v := w.vec()
	VBROADCASTSS(from, v)
	return v
}

var constants = map[uint32]Mem{}

func (w width) bits(value uint32) reg.VecVirtual {
	if _, defined := constants[value]; !defined {
		constants[value] = ConstData(fmt.Sprintf("x%08x", value), U32(value))
	}
	return w.spread(constants[value])
}

func (w width) float(value float32) reg.VecVirtual { return w.bits(math.Float32bits(value)) }

func (w width) floatParam(name string) reg.VecVirtual { return w.spread(paramAt(name)) }

func paramAt(name string) Mem {
	param, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return param.Addr
}

func word(name string) reg.Register { return Load(Param(name), GP64()) }

func zero() reg.GPVirtual {
	r := GP64()
	XORQ(r, r)
	return r
}

// repeat runs body for i = 0, stride, … below n, and at least once.
func repeat(label string, n Op, stride int, body func(i reg.GPVirtual)) {
	i := zero()
	Label(label)
	body(i)
	ADDQ(U32(stride), i)
	CMPQ(i, n)
	JLT(LabelRef(label))
}

// listLanes appends i plus each set bit of mask to list.
func listLanes(label string, mask, i, list, count reg.Register) {
	TESTQ(mask, mask)
	JZ(LabelRef(label + "_done"))
	Label(label)
	lane := GP64()
	BSFQ(mask, lane)
	ADDQ(i, lane)
	MOVL(lane.As32(), Mem{Base: list, Index: count, Scale: 4})
	INCQ(count)
	LEAQ(Mem{Base: mask, Disp: -1}, lane)
	ANDQ(lane, mask)
	JNZ(LabelRef(label))
	Label(label + "_done")
}
