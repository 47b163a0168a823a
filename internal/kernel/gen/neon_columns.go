package main

func (n *neon) columns() {
	n.begin("addColumns", "func(planes, tile *uint64, columns *uint32, groups, depth int)")
	n.countDown("R3", 1, func() {
		n.addGroup(groupLevels, "R4", "")
		n.emit("ADD $%d, R2", 4<<groupLevels)
	})
	n.emit("RET")

	n.begin("addStreams", "func(planes, band *uint64, columns, next *uint32, tiles, depth, stride int)")
	n.countDown("R4", 1, func() {
		n.addGroup(streamLevels, "R5", "R3")
		n.emit("ADD R6<<3, R0")
		n.emit("ADD $%d, R1", columnBytes)
	})
	n.emit("RET")

	n.begin("gatherTile", "func(tile, band *uint64, bytes, strideBytes int)")
	n.countDown("R2", columnBytes, func() {
		n.emit("MOVD R1, R4")
		n.emit("ADD R3<<3, R1, R5")
		for offset := 0; offset < columnBytes; offset += cacheLine {
			n.emit("PRFM %d(R5), PLDL2KEEP", offset)
			n.loadOn(0, "R4")
			n.storeOn(0, "R0")
		}
		n.emit("ADD R3, R1")
	})
	n.emit("RET")
	n.atLeast()
}

// addGroup adds 2^levels columns, listed at R2, of the tile at R1 to the planes at R0. It takes 32 bytes of each at a
// time, so all its values are pairs of vectors: first the planes, and then the carries that wait.
func (n *neon) addGroup(levels int, depth, next string) {
	const either = 30
	pair := func(name string, d, a, b int) {
		n.op(name, d, a, b)
		n.op(name, d+1, a+1, b+1)
	}
	var carry func(level, first, into int)
	carry = func(level, first, into int) {
		if level == 0 {
			n.emit("MOVWU %d(R2), R12", 4*first)
			n.emit("ADD R12<<3, R9, R12")
			n.emit("FLDPQ (R12), (F%d, F%d)", into, into+1)
			return
		}
		carry(level-1, first, into)
		carry(level-1, first+1<<(level-1), into+2)
		sum := 2 * (level - 1)
		pair("eor", either, into, into+2)
		pair("bit", into, sum, either) // where the two differ, the sum decides
		pair("eor", sum, sum, either)
	}
	for column := 0; next != "" && column < 1<<levels; column++ {
		n.emit("MOVWU %d(%s), R12", 4*column, next)
		n.emit("ADD R12<<3, R1, R12")
		for offset := 0; offset < columnBytes; offset += cacheLine {
			n.emit("PRFM %d(R12), PLDL2KEEP", offset)
		}
	}
	n.emit("MOVD R0, R8")
	n.emit("MOVD R1, R9")
	n.emit("MOVD $%d, R10", columnBytes)
	n.countDown("R10", 32, func() {
		n.emit("MOVD R8, R11")
		for level := range levels {
			n.emit("FLDPQ %d(R11), (F%d, F%d)", level*columnBytes, 2*level, 2*level+1)
		}
		top := 2 * levels
		carry(levels, 0, top)
		for level := range levels {
			n.emit("FSTPQ.P (F%d, F%d), %d(R11)", 2*level, 2*level+1, columnBytes)
		}
		n.emit("SUB $%d, %s, R13", levels, depth)
		n.countDown("R13", 1, func() {
			n.emit("FLDPQ (R11), (F0, F1)")
			pair("eor", 2, 0, top)
			pair("and", top, 0, top)
			n.emit("FSTPQ.P (F2, F3), %d(R11)", columnBytes)
		})
		n.emit("ADD $32, R8")
		n.emit("ADD $32, R9")
	})
}

// atLeast keeps its answer in V0 to V15.
func (n *neon) atLeast() {
	n.begin("atLeast", "func(reached, planes *uint64, depth, least int)")
	n.bits(16, 1<<32-1)
	for first := 0; first < 16; first += 4 {
		n.four("orr", first, one(16), one(16))
	}
	combine := func(op string) {
		for first := 0; first < 16; first += 4 {
			n.loadOn(16, "R1")
			n.four(op, first, first, 16)
		}
	}
	n.countDown("R2", 1, func() {
		done := n.newLabel("combined")
		n.emit("AND $1, R3, R4")
		n.unlessZero("R4", func() {
			combine("and")
			n.emit("B %s", done)
		})
		combine("orr")
		n.label(done)
		n.emit("LSR $1, R3")
	})
	for first := 0; first < 16; first += 4 {
		n.storeOn(first, "R0")
	}
	n.emit("RET")
}
