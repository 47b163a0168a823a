package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// stepFinely takes sixteen cells at a time, as four vectors of float64. It leaves the decay of the channels to its caller.
func (w width) stepFinely() {
	w.begin("stepFinely", "func(m, carry *float32, marks *uint64)")
	m, carry, marks := word("m"), word("carry"), word("marks")
	volts := field(m, voltsAt)
	widened := func(from Op) reg.VecVirtual {
		v := YMM()
		VCVTPS2PD(from, v)
		return v
	}
	narrowSpread := func(from Mem) reg.VecVirtual {
		v := XMM()
		VBROADCASTSS(from, v)
		return v
	}
	constants := AllocLocal(3 * w.bytes)
	for i, offset := range []int{leakAt, driveAt, leakShareAt} {
		VMOVUPS(widened(narrowSpread(Mem{Base: m, Disp: offset})), constants.Offset(i*w.bytes))
	}
	all := lockstep{w, make([]reg.VecVirtual, inLockstep)}
	constant := func(i int) lockstep {
		return all.each(func(int, reg.VecVirtual) reg.VecVirtual { return w.load(constants.Offset(i * w.bytes)) })
	}
	repeat("cells", field(m, voltsAt+lengthAt), 16, func(i reg.GPVirtual) {
		at := func(array reg.Register, k int) Mem { return item(array, i, 4).Offset(16 * k) }
		ifAny := func(name string, offset int, body func(word reg.GPVirtual)) {
			word := field(m, offset)
			TESTQ(word, word)
			JZ(LabelRef(name + "_done"))
			body(word)
			Label(name + "_done")
		}
		eachChannel := func(name string, offset int, body func(channel, values reg.Register)) {
			ifAny(name, offset+lengthAt, func(left reg.GPVirtual) {
				channel := field(m, offset)
				Label(name)
				body(channel, field(channel, 0))
				ADDQ(U32(channelBytes), channel)
				DECQ(left)
				JNZ(LabelRef(name))
			})
		}
		x, drive := constant(0), constant(1)
		eachChannel("conductance", conductancesAt, func(channel, values reg.Register) {
			reversal := widened(narrowSpread(Mem{Base: channel, Disp: reversalAt}))
			for k := range inLockstep {
				g := widened(at(values, k))
				VADDPD(g, x.values[k], x.values[k])
				VADDPD(w.apply(VMULPD, g, reversal), drive.values[k], drive.values[k])
			}
		})
		eachChannel("current", currentsAt, func(_, values reg.Register) {
			for k, sum := range drive.values {
				VADDPD(widened(at(values, k)), sum, sum)
			}
		})
		voltage := func(k int, _ reg.VecVirtual) reg.VecVirtual {
			return w.apply(VADDPD, widened(at(volts, k)), widened(at(carry, k)))
		}
		v := all.each(voltage)
		for k, sum := range drive.values {
			VSUBPD(w.apply(VMULPD, x.values[k], v.values[k]), sum, sum)
		}
		ifAny("rational", conductancesAt+lengthAt, func(reg.GPVirtual) {
			for k, change := range drive.values {
				VMULPD(widened(w.conductedShare(x.values[k]).AsX()), change, change)
			}
			for k, own := range v.values { // whose registers that has needed
				VMOVUPS(voltage(k, nil), own)
			}
			JMP(LabelRef("moved"))
		})
		for _, change := range drive.values {
			VMULPD(constants.Offset(2*w.bytes), change, change)
		}
		Label("moved")
		v = v.with(VADDPD, drive)
		ifAny("jump", jumpAt, func(jump reg.GPVirtual) {
			for k, sum := range v.values {
				VADDPD(widened(at(jump, k)), sum, sum)
				VMOVUPS(w.float(0).AsX(), at(jump, k))
			}
		})
		rounded := v.each(func(k int, exact reg.VecVirtual) reg.VecVirtual {
			rounded, rest := YMM(), XMM()
			VCVTPD2PSY(exact, rounded.AsX())
			VCVTPD2PSY(w.apply(VSUBPD, exact, widened(rounded.AsX())), rest)
			VMOVUPS(rest, at(carry, k))
			return rounded
		})
		threshold := w.spread(Mem{Base: m, Disp: thresholdAt})
		for k := 0; k < inLockstep; k += 2 {
			eight, lanes := rounded.values[k], GP64()
			VINSERTF128(U8(1), rounded.values[k+1].AsX(), eight, eight)
			VMOVUPS(eight, at(volts, k))
			VCMPPS(notAtMost, threshold, eight, eight)
			VMOVMSKPS(eight, lanes.As32())
			MOVB(lanes.As8(), Mem{Base: marks, Disp: k / 2})
		}
		ADDQ(U8(2), marks)
	})
	finish()
}

// conductedShare takes float64, and gives float32 in the lower half of a vector.
func (w width) conductedShare(wide reg.VecVirtual) reg.VecVirtual {
	x := YMM()
	VCVTPD2PSY(wide, x.AsX())
	h := w.apply(VADDPS, w.apply(VMULPS, w.apply(VADDPS, w.apply(VMULPS, x, w.float(1./6)), w.float(0.5)), x), w.float(1))
	return w.apply(VDIVPS, h, w.apply(VADDPS, w.apply(VMULPS, h, x), w.float(1)))
}
