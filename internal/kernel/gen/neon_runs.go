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

// takeRun fetches the start of a later run, and moves the present cursor on. It leaves that run's length in R10, its size
// in words in R13, and the address of its synapses in R12.
func (n *neon) takeRun(words, cursors, next string, ahead int, weighted bool) {
	n.emit("MOVWU %d(%s), R9", 4*ahead, cursors)
	n.emit("ADD R9<<1, %s, R16", words)
	n.emit("PRFM (R16), PLDL1KEEP")
	n.emit("PRFM %d(R16), PLDL1KEEP", cacheLine)
	n.emit("MOVWU.P 4(%s), R9", cursors)
	n.emit("MOVHU (%s)(R9<<1), R10", words)
	n.emit("ADD $1, R9")
	n.emit("ADD R9<<1, %s, R12", words)
	if weighted {
		n.emit("ADD R10<<1, R10, R13")
	} else {
		n.emit("MOVD R10, R13")
	}
	n.emit("ADD R13, R9")
	n.emit("MOVW.P R9, 4(%s)", next)
}

func (n *neon) scatterRuns(name string, weighted bool) {
	n.begin(name, scatterRunsSignature)
	n.spread(0, "R5")
	n.countDown("R4", 1, func() {
		n.takeRun("R1", "R2", "R3", longRunsAhead, weighted)
		n.byFours("R10", func(lanes int) {
			n.emit("PRFM %d(R16), PLDL1KEEP", 2*cacheLine)
			n.emit("ADD $%d, R16", 2*lanes*strideOf(weighted))
			for range lanes {
				n.emit("MOVHU.P 2(R12), R11")
				n.emit("FMOVS (R0)(R11<<2), F3")
				if weighted {
					n.emit("FMOVS.P 4(R12), F1")
					n.emit("FMULS F0, F1")
					n.emit("FADDS F1, F3")
				} else {
					n.emit("FADDS F0, F3")
				}
				n.emit("FMOVS F3, (R0)(R11<<2)")
			}
		})
	})
	n.emit("RET")
}

// collectRuns has the words listed in R8, their synapses in R7, and the number of the runs done in R11.
func (n *neon) collectRuns(name string, weighted bool) {
	n.begin(name, collectRunsSignature)
	for _, register := range []string{"R7", "R8", "R11"} {
		n.emit("MOVD ZR, %s", register)
	}
	full := n.newLabel("full")
	n.countDown("R3", 1, func() {
		n.takeRun("R0", "R1", "R2", shortRunsAhead, weighted)
		n.emit("ADD R8<<1, R4, R14")
		n.emit("ADD $2, R14")
		n.emit("ADD R13, R8")
		n.emit("ADD R10, R7")
		n.countDown("R10", 8, func() { // which copies eight even of an empty run
			for range strideOf(weighted) {
				n.emit("FMOVQ.P 16(R12), F0")
				n.emit("FMOVQ.P F0, 16(R14)")
			}
		})
		n.emit("ADD $1, R11")
		n.emit("CMP $%d, R8", collectedAtOnce)
		n.emit("BGE %s", full)
	})
	n.label(full)
	n.emit("MOVH R7, (R4)")
	n.returns("R11")
}
