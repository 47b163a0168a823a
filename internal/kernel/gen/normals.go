package main

import (
	"fmt"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lockstep is some vectors of 64-bit lanes that go through the same instructions, so that their latencies overlap.
type lockstep struct {
	width
	values []reg.VecVirtual
}

const inLockstep = 4

var wideConstants = map[uint64]Mem{}

func (w width) spreadWide(from Op) reg.VecVirtual {
	v := w.vec()
	VBROADCASTSD(from, v)
	return v
}

func (w width) wideBits(value uint64) reg.VecVirtual {
	if _, defined := wideConstants[value]; !defined {
		wideConstants[value] = ConstData(fmt.Sprintf("x%016x", value), U64(value))
	}
	return w.spreadWide(wideConstants[value])
}

func (w width) double(value float64) reg.VecVirtual { return w.wideBits(math.Float64bits(value)) }

func (w width) loadEach(array, i reg.Register) lockstep {
	l := lockstep{width: w}
	for k := range inLockstep {
		l.values = append(l.values, w.load(item(array, i, 8).Offset(k*w.bytes)))
	}
	return l
}

func (l lockstep) store(array, i reg.Register) {
	for k, v := range l.values {
		VMOVUPS(v, item(array, i, 8).Offset(k*l.bytes))
	}
}

// each gives what a function makes of every vector.
func (l lockstep) each(f func(k int, v reg.VecVirtual) reg.VecVirtual) lockstep {
	result := lockstep{width: l.width}
	for k, v := range l.values {
		result.values = append(result.values, f(k, v))
	}
	return result
}

// do applies an instruction with one second operand for all, and with to each vector's counterpart.
func (l lockstep) do(op func(...Op), operand Op) lockstep {
	return l.each(func(_ int, v reg.VecVirtual) reg.VecVirtual { return l.apply(op, v, operand) })
}

func (l lockstep) with(op func(...Op), other lockstep) lockstep {
	return l.each(func(k int, v reg.VecVirtual) reg.VecVirtual { return l.apply(op, v, other.values[k]) })
}

// times multiplies whole numbers. AVX2 has to put the product together from halves.
func (l lockstep) times(factor uint64) lockstep {
	low := l.wideBits(factor)
	high := l.wideBits(factor >> 32)
	return l.each(func(_ int, v reg.VecVirtual) reg.VecVirtual {
		cross := l.apply(VPADDQ, l.apply(VPMULUDQ, l.apply(VPSRLQ, v, U8(32)), low), l.apply(VPMULUDQ, v, high))
		return l.apply(VPADDQ, l.apply(VPMULUDQ, v, low), l.apply(VPSLLQ, cross, U8(32)))
	})
}

func (l lockstep) fold(by U8) lockstep { return l.with(VXORPD, l.do(VPSRLQ, by)) }

func (w width) mix() {
	w.begin("mix", "func(dst, src *uint64, xor, add uint64, n int)")
	dst, src, xor, add := word("dst"), word("src"), w.spreadWide(paramAt("xor")), w.spreadWide(paramAt("add"))
	repeat("loop", word("n"), inLockstep*w.bytes/8, func(i reg.GPVirtual) {
		x := w.loadEach(src, i).do(VXORPD, xor).do(VPADDQ, add)
		x.fold(30).times(0xbf58476d1ce4e5b9).fold(27).times(0x94d049bb133111eb).fold(31).store(dst, i)
	})
	finish()
}

// uniform takes the top 52 bits as the fraction of a number from 1 to 2, and moves that to the open interval from 0 to 1.
func (l lockstep) uniform() lockstep {
	return l.do(VPSRLQ, U8(12)).do(VORPD, l.double(1)).do(VSUBPD, l.double(1-0x1p-53))
}

// series is that of ten coefficients in the square of l, the highest first.
func (l lockstep) series(coefficients reg.Register) lockstep {
	square := l.with(VMULPD, l)
	sum := square.do(VMULPD, l.spreadWide(Mem{Base: coefficients}))
	for k := 1; k < 10; k++ {
		if sum = sum.do(VADDPD, l.spreadWide(Mem{Base: coefficients, Disp: 8 * k})); k < 9 {
			sum = sum.with(VMULPD, square)
		}
	}
	return sum
}

// boxMuller follows portable.Log and portable.SinTurns operation for operation.
func (w width) boxMuller() {
	const (
		mantissa, halfRoot2, sign = 1<<52 - 1, 0x3fe6a09e667f3bcd, 1 << 63
		ln2High, ln2Low           = 6.93147180369123816490e-01, 1.90821492927058770002e-10
	)
	w.begin("boxMuller", "func(dst *float64, radius, angle *uint64, atanh, sin *float64, n int)")
	dst, radius, angle, atanh, sin, n := word("dst"), word("radius"), word("angle"), word("atanh"), word("sin"), word("n")
	stride := inLockstep * w.bytes / 8
	repeat("radius", n, stride, func(i reg.GPVirtual) {
		shifted := w.loadEach(radius, i).uniform().do(VPADDQ, w.wideBits(1023<<52-halfRoot2))
		shifted.store(dst, i) // for want of registers
		m, one := shifted.do(VANDPD, w.wideBits(mantissa)).do(VPADDQ, w.wideBits(halfRoot2)), w.double(1)
		s := m.each(func(_ int, v reg.VecVirtual) reg.VecVirtual {
			return w.apply(VDIVPD, w.apply(VSUBPD, v, one), w.apply(VADDPD, v, one))
		})
		series := s.series(atanh)
		series = series.with(VMULPD, s.with(VADDPD, s))
		k := w.loadEach(dst, i).do(VPSRLQ, U8(52)).do(VORPD, w.double(0x1p52)).do(VSUBPD, w.double(0x1p52+1023))
		small := series.with(VADDPD, k.do(VMULPD, w.double(ln2Low)))
		squared := k.do(VMULPD, w.double(ln2High)).with(VADDPD, small).do(VMULPD, w.double(-2))
		for _, v := range squared.values {
			VSQRTPD(v, v)
		}
		squared.store(dst, i)
	})
	repeat("angle", n, stride, func(i reg.GPVirtual) {
		half, signs := w.double(0.5), w.wideBits(sign)
		x := w.loadEach(angle, i).uniform().each(func(_ int, turns reg.VecVirtual) reg.VecVirtual {
			const down = U8(9)
			whole := w.apply(VADDPD, turns, half)
			VROUNDPD(down, whole, whole)
			t := w.apply(VSUBPD, turns, whole)
			size := w.apply(VANDNPD, signs, t)
			return w.apply(VORPD, w.apply(VMINPD, size, w.apply(VSUBPD, half, size)), w.apply(VANDPD, signs, t))
		}).do(VMULPD, w.double(2*math.Pi))
		x.series(sin).with(VMULPD, x).with(VMULPD, w.loadEach(dst, i)).store(dst, i)
	})
	finish()
}
