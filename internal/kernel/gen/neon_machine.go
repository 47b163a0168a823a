package main

import (
	"fmt"
	"math"
	"slices"
)

// neonMachine is the threaded code of machine.go for arm64.
//
//	R0  the instruction    R1  the tile's byte offset    R3  the tile's marks    R4  the table of handlers
//	R5  operand a          R6  operand b
type neonMachine struct {
	*neon
	size, vectors int
}

// The vector registers after those at hand. The first three are the first of four.
const operandV, maskV, sumsV, singleV, constantV = 16, 20, 24, 28, 29

func (n *neon) machines() {
	list := "\nvar machinesNEON = machineSet{\n"
	for _, size := range []int{4, 8} {
		list += "\t[]tiledRun{\n"
		for _, vectors := range []int{16, size} { // the second has kernel.Lanes cells
			m := neonMachine{n, size, vectors}
			n.doubles = size == 8
			m.write()
			list += fmt.Sprintf("\t\t{%d, %sNEON},\n", m.cells(), m.name())
		}
		list += "\t},\n"
	}
	n.doubles = false
	n.stubs.WriteString(list + "}\n")
}

func (m neonMachine) cells() int    { return m.vectors * 16 / m.size }
func (m neonMachine) name() string  { return fmt.Sprintf("run%dFloat%d", m.cells(), 8*m.size) }
func (m neonMachine) lanes() string { return map[int]string{4: "S4", 8: "D2"}[m.size] }

func (m neonMachine) write() {
	const signature = "(program *wiredInstruction, first, end int, marks *byte) bool"
	fmt.Fprintf(&m.stubs, "\n//go:noescape\nfunc %sNEON%s\n", m.name(), signature)
	fmt.Fprintf(&m.text, "\nTEXT ·%sNEON(SB), NOSPLIT, $16-33\n", m.name())
	m.emit("MOVD first+8(FP), R1")
	m.emit("MOVD end+16(FP), R2")
	m.emit("MOVD marks+24(FP), R3")
	m.emit("MOVD $%sTable<>(SB), R4", m.name())
	m.four("eor", sumsV, sumsV, sumsV)
	m.label("tile")
	m.emit("MOVD program+0(FP), R0")
	m.emit("MOVD (R0), R7")
	m.dispatch("CALL")
	m.emit("ADD $%d, R1", 16*m.vectors)
	m.emit("ADD $%d, R3", m.cells()/8)
	m.emit("CMP R2, R1")
	m.emit("BLT tile")
	for i := 1; i < 4; i++ {
		m.op("fadd", sumsV, sumsV, sumsV+i)
	}
	m.op("fsub", sumsV, sumsV, sumsV)
	m.op("umaxv", sumsV, sumsV)
	m.emit("VMOV V%d.S[0], R7", sumsV)
	m.emit("CMP $0, R7")
	m.emit("CSET NE, R7")
	m.emit("MOVB R7, ret+32(FP)")
	m.emit("RET")

	var table []string
	for _, op := range operations {
		table = append(table, m.handler(op, false))
		if slices.Contains(withoutSingle, op) {
			table = append(table, table[len(table)-1])
		} else {
			table = append(table, m.handler(op, true))
		}
	}
	m.text.WriteString("\n")
	for i, handler := range table {
		fmt.Fprintf(&m.text, "DATA %sTable<>+%d(SB)/8, $%s<>(SB)\n", m.name(), 8*i, handler)
	}
	fmt.Fprintf(&m.text, "GLOBL %sTable<>(SB), RODATA, $%d\n", m.name(), 8*len(table))
}

// dispatch goes to the handler whose number is in R7.
func (m neonMachine) dispatch(how string) {
	m.emit("MOVD (R4)(R7<<3), R7")
	m.emit("%s (R7)", how)
}

func (m neonMachine) handler(op string, single bool) string {
	name := m.name() + "_" + op + map[bool]string{true: "Single"}[single]
	fmt.Fprintf(&m.text, "\nTEXT %s<>(SB), NOSPLIT|NOFRAME, $0\n", name)
	if op == "stop" {
		m.emit("RET")
		return name
	}
	body := m.withoutOperand(op)
	if body == nil {
		body = m.withOperand(op, single)
	}
	for x := 0; x < m.vectors; x += 4 {
		body(x)
	}
	m.emit("MOVD.W 40(R0), R7")
	m.dispatch("JMP")
	return name
}

// find puts the address of the operand at a place in the instruction into a register.
func (m neonMachine) find(pointer string, place int) {
	m.emit("LDP %d(R0), (%s, R7)", place, pointer)
	m.emit("AND R1, R7")
	m.emit("ADD R7, %s", pointer)
}

func (m neonMachine) spreadSingle(v, place int) {
	m.emit("MOVD %d(R0), R7", place)
	m.emit("VLD1R (R7), [V%d.%s]", v, m.lanes())
}

func (m neonMachine) constant(v int, bits uint64) {
	m.emit("MOVD $%#x, R7", bits)
	m.emit("VDUP R7, V%d.%s", v, m.lanes())
}

