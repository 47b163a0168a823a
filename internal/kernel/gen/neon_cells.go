package main

// drawer returns a function that puts kernel.Draw of the next sixteen cells into V0 to V3. It expects the first cell
// in R2 and the key in R3. It uses V4 to V7, and keeps V22 to V31 for itself.
func (n *neon) drawer() func() {
	const stride, lowKey, highKey, factors, cells = 22, 23, 24, 25, 28
	n.table(cells, "laneNumbers", func(i int) int { return i })
	n.spread(0, "R2")
	n.four("add", cells, cells, one(0))
	n.bits(stride, 16)
	n.spread(lowKey, "R3")
	n.emit("LSR $32, R3")
	n.spread(highKey, "R3")
	for i, factor := range []uint32{0x9e3779b1, 0x7feb352d, 0x846ca68b} {
		n.bits(factors+i, factor)
	}
	multiplyAndFold := func(i, shift int) {
		n.four("mul", 0, 0, one(factors+i))
		for k := range 4 {
			n.emit("VUSHR $%d, V%d.S4, V%d.S4", shift, k, 4+k)
		}
		n.four("eor", 0, 0, 4)
	}
	return func() {
		n.four("eor", 0, cells, one(lowKey))
		n.four("add", cells, cells, one(stride))
		multiplyAndFold(0, 16)
		n.four("add", 0, 0, one(highKey))
		multiplyAndFold(1, 15)
		multiplyAndFold(2, 16)
	}
}

func (n *neon) draws() {
	const counts, limit, weight = 8, 12, 13
	n.begin("addPoisson", "func(dst *float32, n int, first uint32, key uint64, tail *uint32, "+
		"entries int, weight float32)")
	next := n.drawer()
	n.spread(weight, "R6")
	n.countDown("R1", 16, func() {
		next()
		n.four("eor", counts, counts, counts)
		n.emit("MOVD R4, R7")
		n.emit("MOVD R5, R8")
		// The tail falls, so that no later entry can matter once all sixteen draws have passed one.
		n.emit("VUMIN V1.S4, V0.S4, V4.S4")
		n.emit("VUMIN V3.S4, V2.S4, V5.S4")
		n.emit("VUMIN V5.S4, V4.S4, V4.S4")
		n.op("uminv", 4, 4)
		n.emit("VMOV V4.S[0], R9")
		done := n.newLabel("counted")
		n.countDown("R8", 1, func() {
			n.emit("MOVWU.P 4(R7), R10")
			n.emit("CMP R10, R9")
			n.emit("BHS %s", done)
			n.spread(limit, "R10")
			n.four("cmhi", 4, one(limit), 0)
			n.four("sub", counts, counts, 4)
		})
		n.label(done)
		n.four("scvtf", counts, counts)
		n.four("fmul", counts, counts, one(weight))
		n.load(0, "R0")
		n.four("fadd", 0, 0, counts)
		n.storeOn(0, "R0")
	})
	n.emit("RET")

	n.begin("drawBelow", "func(probabilities *uint32, n int, first uint32, key uint64, hits *uint32) int")
	next = n.drawer()
	n.laneBits(8)
	n.emit("MOVD ZR, R5") // the hits so far
	n.emit("MOVD ZR, R6") // the cell
	n.countDown("R1", 16, func() {
		next()
		n.loadOn(4, "R0")
		n.four("cmhi", 0, 4, 0)
		n.four("and", 0, 0, 8)
		n.gatherBits(0)
		n.listLanes("R6", "R4", "R5")
		n.emit("ADD $16, R6")
	})
	n.returns("R5")

	n.begin("markAtMost", "func(marks *uint64, n int, first uint32, key uint64, most uint32)")
	next = n.drawer()
	n.laneBits(8)
	n.spread(limit, "R4")
	n.countDown("R1", 16, func() {
		next()
		n.four("cmhi", 0, 0, one(limit))
		n.four("and", 0, 0, 8)
		n.gatherBits(0)
		n.emit("MVN R16, R16")
		n.emit("MOVH.P R16, 2(R0)")
	})
	n.emit("RET")

	n.begin("fillUniform", "func(dst *float32, n int, first uint32, key uint64)")
	next = n.drawer()
	n.bits(8, 1)
	n.float(9, 0x1p-31)
	n.float(10, 1-0x1p-24)
	n.countDown("R1", 16, func() {
		next()
		for k := range 4 {
			n.emit("VUSHR $1, V%d.S4, V%[1]d.S4", k)
		}
		n.four("orr", 0, 0, one(8))
		n.four("scvtf", 0, 0)
		n.four("fmul", 0, 0, one(9))
		n.four("fmin", 0, 0, one(10))
		n.storeOn(0, "R0")
	})
	n.emit("RET")
}

