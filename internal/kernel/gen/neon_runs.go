package main

func (n *neon) runs() {
	n.scatterRuns("scatterRuns", false)
	n.scatterRuns("scatterWeightedRuns", true)
	n.collectRuns("collectRuns", false)
	n.collectRuns("collectWeightedRuns", true)

	n.begin("prefetchEach", prefetchEachSignature)
	n.countDown("R2", 1, func() {
		n.emit("MOVWU.P 4(R1), R9")
		n.emit("MUL R3, R9")
		n.emit("ADD R0, R9")
		n.emit("ADD $%d, R4, R10", cacheLine/2)
		n.countDown("R10", cacheLine, func() {
			n.emit("PRFM (R9), PLDL1KEEP")
			n.emit("ADD $%d, R9", cacheLine)
		})
	})
	n.emit("RET")
}

// takeRun fetches the start of a later run, and moves the present cursor on. It leaves that run's length in R10, and the
// addresses of its targets and weights in R12 and R13.
func (n *neon) takeRun(targets, weights, cursors, next string, ahead int, weighted bool) {
	n.emit("MOVWU %d(%s), R9", 4*ahead, cursors)
	n.emit("ADD R9<<1, %s, R16", targets)
	n.emit("PRFM (R16), PLDL1KEEP")
	n.emit("PRFM %d(R16), PLDL1KEEP", cacheLine)
	if weighted {
		n.emit("ADD R9<<2, %s, R16", weights)
		n.emit("PRFM (R16), PLDL1KEEP")
		n.emit("PRFM %d(R16), PLDL1KEEP", cacheLine)
	}
	n.emit("MOVWU.P 4(%s), R9", cursors)
	n.emit("MOVHU (%s)(R9<<1), R10", targets)
	n.emit("ADD $1, R9")
	n.emit("ADD R9<<1, %s, R12", targets)
	n.emit("ADD R9<<2, %s, R13", weights)
	n.emit("ADD R10, R9")
	n.emit("MOVW.P R9, 4(%s)", next)
}

func (n *neon) scatterRuns(name string, weighted bool) {
	n.begin(name, scatterRunsSignature)
	n.spread(0, "R6")
	n.countDown("R5", 1, func() {
		n.takeRun("R1", "R2", "R3", "R4", longRunsAhead, weighted)
		n.addSynapses("R12", "R13", "R10", weighted)
	})
	n.emit("RET")
}

// collectRuns has the number of synapses listed in R8, and that of the runs done in R11.
func (n *neon) collectRuns(name string, weighted bool) {
	n.begin(name, collectRunsSignature)
	n.emit("MOVD ZR, R8")
	n.emit("MOVD ZR, R11")
	full := n.newLabel("full")
	n.countDown("R4", 1, func() {
		n.takeRun("R0", "R1", "R2", "R3", shortRunsAhead, weighted)
		n.emit("ADD R8<<1, R5, R14")
		n.emit("ADD R8<<2, R6, R15")
		n.emit("ADD R10, R8")
		n.countDown("R10", 8, func() { // which copies eight even of an empty run
			n.emit("FMOVQ.P 16(R12), F0")
			n.emit("FMOVQ.P F0, 16(R14)")
			if weighted {
				n.emit("FLDPQ.P 32(R13), (F0, F1)")
				n.emit("FSTPQ.P (F0, F1), 32(R15)")
			}
		})
		n.emit("ADD $1, R11")
		n.emit("CMP $%d, R8", collectedAtOnce)
		n.emit("BGE %s", full)
	})
	n.label(full)
	n.emit("MOVW R8, (R7)")
	n.returns("R11")
}