func (m neonMachine) number(v int, value float64) {
	if m.size == 4 {
		m.constant(v, uint64(math.Float32bits(float32(value))))
	} else {
		m.constant(v, math.Float64bits(value))
	}
}

// withOperand readies an operation, and returns what it does to the four vectors from x on.
func (m neonMachine) withOperand(op string, single bool) func(x int) {
	a := operandV
	if single {
		m.spreadSingle(singleV, 8)
		a = one(singleV)
	} else {
		m.find("R5", 8)
	}
	switch {
	case op == "load" && !single:
		return func(x int) { m.loadOn(x, "R5") }
	case op == "store":
		return func(x int) { m.storeOn(x, "R5") }
	case op == "keep":
		return func(x int) {
			m.storeOn(x, "R5")
			m.four("fadd", sumsV, sumsV, x)
		}
	}
	compute := m.arithmetic(op, a)
	return func(x int) {
		if !single {
			m.loadOn(operandV, "R5")
		}
		compute(x)
	}
}

func (m neonMachine) arithmetic(op string, a int) func(x int) {
	switch op {
	case "load":
		return func(x int) { m.four("orr", x, a, a) }
	case "add", "sub", "mul", "div":
		return func(x int) { m.four("f"+op, x, x, a) }
	case "subFrom", "divInto":
		return func(x int) { m.four("f"+op[:3], x, a, x) }
	case "min", "max": // the CPU's own treat NaN and the two zeros otherwise
		return func(x int) {
			m.compare(map[string]string{"min": "above", "max": "below"}[op], maskV, x, a)
			m.four("bit", x, a, maskV)
		}
	case "unless":
		m.find("R6", 24)
		return func(x int) {
			m.loadOn(maskV, "R6")
			m.four("fcmeq0", maskV, maskV)
			m.four("bif", x, a, maskV)
		}
	case "mulAdd":
		m.spreadSingle(constantV, 24)
		return func(x int) {
			m.four("fmul", x, x, a)
			m.four("fadd", x, x, one(constantV))
		}
	case "addProduct":
		m.spreadSingle(constantV, 24)
		return func(x int) {
			m.four("fmul", maskV, a, one(constantV))
			m.four("fadd", x, x, maskV)
		}
	case "product":
		m.spreadSingle(constantV, 24)
		return func(x int) { m.four("fmul", x, a, one(constantV)) }
	case "scaleAdd":
		m.spreadSingle(constantV, 24)
		return func(x int) {
			m.four("fmul", x, x, one(constantV))
			m.four("fadd", x, x, a)
		}
	}
	m.number(constantV, 1)
	return func(x int) {
		m.compare(op, x, x, a)
		m.four(map[bool]string{false: "and", true: "bic"}[op == "unequal"], x, one(constantV), x)
	}
}

// compare sets the lanes of d where x stands so to a. For unequal it clears them.
func (m neonMachine) compare(op string, d, x, a int) {
	if op == "below" || op == "notAbove" {
		x, a = a, x
	}
	m.four(map[string]string{"below": "fcmgt", "above": "fcmgt", "notAbove": "fcmge", "notBelow": "fcmge",
		"equal": "fcmeq", "unequal": "fcmeq"}[op], d, x, a)
}

// withoutOperand is withOperand for the operations that have none. For the others it returns nil.
func (m neonMachine) withoutOperand(op string) func(x int) {
	fraction, bias := 23, 127.0
	if m.size == 8 {
		fraction, bias = 52, 1023
	}
	shift := func(how string, x int) {
		for k := range 4 {
			m.emit("%s $%d, V%d.%s, V%[3]d.%[4]s", how, fraction, x+k, m.lanes())
		}
	}
	switch op {
	case "sqrt", "abs", "floor":
		return func(x int) { m.four(map[string]string{"sqrt": "fsqrt", "abs": "fabs", "floor": "frintm"}[op], x, x) }
	case "twoTo":
		return func(x int) { shift("VSHL", x) }
	case "exponent": // the bits become the lowest of a large number, which is then taken away
		m.number(singleV, math.Ldexp(1, fraction))
		m.number(constantV, math.Ldexp(1, fraction)+bias)
		return func(x int) {
			shift("VUSHR", x)
			m.four("orr", x, x, one(singleV))
			m.four("fsub", x, x, one(constantV))
		}
	case "mantissa":
		m.constant(singleV, 1<<fraction-1)
		m.number(constantV, 1)
		return func(x int) {
			m.four("and", x, x, one(singleV))
			m.four("orr", x, x, one(constantV))
		}
	case "mark":
		return m.mark()
	}
	return nil
}

func (m neonMachine) mark() func(x int) {
	store := "MOVH"
	if m.size == 4 {
		m.laneBits(operandV)
	} else {
		store = "MOVB"
		m.table(operandV, "wideLaneBits", func(i int) int { return (1 - i%2) << (i / 2) })
	}
	return func(x int) {
		m.four("fcmeq0", maskV, x)
		m.four("bic", maskV, operandV, maskV)
		m.gatherBits(maskV)
		m.emit("%s R16, %d(R3)", store, x*2/m.size)
	}
}