// The vector registers of the membrane's step. The first six are the first of four.
const (
	totalV, driveV, levelV, spareV, voltsV, laneBitsV = 0, 4, 8, 12, 16, 20
	leakV, restV, leakShareV, thresholdV              = 24, 25, 26, 27
	sixthV, halfV, oneV, factorV                      = 28, 29, 30, 31
)

// step takes sixteen cells at a time. R2 is their byte offset.
func (n *neon) step() {
	n.begin("step", "func(m *float32, marks *uint64)")
	n.emit("MOVD ZR, R2")
	n.emit("MOVD %d(R0), R4", voltsAt+lengthAt)
	n.emit("MOVD %d(R0), R5", voltsAt)
	n.emit("MOVD %d(R0), R6", jumpAt)
	n.emit("MOVD %d(R0), R7", conductancesAt+lengthAt)
	n.emit("MOVD %d(R0), R8", currentsAt+lengthAt)
	for i, offset := range []int{leakAt, driveAt, leakShareAt, thresholdAt} {
		n.spreadFrom(leakV+i, offset, "R0")
	}
	for i, x := range []float32{1. / 6, 0.5, 1} {
		n.float(sixthV+i, x)
	}
	n.laneBits(laneBitsV)
	n.unlessZero("R4", func() { n.countDown("R4", 16, n.stepSixteen) })
	n.emit("RET")
}

func (n *neon) stepSixteen() {
	n.four("orr", totalV, one(leakV), one(leakV))
	n.four("orr", driveV, one(restV), one(restV))
	n.channels("R7", conductancesAt, true)
	n.channels("R8", currentsAt, false)
	n.load(voltsV, "R5")
	n.four("fmul", spareV, totalV, voltsV)
	n.four("fsub", driveV, driveV, spareV)
	moved := n.newLabel("moved")
	n.unlessZero("R7", func() {
		n.rational()
		n.emit("B %s", moved)
	})
	n.four("fmul", driveV, driveV, one(leakShareV))
	n.label(moved)
	n.four("fadd", voltsV, voltsV, driveV)
	n.unlessZero("R6", func() {
		n.load(levelV, "R6")
		n.four("fadd", voltsV, voltsV, levelV)
		n.four("eor", levelV, levelV, levelV)
		n.storeOn(levelV, "R6")
	})
	n.storeOn(voltsV, "R5")
	n.four("fcmge", spareV, one(thresholdV), voltsV)
	n.four("bic", spareV, laneBitsV, spareV)
	n.gatherBits(spareV)
	n.emit("MOVH.P R16, 2(R1)")
	n.emit("ADD $64, R2")
}

func (n *neon) channels(count string, offset int, conducts bool) {
	n.unlessZero(count, func() {
		n.emit("MOVD %d(R0), R9", offset)
		n.emit("MOVD %s, R10", count)
		n.countDown("R10", 1, func() {
			n.emit("MOVD (R9), R11")
			n.emit("ADD R2, R11")
			n.load(levelV, "R11")
			n.spreadFrom(factorV, decayAt, "R9")
			n.four("fmul", spareV, levelV, one(factorV))
			n.store(spareV, "R11")
			if conducts {
				n.four("fadd", totalV, totalV, levelV)
				n.spreadFrom(factorV, reversalAt, "R9")
				n.four("fmul", levelV, levelV, one(factorV))
			}
			n.four("fadd", driveV, driveV, levelV)
			n.emit("ADD $%d, R9", channelBytes)
		})
	})
}

// rational multiplies each drive by h/(1+x·h).
func (n *neon) rational() {
	const h = spareV
	n.four("fmul", h, totalV, one(sixthV))
	n.four("fadd", h, h, one(halfV))
	n.four("fmul", h, h, totalV)
	n.four("fadd", h, h, one(oneV))
	n.four("fmul", totalV, totalV, h)
	n.four("fadd", totalV, totalV, one(oneV))
	n.four("fdiv", h, h, totalV)
	n.four("fmul", driveV, driveV, h)
}
