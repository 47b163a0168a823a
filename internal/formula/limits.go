package formula

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
)

// Textbooks write the rates of ion channels as x/(1 - exp(-x)), which is 0/0 at x = 0. In float64 no cell ever lands there,
// but in float32 the divisor is 0 for all x within 10⁻⁷, and one of a thousand cells gets there within a second. So where
// a divisor is 0 and a factor above it vanishes at the same point, the quotient takes its limit.

// Continuous gives a product or quotient its limit wherever it is 0/0 in that way. All its other values keep their bits.
func (x *Node) Continuous() *Node {
	above, below := x.factors()
	for i, divisor := range below {
		tangent := divisor.tangentAtZero()
		for j := 0; tangent != nil && j < len(above); j++ {
			limit := above[j].ratioTo(tangent)
			if limit == nil {
				continue
			}
			for _, factor := range slices.Delete(slices.Clone(above), j, j+1) {
				limit = limit.Mul(factor)
			}
			for _, factor := range slices.Delete(slices.Clone(below), i, i+1) {
				limit = limit.Div(factor)
			}
			return limit.Unless(divisor, x)
		}
	}
	return x
}

// mostFactors keeps the search short in a long product.
const mostFactors = 32

func (x *Node) factors() (above, below []*Node) {
	above = []*Node{x}
	for split := true; split && len(above)+len(below) < mostFactors; {
		split = splitOne(&above, &below) || splitOne(&below, &above)
	}
	return above, below
}

// splitOne takes apart the first product or quotient on one side of a fraction, and reports whether there was any.
func splitOne(side, otherSide *[]*Node) bool {
	for i, n := range *side {
		if n.leaf != operation || n.exponent != nil || n.op != kernel.Mul && n.op != kernel.Div {
			continue
		}
		(*side)[i] = n.x
		if n.op == kernel.Mul {
			*side = append(*side, n.a)
		} else {
			*otherSide = append(*otherSide, n.a)
		}
		return true
	}
	return false
}

// tangentAtZero gives u for e^u - 1 and its like, and otherwise nil.
func (x *Node) tangentAtZero() *Node {
	switch {
	case x.tangent != nil:
		return x.tangent
	case x.leaf != operation:
	case x.op == kernel.Add && x.a.Is(-1):
		return x.x.exponent
	case x.op == kernel.Add && x.a.Is(1) && x.x.op == kernel.Mul && x.x.a.Is(-1) && x.x.x.exponent != nil:
		return x.x.x.exponent.Times(-1)
	case x.op == kernel.Sub && x.x.Is(1) && x.a.exponent != nil:
		return x.a.exponent.Times(-1)
	}
	return nil
}

// ratioTo gives x/u if the two are proportional to each other as something varies that both depend on.
func (x *Node) ratioTo(u *Node) *Node {
	common := inOrder([]*Node{u}, func(n *Node) bool { return !n.isArithmetic() })
	for _, unknown := range slices.Backward(common[max(0, len(common)-mostFactors):]) {
		if unknown.leaf == number {
			continue
		}
		ofX, ofU := x.Slope(unknown), u.Slope(unknown)
		if ofX == nil || ofU == nil || ofX.Is(0) || ofU.Is(0) {
			continue
		}
		near, far := x.sample(unknown, 0.3)/u.sample(unknown, 0.3), x.sample(unknown, 70)/u.sample(unknown, 70)
		if math.Abs(near-far) <= 1e-9*math.Abs(far) {
			return ofX.Div(ofU)
		}
	}
	return nil
}

func (x *Node) isArithmetic() bool {
	return x.leaf == operation && slices.Contains([]kernel.Op{kernel.Add, kernel.Sub, kernel.Mul, kernel.Div}, x.op)
}

// sample computes x for one value of an unknown, with arbitrary values for all else that is no constant.
func (x *Node) sample(unknown *Node, value float64) float64 {
	values := map[*Node]float64{}
	isGiven := func(n *Node) bool { return n == unknown || !n.isArithmetic() }
	for _, n := range inOrder([]*Node{x}, isGiven) {
		switch {
		case n == unknown:
			values[n] = value
		case n.leaf == number:
			values[n] = n.number()
		case isGiven(n):
			values[n] = math.Sqrt(float64(n.id + 2))
		default:
			values[n] = kernel.Apply(n.op, values[n.x], values[n.a], 0)
		}
	}
	return values[x]
}
