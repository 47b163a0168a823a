package main

import "fmt"

func (n *neon) synapses() {
	n.scatter("scatter", false)
	n.scatter("scatterWeights", true)
	n.gatherAdd()
	n.addAtPlaces()
	n.pushRuns("pushRuns", false)
	n.pushRuns("pushWeightedRuns", true)

	n.begin("prefetch", "func(last *byte, bytes int)")
	n.emit("ADD $1, R1")
	n.countDown("R1", cacheLine, func() {
		n.emit("PRFM (R0), PLDL1KEEP")
		n.emit("SUB $%d, R0", cacheLine)
	})
	n.emit("RET")
}

// byFours does a body for four items at a time, and then for single ones, until a counter is used up.
func (n *neon) byFours(counter string, body func(lanes int)) {
	rest := n.newLabel("rest")
	n.emit("SUBS $3, %s, %[1]s", counter)
	n.emit("BLE %s", rest)
	n.countDown(counter, 4, func() { body(4) })
	n.label(rest)
	n.emit("ADD $3, %s", counter)
	n.unlessZero(counter, func() { n.countDown(counter, 1, func() { body(1) }) })
}

// loadLanes and storeLanes move four floats or one, and go on.
func (n *neon) loadLanes(lanes, v int, from string) {
	n.emit("%s.P %d(%s), F%d", map[int]string{4: "FMOVQ", 1: "FMOVS"}[lanes], 4*lanes, from, v)
}

func (n *neon) storeLanes(lanes, v int, to string) {
	n.emit("%s.P F%d, %d(%s)", map[int]string{4: "FMOVQ", 1: "FMOVS"}[lanes], v, 4*lanes, to)
}

// scatter adds one synapse after another, since two of a row may have the same target.
func (n *neon) scatter(name string, weighted bool) {
	n.begin(name, "func(dst *float32, starts *uint32, targets *uint16, weights *float32, rows *uint32, "+
		"n int, amount float32)")
	n.spread(0, "R6")
	n.emit("MOVD R4, R7")
	n.emit("MOVD R5, R8")
	n.countDown("R8", 1, func() { // the start of every row is fetched first
		n.emit("MOVWU.P 4(R7), R9")
		n.emit("MOVWU (R1)(R9<<2), R9")
		n.emit("ADD R9<<1, R2, R9")
		n.emit("PRFM (R9), PLDL1KEEP")
	})
	n.countDown("R5", 1, func() {
		n.emit("MOVWU.P 4(R4), R9")
		n.emit("ADD R9<<2, R1, R9")
		n.emit("LDPW (R9), (R9, R10)")
		n.emit("SUB R9, R10")
		n.emit("ADD R9<<1, R2, R7")
		n.emit("ADD R9<<2, R3, R8")
		n.byFours("R10", func(lanes int) {
			if weighted {
				n.loadLanes(lanes, 1, "R8")
				n.op("fmul", 1, 1, 0)
			}
			for k := range lanes {
				amount := 0
				if weighted {
					amount = 1 + min(k, 1)
				}
				if amount == 2 {
					n.emit("VDUP V1.S[%d], V2.S4", k)
				}
				n.emit("MOVHU.P 2(R7), R11")
				n.emit("FMOVS (R0)(R11<<2), F3")
				n.emit("FADDS F%d, F3", amount)
				n.emit("FMOVS F3, (R0)(R11<<2)")
			}
		})
	})
	n.emit("RET")
}

// gather fills the lanes of a vector from an array, by indices that a move takes from a list. Each lane's address
// stays in a register, from R12 on.
func (n *neon) gather(lanes, v int, array, move, list string) {
	for k := range lanes {
		address := fmt.Sprint("R", 12+k)
		n.emit("%s(%s), %s", move, list, address)
		n.emit("ADD %s<<2, %s, %[1]s", address, array)
		n.emit("VLD1 (%s), V%d.S[%d]", address, v, k)
	}
}

