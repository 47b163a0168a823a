// Command gen writes the AVX2 and AVX-512 kernels. One description serves both widths.
package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func main() {
	for _, w := range []width{{"AVX2", 32}, {"AVX512", 64}} {
		w.addColumns()
		w.addCounters()
		w.sumCounters()
		w.addScaled()
		w.scale()
		w.flush()
		w.step("stepAny", anyNumber, false)
		w.step("stepTwo", 2, false)
		w.step("stepJump", 0, true)
		w.addPoisson()
		w.drawBelow()
	}
	Generate()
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

func (w width) bits(value uint32) reg.VecVirtual {
	r := GP32()
	MOVL(U32(value), r)
	return w.spread(r)
}

func (w width) float(value float32) reg.VecVirtual { return w.bits(math.Float32bits(value)) }

func (w width) floatParam(name string) reg.VecVirtual {
	param, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return w.spread(param.Addr)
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
	TESTL(mask, mask)
	JZ(LabelRef(label + "_done"))
	Label(label)
	lane := GP64()
	BSFL(mask, lane.As32())
	ADDQ(i, lane)
	MOVL(lane.As32(), Mem{Base: list, Index: count, Scale: 4})
	INCQ(count)
	LEAL(Mem{Base: mask.(reg.GP).As64(), Disp: -1}, lane.As32())
	ANDL(lane.As32(), mask)
	JNZ(LabelRef(label))
	Label(label + "_done")
}
