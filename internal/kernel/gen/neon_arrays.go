package main

func (n *neon) arrays() {
	n.begin("addCounters", "func(row, change *int8, n int)")
	n.countDown("R2", 64, func() {
		n.load(0, "R0")
		n.loadOn(4, "R1")
		n.four("add.16b", 0, 0, 4)
		n.storeOn(0, "R0")
	})
	n.emit("RET")

	n.begin("sumCounters", "func(sums *int16, row, next *int8, n int)")
	n.countDown("R3", 64, func() {
		n.emit("PRFM (R2), PLDL1KEEP")
		n.emit("ADD $64, R2")
		n.loadOn(4, "R1")
		n.addWidened("8h", 4)
		n.addWidened("8h", 6)
	})
	n.emit("RET")

	n.begin("sumWideCounters", "func(sums *int32, row *int16, n int)")
	n.countDown("R2", 16, func() {
		n.emit("VLD1.P 32(R1), [V4.H8, V5.H8]")
		n.addWidened("4s", 4)
	})
	n.emit("RET")

	n.begin("addScaled", "func(dst, src *float32, factor float32, n int)")
	n.spread(8, "R2")
	n.countDown("R3", 16, func() {
		n.load(0, "R0")
		n.loadOn(4, "R1")
		n.four("fmul", 4, 4, one(8))
		n.four("fadd", 0, 0, 4)
		n.storeOn(0, "R0")
	})
	n.emit("RET")

	n.begin("scale", "func(dst *float32, factor float32, n int)")
	n.spread(8, "R1")
	n.countDown("R2", 16, func() {
		n.load(0, "R0")
		n.four("fmul", 0, 0, one(8))
		n.storeOn(0, "R0")
	})
	n.emit("RET")

	n.begin("flush", "func(dst *float32, n int)")
	n.float(8, 0x1p-60)
	n.countDown("R1", 16, func() {
		n.load(0, "R0")
		n.four("facgt", 4, one(8), 0)
		n.four("bic", 0, 0, 4)
		n.storeOn(0, "R0")
	})
	n.emit("RET")
}

// addWidened adds two vectors to the next four at R0, whose lanes are twice as wide.
func (n *neon) addWidened(lanes string, first int) {
	n.load(0, "R0")
	for k := range 4 {
		n.op([]string{"saddw.", "saddw2."}[k%2]+lanes, k, k, first+k/2)
	}
	n.storeOn(0, "R0")
}
