package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Offsets in kernel.Membrane and kernel.Channel.
const (
	voltsAt, jumpAt, conductancesAt, currentsAt = 0, 24, 48, 72
	leakAt, driveAt, leakShareAt, thresholdAt   = 96, 100, 104, 108
	reversalAt, decayAt, channelBytes           = 24, 28, 32
	lengthAt                                    = 8
)

// anyNumber asks for a kernel that finds its channels at run time.
const anyNumber = -1

func field(base reg.Register, offset int) reg.GPVirtual {
	r := GP64()
	MOVQ(Mem{Base: base, Disp: offset}, r)
	return r
}

// stepper emits the update of several vectors in lockstep. One vector's update is a single long
// chain of dependent instructions, which alone would leave most of the CPU idle.
type stepper struct {
	width
	conductances     int
	m, i, marks, end reg.Register
	x, drive         []reg.VecVirtual
}

func (s *stepper) label(name string) string { return fmt.Sprintf("%s_%d", name, len(s.x)) }

func (s *stepper) constant(offset int) reg.VecVirtual { return s.spread(Mem{Base: s.m, Disp: offset}) }

func (s *stepper) at(array reg.Register, k int) Mem { return item(array, s.i, 4).Offset(k * s.bytes) }

// each applies dst[k] = dst[k] op with(k).
func (s *stepper) each(op func(...Op), dst []reg.VecVirtual, with func(k int) Op) {
	for k, v := range dst {
		op(with(k), v, v)
	}
}

func same(v Op) func(int) Op { return func(int) Op { return v } }

func (s *stepper) channel(base reg.Register, offset int, conducts, drives bool) {
	level, at := field(base, offset), Mem{Base: base, Disp: offset}
	decay := s.spread(at.Offset(decayAt))
	var reversal reg.VecVirtual
	if conducts && drives {
		reversal = s.spread(at.Offset(reversalAt))
	}
	for k := range s.x {
		g := s.load(s.at(level, k))
		VMOVUPS(s.apply(VMULPS, g, decay), s.at(level, k))
		if conducts {
			VADDPS(g, s.x[k], s.x[k])
		}
		if conducts && drives {
			VMULPS(reversal, g, g)
		}
		if drives {
			VADDPS(g, s.drive[k], s.drive[k])
		}
	}
}

// unlessZero skips body if the word at an offset of the membrane is zero.
func (s *stepper) unlessZero(name string, offset int, body func(word reg.GPVirtual)) {
	word := field(s.m, offset)
	TESTQ(word, word)
	JZ(LabelRef(s.label(name + "_done")))
	body(word)
	Label(s.label(name + "_done"))
}

func (s *stepper) channels(name string, offset int, conducts bool) {
	s.unlessZero(name, offset+lengthAt, func(left reg.GPVirtual) {
		next := field(s.m, offset)
		Label(s.label(name))
		s.channel(next, 0, conducts, true)
		ADDQ(U32(channelBytes), next)
		DECQ(left)
		JNZ(LabelRef(s.label(name)))
	})
}

// rational multiplies each drive by h/(1+x·h).
func (s *stepper) rational() {
	h, sixth := make([]reg.VecVirtual, len(s.x)), s.float(1./6)
	for k, x := range s.x {
		h[k] = s.apply(VMULPS, x, sixth)
	}
	s.each(VADDPS, h, same(s.float(0.5)))
	s.each(VMULPS, h, func(k int) Op { return s.x[k] })
	one := s.float(1)
	s.each(VADDPS, h, same(one))
	s.each(VMULPS, s.x, func(k int) Op { return h[k] })
	s.each(VADDPS, s.x, same(one))
	s.each(VDIVPS, h, func(k int) Op { return s.x[k] })
	s.each(VMULPS, s.drive, func(k int) Op { return h[k] })
}

func (s *stepper) block(vectors int) {
	s.x = make([]reg.VecVirtual, vectors)
	s.drive = make([]reg.VecVirtual, vectors)
	for k := range vectors {
		s.x[k], s.drive[k] = s.constant(leakAt), s.constant(driveAt)
	}
	for k := range s.conductances {
		s.channel(field(s.m, conductancesAt), k*channelBytes, true, k > 0) // the first reverses at 0 mV
	}
	if s.conductances == anyNumber {
		s.channels("conductance", conductancesAt, true)
		s.channels("current", currentsAt, false)
	}
	volts := field(s.m, voltsAt)
	s.each(VSUBPS, s.drive, func(k int) Op { return s.apply(VMULPS, s.x[k], s.at(volts, k)) })
	if s.conductances == anyNumber {
		s.unlessZero("rational", conductancesAt+lengthAt, func(reg.GPVirtual) {
			s.rational()
			JMP(LabelRef(s.label("moved")))
		})
		s.each(VMULPS, s.drive, same(s.constant(leakShareAt)))
		Label(s.label("moved"))
	} else {
		s.rational()
	}
	v := s.drive
	s.each(VADDPS, v, func(k int) Op { return s.at(volts, k) })
	s.unlessZero("jump", jumpAt, func(jump reg.GPVirtual) {
		s.each(VADDPS, v, func(k int) Op { return s.at(jump, k) })
		nothing := s.float(0)
		for k := range v {
			VMOVUPS(nothing, s.at(jump, k))
		}
	})
	threshold := s.constant(thresholdAt)
	for k := range v {
		VMOVUPS(v[k], s.at(volts, k))
		if s.wide() {
			mask := K()
			VCMPPS(notAtMost, threshold, v[k], mask)
			KMOVW(mask, Mem{Base: s.marks, Disp: 2 * k})
		} else {
			lanes := GP64()
			VCMPPS(notAtMost, threshold, v[k], v[k])
			VMOVMSKPS(v[k], lanes.As32())
			MOVB(lanes.As8(), Mem{Base: s.marks, Disp: k})
		}
	}
	ADDQ(U8(vectors*s.lanes()/8), s.marks)
}

func (w width) step(name string, conductances int) {
	w.begin(name, "func(m *float32, marks *uint64)")
	s := &stepper{width: w, conductances: conductances, m: word("m"), marks: word("marks"), i: zero()}
	s.end = field(s.m, voltsAt+lengthAt)
	for _, vectors := range []int{4, 1} {
		top, next := fmt.Sprint("block_", vectors), GP64()
		Label(top)
		LEAQ(Mem{Base: s.i, Disp: vectors * w.lanes()}, next)
		CMPQ(next, s.end)
		JGT(LabelRef(top + "_done"))
		s.block(vectors)
		MOVQ(next, s.i)
		JMP(LabelRef(top))
		Label(top + "_done")
	}
	finish()
}
