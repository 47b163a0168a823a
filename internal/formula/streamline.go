package formula

import (
	"slices"

	"github.com/vermis/vermis/internal/kernel"
)

// streamline shortens the code without changing a bit of what it computes. Finding the next instruction costs the
// machine about as much as doing one, so runs of them that are common become one.
func (p *Program) streamline() {
	var short []instruction
	for at := 0; at < len(p.code); {
		joined, length := p.join(p.code[at:])
		if joined.op != kernel.Store || isRead(joined.a, p.code[at+length:]) {
			short = append(short, joined)
		}
		at += length
	}
	p.code = short
}

// join gives one instruction that does the first so many of the code.
func (p *Program) join(code []instruction) (joined instruction, length int) {
	begins := func(ops ...kernel.Op) bool {
		return len(code) >= len(ops) && slices.EqualFunc(code[:len(ops)], ops, func(in instruction, op kernel.Op) bool {
			return in.op == op && (op != kernel.Mul || in.a.kind == inSingle)
		})
	}
	adds := begins(kernel.Store, kernel.Load, kernel.Mul, kernel.Add)
	subtracts := begins(kernel.Store, kernel.Load, kernel.Mul, kernel.SubFrom)
	switch {
	case (adds || subtracts) && code[3].a == code[0].a && code[1].a != code[0].a && !isRead(code[0].a, code[4:]):
		factor := code[2].a
		if subtracts {
			factor = p.negated(factor)
		}
		return instruction{kernel.AddProduct, code[1].a, factor}, 4
	case begins(kernel.Load, kernel.Mul):
		return instruction{kernel.Product, code[0].a, code[1].a}, 2
	case begins(kernel.Mul, kernel.Add) && code[1].a.kind == inSingle:
		return instruction{kernel.MulAdd, code[0].a, code[1].a}, 2
	case begins(kernel.Mul, kernel.Add):
		return instruction{kernel.ScaleAdd, code[1].a, code[0].a}, 2
	}
	return code[0], 1
}

func (p *Program) negated(single place) place {
	p.singles = append(p.singles, p.singles[single.index].do(kernel.Mul, p.graph.Number(-1)))
	return place{kind: inSingle, index: len(p.singles) - 1}
}

// isRead reports whether code reads a scratch array before it writes to it.
func isRead(scratch place, code []instruction) bool {
	for _, in := range code {
		if in.a == scratch || in.b == scratch {
			return in.op != kernel.Store
		}
	}
	return false
}
