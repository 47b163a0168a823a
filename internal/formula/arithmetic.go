package formula

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
)

// The operations here put a constant second, and merge it with one that the other operand ends in. Each such
// rule saves an instruction and changes the result by no more than a rounding.

// endsIn splits x into something and the constant with which an operation then acts on it.
func (x *Node) endsIn(op kernel.Op) (rest *Node, c float64, ok bool) {
	if x.leaf != operation || x.op != op || x.a.leaf != number {
		return x, 0, false
	}
	return x.x, x.a.number(), true
}

// slowerSecond orders the operands of a sum or a product.
func slowerSecond(x, y *Node) (*Node, *Node) {
	if x.pace < y.pace {
		return y, x
	}
	return x, y
}

// Add is x + y.
func (x *Node) Add(y *Node) *Node {
	x, y = slowerSecond(x, y)
	if y.Is(0) {
		return x
	}
	if rest, c, ok := x.endsIn(kernel.Add); ok && y.leaf == number {
		return rest.Plus(c + y.number())
	}
	// x + c·x is a decay. Its one factor 1 + c keeps c's digits only if c is not too small.
	if rest, c, ok := y.endsIn(kernel.Mul); ok && rest == x && math.Abs(c) > 1e-3 {
		return x.Times(1 + c)
	}
	return x.do(kernel.Add, y)
}

// AddDithered is x + change, for a change that comes in step after step and may be too small for x to hold. The sum
// is rounded up or down by turns, so that in the mean nothing is lost.
func (x *Node) AddDithered(change *Node) *Node {
	g := x.graph
	turns := g.Time().Times(math.Phi / g.dt) // multiples of the golden ratio spread most evenly
	offset := turns.Sub(turns.Floor()).Plus(-0.5).Times(0x1p-23)
	powerOfTwo := x.Abs().do(kernel.Div, x.Abs().do(kernel.Mantissa))
	sum := x.do(kernel.Add, change.Unless(change, change.do(kernel.Add, powerOfTwo.Mul(offset))))
	// Just below a power of two the numbers lie closer, and so the offset alone could carry x the wrong way.
	return sum.AtLeast(x).Unless(change.test(kernel.Below, 0), sum.AtMost(x))
}

// Sub is x - y.
func (x *Node) Sub(y *Node) *Node {
	if y.leaf == number || x.Is(0) {
		return x.Add(y.Times(-1))
	}
	return x.do(kernel.Sub, y)
}

// Mul is x · y.
func (x *Node) Mul(y *Node) *Node {
	x, y = slowerSecond(x, y)
	switch {
	case y.Is(1):
		return x
	case y.Is(0) && x.leaf != number:
		return y
	}
	if rest, c, ok := x.endsIn(kernel.Mul); ok {
		if y.leaf == number {
			return rest.Times(c * y.number())
		}
		if y.pace != varying && rest.pace == varying { // the constant may join y outside the loop over cells
			return rest.Mul(y.Times(c))
		}
	}
	return x.do(kernel.Mul, y)
}

// Div is x / y.
func (x *Node) Div(y *Node) *Node {
	if y.pace != varying && x.pace > y.pace && !y.Is(0) {
		return x.Mul(x.graph.Number(1).Div(y))
	}
	if x.Is(0) && y.leaf != number {
		return x
	}
	return x.do(kernel.Div, y)
}

// Plus adds a constant.
func (x *Node) Plus(c float64) *Node { return x.Add(x.graph.Number(c)) }

// Times multiplies by a constant.
func (x *Node) Times(c float64) *Node { return x.Mul(x.graph.Number(c)) }

// Under is a constant over x.
func (x *Node) Under(c float64) *Node { return x.graph.Number(c).Div(x) }

// Compare is 1 where a comparison of the kernel holds between x and y, and otherwise 0.
func (x *Node) Compare(op kernel.Op, y *Node) *Node { return x.do(op, y) }

func (x *Node) test(op kernel.Op, c float64) *Node { return x.do(op, x.graph.Number(c)) }

// Not turns 0 into 1, and all else into 0.
func (x *Node) Not() *Node { return x.test(kernel.Equal, 0) }

// AtMost is the lower of x and y.
func (x *Node) AtMost(y *Node) *Node {
	if y.Is(math.Inf(1)) {
		return x
	}
	return x.do(kernel.Min, y)
}

// AtLeast is the higher of x and y.
func (x *Node) AtLeast(y *Node) *Node {
	if y.Is(math.Inf(-1)) {
		return x
	}
	return x.do(kernel.Max, y)
}

// Unless is x, but the other value where the condition is not 0.
func (x *Node) Unless(condition, other *Node) *Node {
	switch {
	case condition.Is(0) || x == other:
		return x
	case condition.leaf == number:
		return other
	}
	return x.do(kernel.Unless, other, condition)
}

// Sqrt is the square root.
func (x *Node) Sqrt() *Node { return x.do(kernel.Sqrt) }

// Abs is the size.
func (x *Node) Abs() *Node { return x.do(kernel.Abs) }

// Floor rounds down.
func (x *Node) Floor() *Node { return x.do(kernel.Floor) }

// Round gives the nearest whole number, and the higher one of two that are equally near.
func (x *Node) Round() *Node { return x.Plus(0.5).Floor() }

// Ceil rounds up.
func (x *Node) Ceil() *Node { return x.Times(-1).Floor().Times(-1) }

// Sign is -1, 0 or 1.
func (x *Node) Sign() *Node { return x.test(kernel.Above, 0).Sub(x.test(kernel.Below, 0)) }

// Trunc rounds toward 0.
func (x *Node) Trunc() *Node { return x.Abs().Floor().Mul(x.Sign()) }

// Mod is the remainder that has the sign of y.
func (x *Node) Mod(y *Node) *Node { return x.Sub(x.FloorDiv(y).Mul(y)) }

// FloorDiv is x / y rounded down. It divides in earnest, so that whole numbers come out whole.
func (x *Node) FloorDiv(y *Node) *Node { return x.do(kernel.Div, y).Floor() }
