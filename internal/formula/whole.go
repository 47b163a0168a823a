package formula

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
)

// The usual operations are arranged for speed, and may miss a whole result by a rounding. Those here hit it, at a price.

// AsWritten does one operation, and rearranges nothing.
func (x *Node) AsWritten(op kernel.Op, y *Node) *Node { return x.do(op, y) }

// IsWhole is 1 where x is a whole number.
func (x *Node) IsWhole() *Node { return x.do(kernel.Equal, x.Floor()) }

// WholePow is x^y. It multiplies where the exponent is whole, and takes a root that is all but whole as whole.
func (x *Node) WholePow(y *Node) *Node {
	const exponentBits = 6 // enough for every power that a float64 holds exactly, but for those of 2
	g, usual := x.graph, x.Pow(y)
	if power, isConstant := y.Constant(); isConstant && 2*power == math.Floor(2*power) {
		return usual
	}
	product, square, rest := g.Number(1), x, y.Abs()
	for range exponentBits {
		half := rest.Times(0.5).Floor()
		product = product.Unless(rest.Sub(half.Times(2)), product.do(kernel.Mul, square))
		square, rest = square.do(kernel.Mul, square), half
	}
	product = product.Unless(y.test(kernel.Below, 0), g.Number(1).do(kernel.Div, product))
	return usual.snapped().Unless(y.IsWhole().Mul(rest.Not()), product)
}

// WholeLog10 is Log10, but exact for powers of 10.
func (x *Node) WholeLog10() *Node {
	usual := x.Log10()
	nearest := usual.Round()
	return usual.Unless(x.graph.Number(10).WholePow(nearest).do(kernel.Equal, x), nearest)
}

// snapped rounds what is within a few roundings of a whole number.
func (x *Node) snapped() *Node {
	few := 4 * 0x1p-23
	if x.wide() {
		few = 4 * 0x1p-52
	}
	nearest := x.Round()
	return x.Unless(x.do(kernel.Sub, nearest).Abs().do(kernel.Below, x.Abs().Times(few)), nearest)
}

// WholeLimit is the size from which the node's precision no longer holds every whole number.
func (x *Node) WholeLimit() float64 { return wholeLimit(x.wide()) }

// StoredWholeLimit is that size for the graph's arrays.
func (x *Node) StoredWholeLimit() float64 { return wholeLimit(x.graph.wide) }

func wholeLimit(wide bool) float64 {
	if wide {
		return 0x1p53
	}
	return 0x1p24
}

// Needs notes that x is right only while the size of some integer stays below a limit.
func (x *Node) Needs(size *Node, limit float64) {
	beyond := size.test(kernel.NotBelow, limit)
	if earlier := x.graph.overflows[x]; earlier != nil && earlier != beyond {
		beyond = beyond.AtLeast(earlier)
	}
	if !beyond.Is(0) {
		x.graph.overflows[x] = beyond
	}
}

// Overflow is not 0 where one of the nodes relies on an integer that is too large.
func (g *Graph) Overflow(roots ...*Node) *Node {
	overflow := g.Number(0)
	for _, n := range inOrder(roots, nil) {
		if beyond := g.overflows[n]; beyond != nil {
			overflow = beyond.AtLeast(overflow)
		}
	}
	return overflow
}

// Guarded is x, but NaN where x relies on an integer that is too large.
func (x *Node) Guarded() *Node { return x.Unless(x.graph.Overflow(x), x.graph.Number(math.NaN())) }
