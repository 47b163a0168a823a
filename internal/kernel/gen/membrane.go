package main

import (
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

// anyNumber asks for a kernel that finds its channels and jumps at run time.
const anyNumber = -1

func field(base reg.Register, offset int) reg.GPVirtual {
	r := GP64()
	MOVQ(Mem{Base: base, Disp: offset}, r)
	return r
}

type channel struct {
	level           reg.Register
	reversal, decay reg.VecVirtual
}

func (w width) channel(base reg.Register, offset int) channel {
	at := Mem{Base: base, Disp: offset}
	return channel{field(base, offset), w.spread(at.Offset(reversalAt)), w.spread(at.Offset(decayAt))}
}

func (w width) eachChannel(label string, membrane reg.Register, offset int, body func(channel)) {
	next, left := field(membrane, offset), field(membrane, offset+lengthAt)
	TESTQ(left, left)
	JZ(LabelRef(label + "_done"))
	Label(label)
	body(w.channel(next, 0))
	ADDQ(U32(channelBytes), next)
	DECQ(left)
	JNZ(LabelRef(label))
	Label(label + "_done")
}

func (w width) step(name string, conductances int, jumps bool) {
	w.begin(name, "func(m *float32, fired *uint32) int")
	m, fired, count := word("m"), word("fired"), zero()
	constant := func(offset int) reg.VecVirtual { return w.spread(Mem{Base: m, Disp: offset}) }
	volts, jump := field(m, voltsAt), field(m, jumpAt)
	leak, rest, threshold := constant(leakAt), constant(driveAt), constant(thresholdAt)
	sixth, half, one := w.float(1./6), w.float(0.5), w.float(1)
	var fixed []channel
	for k := range conductances {
		fixed = append(fixed, w.channel(field(m, conductancesAt), k*channelBytes))
	}
	repeat("loop", field(m, voltsAt+lengthAt), w.lanes(), func(i reg.GPVirtual) {
		x, drive := w.load(leak), w.load(rest)
		decayed := func(c channel) reg.VecVirtual {
			level := w.load(item(c.level, i, 4))
			VMOVUPS(w.apply(VMULPS, level, c.decay), item(c.level, i, 4))
			return level
		}
		conduct := func(c channel) {
			g := decayed(c)
			VADDPS(g, x, x)
			VADDPS(w.apply(VMULPS, g, c.reversal), drive, drive)
		}
		rational := func() reg.VecVirtual {
			h := w.apply(VADDPS, w.apply(VMULPS, w.apply(VADDPS, w.apply(VMULPS, x, sixth), half), x), one)
			return w.apply(VDIVPS, h, w.apply(VADDPS, w.apply(VMULPS, h, x), one))
		}
		var share reg.VecVirtual
		switch conductances {
		case 0:
			share = constant(leakShareAt)
		case anyNumber:
			w.eachChannel("conductance", m, conductancesAt, conduct)
			w.eachChannel("current", m, currentsAt, func(c channel) { VADDPS(decayed(c), drive, drive) })
			share = constant(leakShareAt)
			CMPQ(Mem{Base: m, Disp: conductancesAt + lengthAt}, U8(0))
			JE(LabelRef("shared"))
			VMOVAPS(rational(), share)
			Label("shared")
		default:
			for _, c := range fixed {
				conduct(c)
			}
			share = rational()
		}
		v := w.load(item(volts, i, 4))
		VADDPS(w.apply(VMULPS, w.apply(VSUBPS, drive, w.apply(VMULPS, x, v)), share), v, v)
		if jumps || conductances == anyNumber {
			TESTQ(jump, jump)
			JZ(LabelRef("jumped"))
			VADDPS(item(jump, i, 4), v, v)
			VMOVUPS(w.apply(VXORPS, one, one), item(jump, i, 4))
			Label("jumped")
		}
		VMOVUPS(v, item(volts, i, 4))
		above := GP32()
		if w.wide() {
			mask := K()
			VCMPPS(notAtMost, threshold, v, mask)
			KMOVW(mask, above)
		} else {
			VCMPPS(notAtMost, threshold, v, v)
			VMOVMSKPS(v, above)
		}
		listLanes("fire", above, i, fired, count)
	})
	Store(count, ReturnIndex(0))
	finish()
}
