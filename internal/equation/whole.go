package equation

import (
	"cmp"
	"math"

	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
)

// This file keeps whole numbers whole.
//
// The graph turns x/49 into a product with 1/49, and 2**x into exp(x·log 2). That is fast, and right but for a rounding.
// A rounding is all that it takes, however, to make int(49/49) zero. So a plain number carries a second node along, which
// computes it as it is written. That node is only used, and so only compiled, where a rounding would be magnified: in
// int, floor, //, a comparison and the like, and when the value is stored.
//
// Floating point also holds whole numbers only up to a size. A result that relies on larger ones is noted as an overflow.

// wholeness is what a [Value] knows for that purpose.
type wholeness struct {
	// asWritten is nil if the value's own node is as good.
	asWritten node
	// largest is nil unless the value is an integer by type. It is the size of the largest number on the way to it.
	largest node
	// analog values depend on something for which whole numbers are nothing special, such as a voltage or a draw.
	analog bool
}

// Integer marks a node as an integer by type, such as the index of a cell.
func Integer(n *formula.Node) Value {
	return Value{Node: n, wholeness: wholeness{largest: n.Abs()}}
}

func (v Value) written() node { return cmp.Or(v.asWritten, v.Node) }

// decisive is the node by which to compare the value with another.
func (v Value) decisive() node {
	if v.analog {
		return v.Node
	}
	return v.written()
}

// Settled is the node to store. It has the whole result, where there is one.
func (v Value) Settled() *formula.Node {
	if v.asWritten == nil || v.analog {
		return v.Node
	}
	return v.Unless(v.asWritten.IsWhole(), v.asWritten)
}

var arithmeticOps = map[string]kernel.Op{"+": kernel.Add, "-": kernel.Sub, "*": kernel.Mul, "/": kernel.Div}

// followArithmetic gives the wholeness of the result of +, -, *, / or **.
func followArithmetic(operator string, x, y Value, result node) (w wholeness) {
	if x.Dimension != dimension.Plain || y.Dimension != dimension.Plain {
		return w
	}
	switch {
	case operator == "**":
		w.asWritten = x.written().WholePow(y.written())
	case x.asWritten != nil || y.asWritten != nil || operator == "/" && !isPowerOfTwo(y):
		w.asWritten = x.written().AsWritten(arithmeticOps[operator], y.written()).Continuous()
	}
	if w.asWritten == result {
		w.asWritten = nil
	}
	if x.largest != nil && y.largest != nil && operator != "/" {
		w.largest = cmp.Or(w.asWritten, result).Abs().AtLeast(x.largest).AtLeast(y.largest)
	}
	return w
}

func isPowerOfTwo(v Value) bool {
	x, isConstant := v.Constant()
	fraction, _ := math.Frexp(x)
	return isConstant && math.Abs(fraction) == 0.5
}

// needsExact notes that a result is wrong if one of its operands has grown too large to be held exactly.
func needsExact(result node, operands ...Value) {
	for _, operand := range operands {
		if operand.largest != nil {
			result.Needs(operand.largest, result.WholeLimit())
		}
	}
}

// largestInteger is the size at which Brian's integers, which have 32 bits, wrap around.
const largestInteger = 1 << 31

// Cast gives what the variable holds when it is assigned a value. An integer is cut toward zero.
func (v *Variable) Cast(value Value) Value {
	switch {
	case v.truth && !value.Truth:
		return v.holding(value.written().Not().Not()).from(value)
	case v.whole:
		cut := value.written().Trunc()
		needsExact(cut, value)
		cut.Needs(cut.Abs(), cut.StoredWholeLimit())
		cut.Needs(cut.Plus(0.5).Abs(), largestInteger)
		return v.holding(cut).from(value)
	}
	held := v.holding(value.Node).from(value)
	held.asWritten = value.asWritten
	return held
}