// addClipped adds V1 to V0, and holds that between V30 and V31. NaN stays, as in kernel.Clip.
func (n *neon) addClipped() {
	n.op("fadd", 0, 0, 1)
	n.op("fcmgt", 1, 30, 0)
	n.op("bit", 0, 30, 1)
	n.op("fcmgt", 1, 0, 31)
	n.op("bit", 0, 31, 1)
}

func (n *neon) gatherAdd() {
	n.begin("gatherAdd", "func(weights *float32, targets *uint16, n int, src *float32, factor, low, high float32)")
	n.spread(29, "R4")
	n.spread(30, "R5")
	n.spread(31, "R6")
	n.emit("MOVD R0, R7")
	n.byFours("R2", func(lanes int) {
		n.gather(lanes, 1, "R3", "MOVHU.P 2", "R1")
		n.op("fmul", 1, 1, 29)
		n.loadLanes(lanes, 0, "R0")
		n.addClipped()
		n.storeLanes(lanes, 0, "R7")
	})
	n.emit("RET")
}

// addAtPlaces relies on the places being distinct.
func (n *neon) addAtPlaces() {
	n.begin("addAtPlaces", "func(weights *float32, places, rows *uint32, n int, pre *float32, rate, post, "+
		"low, high float32)")
	for i := range 4 {
		n.spread(28+i, fmt.Sprint("R", 5+i))
	}
	n.byFours("R3", func(lanes int) {
		for k := range lanes {
			n.emit("MOVWU %d(R1), R9", 4*(k+lookAhead))
			n.emit("ADD R9<<2, R0, R9")
			n.emit("PRFM (R9), PSTL1KEEP")
		}
		n.gather(lanes, 1, "R4", "MOVWU.P 4", "R2")
		n.op("fmul", 1, 1, 28)
		n.op("fmul", 1, 1, 29)
		n.gather(lanes, 0, "R0", "MOVWU.P 4", "R1")
		n.addClipped()
		for k := range lanes {
			n.emit("VST1 V0.S[%d], (R%d)", k, 12+k)
		}
	})
	n.emit("RET")
}

// pushRuns has the slot in R9, the row's end in R10, and the number of runs done in R11.
func (n *neon) pushRuns(name string, weighted bool) {
	n.begin(name, pushSignature)
	n.emit("LDP (R2), (R9, R10)")
	n.emit("LDP 16(R2), (R19, R20)")
	n.emit("MOVD ZR, R11")
	full := n.newLabel("full")
	n.countDown("R1", 1, func() {
		n.emit("ADD R10<<1, R19, R16")
		n.emit("PRFM (R16), PLDL1KEEP")
		if weighted {
			n.emit("ADD R10<<2, R20, R16")
			n.emit("PRFM (R16), PLDL1KEEP")
		}
		n.emit("MOVHU.P 2(R0), R12")
		n.emit("SUB R12>>%d, R9, R13", lengthBits)
		n.emit("AND R4, R13, R14")
		n.emit("MOVWU (R3)(R14<<2), R15")
		n.emit("TST $%d, R15", chunk-longestRun)
		n.emit("BEQ %s", full)
		n.emit("ADD R10<<1, R5, R16")
		n.emit("ADD R15<<1, R6, R17")
		n.emit("FMOVQ -16(R16), F0")
		n.emit("FMOVQ F0, -16(R17)")
		if weighted {
			n.emit("ADD R10<<2, R7, R16")
			n.emit("ADD R15<<2, R8, R17")
			n.emit("FLDPQ -32(R16), (F0, F1)")
			n.emit("FSTPQ (F0, F1), -32(R17)")
		}
		n.emit("AND $%d, R12", 1<<lengthBits-1)
		n.emit("SUB R12, R10")
		n.emit("SUB R12, R15")
		n.emit("MOVW R15, (R3)(R14<<2)")
		n.emit("MOVD R13, R9")
		n.emit("ADD $1, R11")
	})
	n.label(full)
	n.emit("STP (R9, R10), (R2)")
	n.returns("R11")
}
