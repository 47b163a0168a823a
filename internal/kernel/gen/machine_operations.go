package main

import (
	"fmt"
	"math"
	"strings"
)

// withOperand readies an operation, and returns what it does to vector i, which is x, with its part of a.
func (m machine) withOperand(op string) func(i int, x, a string) {
	if predicate, compares := predicates[op]; compares {
		return m.comparison(predicate)
	}
	switch op {
	case "load":
		return func(_ int, x, a string) { m.emit("VMOVUPS %s, %s", a, x) }
	case "add", "sub", "mul", "div":
		return func(_ int, x, a string) { m.emit("V%sP~ %s, %s, %[3]s", strings.ToUpper(op), a, x) }
	case "subFrom", "divInto", "min", "max": // a comes first, where only a register may stand
		return func(_ int, x, a string) {
			if strings.HasSuffix(a, ")") {
				m.emit("VMOVUPS %s, %s", a, m.spare(0))
			}
			m.emit("V%sP~ %s, %s, %[2]s", strings.ToUpper(op[:3]), x, m.spare(0))
		}
	case "unless":
		return m.unless()
	case "mulAdd":
		b := m.operand("DX", 24, true, m.spare(1))
		return func(i int, x, a string) {
			m.emit("VMULP~ %s, %s, %[2]s", a, x)
			m.emit("VADDP~ %s, %s, %[2]s", b(i), x)
		}
	case "addProduct":
		b := m.operand("DX", 24, true, m.spare(1))
		return func(i int, x, a string) {
			m.emit("VMULP~ %s, %s, %s", a, b(i), m.spare(2))
			m.emit("VADDP~ %s, %s, %[2]s", m.spare(2), x)
		}
	case "product":
		b := m.operand("DX", 24, true, m.spare(1))
		return func(i int, x, a string) { m.emit("VMULP~ %s, %s, %s", a, b(i), x) }
	case "scaleAdd":
		b := m.operand("DX", 24, true, m.spare(1))
		return func(i int, x, a string) {
			m.emit("VMULP~ %s, %s, %[2]s", b(i), x)
			m.emit("VADDP~ %s, %s, %[2]s", a, x)
		}
	}
	return func(i int, x, a string) { // store and keep
		m.emit("VMOVUPS %s, %s", x, a)
		if op == "keep" {
			m.emit("VADDP~ %s, %s, %[2]s", x, m.sum(i))
		}
	}
}

func (m machine) comparison(predicate int) func(int, string, string) {
	one := m.number(1, 1)
	return func(_ int, x, a string) {
		if m.wide() {
			m.emit("VCMPP~ $%d, %s, %s, K1", predicate, a, x)
			m.emit("VMOVAP~.Z %s, K1, %s", one, x)
		} else {
			m.emit("VCMPP~ $%d, %s, %s, %[3]s", predicate, a, x)
			m.emit("VANDPS %s, %s, %[2]s", one, x)
		}
	}
}

func (m machine) unless() func(int, string, string) {
	b, zeros := m.operand("DX", 24, false, ""), m.zeros(1)
	return func(i int, x, a string) {
		if m.wide() {
			m.emit("VCMPP~ $4, %s, %s, K1", b(i), zeros)
			m.emit("VMOVUP~ %s, K1, %s", a, x)
		} else {
			m.emit("VCMPP~ $4, %s, %s, %s", b(i), zeros, m.spare(2))
			m.emit("VBLENDVP~ %s, %s, %s, %[3]s", m.spare(2), a, x)
		}
	}
}

// withoutOperand is withOperand for the operations that have none. For the others it returns nil.
func (m machine) withoutOperand(op string) func(i int, x string) {
	fraction, bias, lane := 23, 127.0, "D"
	if m.size == 8 {
		fraction, bias, lane = 52, 1023, "Q"
	}
	var steps []string // each with the rest of its operands
	switch op {
	case "mark":
		return m.mark()
	case "sqrt":
		steps = []string{"VSQRTP~"}
	case "abs":
		steps = []string{"VANDPS " + m.constant(0, 1<<(8*m.size-1)-1) + ","}
	case "floor":
		steps = []string{map[bool]string{false: "VROUNDP~ $9,", true: "VRNDSCALEP~ $9,"}[m.wide()]}
	case "twoTo":
		steps = []string{fmt.Sprintf("VPSLL%s $%d,", lane, fraction)}
	case "exponent": // the bits become the lowest of a large number, which is then taken away
		large := math.Ldexp(1, fraction)
		steps = []string{fmt.Sprintf("VPSRL%s $%d,", lane, fraction), "VORPS " + m.number(0, large) + ",",
			"VSUBP~ " + m.number(1, large+bias) + ","}
	case "mantissa":
		steps = []string{"VANDPS " + m.constant(0, 1<<fraction-1) + ",", "VORPS " + m.number(1, 1) + ","}
	default:
		return nil
	}
	return func(_ int, x string) {
		for _, step := range steps {
			m.emit("%s %s, %[2]s", step, x)
		}
	}
}

func (m machine) mark() func(int, string) {
	zeros, lanes := m.zeros(0), m.bytes/m.size
	return func(i int, x string) {
		if m.wide() {
			m.emit("VCMPP~ $4, %s, %s, K1", zeros, x)
			m.emit("KMOV%s K1, %d(R11)", map[int]string{8: "B", 16: "W"}[lanes], i*lanes/8)
			return
		}
		m.emit("VCMPP~ $4, %s, %s, %s", zeros, x, m.spare(1))
		m.emit("VMOVMSKP~ %s, AX", m.spare(1))
		if i*lanes%8 == 0 {
			m.emit("MOVB AX, %d(R11)", i*lanes/8)
		} else { // the upper half of a byte
			m.emit("SHLL $4, AX")
			m.emit("ORB AX, %d(R11)", i*lanes/8)
		}
	}
}
