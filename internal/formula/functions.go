package formula

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
)

// Each function is a short series after a reduction of its argument, with as many terms as the precision needs.
// Reductions rely on their exact order of operations, so they use do, which rearranges nothing.

// series is the sum of coefficient(k)·x^k.
func (x *Node) series(narrowTerms, wideTerms int, coefficient func(k int) float64) *Node {
	terms := narrowTerms
	if x.wide() {
		terms = wideTerms
	}
	sum := x.graph.Number(coefficient(terms - 1))
	for k := terms - 2; k >= 0; k-- {
		sum = sum.do(kernel.MulAdd, x, x.graph.Number(coefficient(k)))
	}
	return sum
}

func factorial(n int) float64 {
	product := 1.0
	for k := 2; k <= n; k++ {
		product *= float64(k)
	}
	return product
}

func alternating(k int) float64 { return float64(1 - 2*(k%2)) }

// ln2High has so few bits that a whole multiple of it is exact.
const ln2High, ln2Low = 0.693359375, math.Ln2 - 0.693359375

// exponential has e^x = 2^k · e^r, where r is small.
type exponential struct {
	k, r  *Node
	rel   *Node // (e^r - 1) / r
	value *Node
}

func (x *Node) exponential() exponential {
	g := x.graph
	low, high := -88.0, 89.0 // just beyond the range, where the result is 0 or infinite
	if x.wide() {
		low, high = -709.2, 710
	}
	x = x.AtLeast(g.Number(low)).AtMost(g.Number(high))
	shift := g.Number(kernel.TwoToShift(x.wide()))
	shifted := x.do(kernel.Mul, g.Number(math.Log2E)).do(kernel.Add, shift)
	e := exponential{k: shifted.do(kernel.Sub, shift)}
	e.r = e.k.Times(-ln2High).do(kernel.Add, x).do(kernel.Add, e.k.Times(-ln2Low))
	e.rel = e.r.series(7, 13, func(k int) float64 { return 1 / factorial(k+1) })
	e.value = e.rel.do(kernel.MulAdd, e.r, g.Number(1)).do(kernel.Mul, shifted.do(kernel.TwoTo))
	return e
}

// Exp is e^x.
func (x *Node) Exp() *Node { return x.exponential().value.isExpOf(x) }

func (x *Node) isExpOf(u *Node) *Node {
	if x.leaf == operation {
		x.exponent = u
	}
	return x
}

func (x *Node) vanishesAs(u *Node) *Node {
	if x.leaf == operation {
		x.tangent = u
	}
	return x
}

// Expm1 is e^x - 1, without cancellation near 0.
func (x *Node) Expm1() *Node {
	e := x.exponential()
	return e.rel.Mul(e.r).Unless(e.k, e.value.Plus(-1)).vanishesAs(x)
}

// Exprel is (e^x - 1) / x, which is 1 at 0.
func (x *Node) Exprel() *Node {
	e := x.exponential()
	return e.rel.Unless(e.k, e.value.Plus(-1).do(kernel.Div, x))
}

// logOfNormal is Log for a positive number of ordinary size.
func (x *Node) logOfNormal() *Node {
	m := x.do(kernel.Mantissa)
	high := m.test(kernel.Above, math.Sqrt2)
	m = m.Unless(high, m.Times(0.5))
	k := x.do(kernel.Exponent).Add(high)
	s := m.Plus(-1).Div(m.Plus(1))
	atanh := s.Mul(s).series(5, 11, func(k int) float64 { return 2 / float64(2*k+1) }).Mul(s)
	return atanh.Add(k.Times(math.Ln2))
}

// Log is the natural logarithm.
func (x *Node) Log() *Node {
	g := x.graph
	return x.logOfNormal().
		Unless(x.test(kernel.Below, math.Inf(1)).Not(), x).
		Unless(x.Not(), g.Number(math.Inf(-1))).
		Unless(x.test(kernel.Below, 0), g.Number(math.NaN()))
}

// Log10 is the logarithm to the base 10.
func (x *Node) Log10() *Node { return x.Log().Times(1 / math.Ln10) }

// Log1p is log(1 + x). Dividing by the x that the sum really holds takes its rounding out again.
func (x *Node) Log1p() *Node {
	one := x.graph.Number(1)
	sum := x.do(kernel.Add, one)
	rounded := sum.do(kernel.Sub, one)
	return sum.Log().Mul(x.do(kernel.Div, rounded)).Unless(rounded.Not(), x)
}

// Pow is x^y.
func (x *Node) Pow(y *Node) *Node {
	if power, ok := y.Constant(); ok && math.Abs(power) <= 1024 && 2*power == math.Floor(2*power) {
		return x.halfPower(power)
	}
	g := x.graph
	// A negative number has only whole powers, and the odd ones are negative.
	sign := y.Mod(g.Number(2)).Times(-2).Plus(1).Unless(y.Compare(kernel.Unequal, y.Floor()), g.Number(math.NaN()))
	exponent := x.Abs().Log().Mul(y)
	size := exponent.Exp()
	power := size.Unless(x.test(kernel.Below, 0), size.Mul(sign)).Unless(y.Not(), g.Number(1))
	if base, isConstant := x.Constant(); isConstant && base > 0 {
		return power.isExpOf(exponent)
	}
	return power
}

func (x *Node) halfPower(power float64) *Node {
	switch {
	case power < 0:
		return x.halfPower(-power).Under(1)
	case power == 0:
		return x.graph.Number(1)
	case power != math.Floor(power):
		return x.halfPower(power - 0.5).Mul(x.Sqrt())
	case int(power)%2 == 1:
		return x.halfPower(power - 1).Mul(x)
	}
	half := x.halfPower(power / 2)
	return half.Mul(half)
}

// sinTurns is the sine of an angle in whole turns.
func (x *Node) sinTurns() *Node {
	halves := x.Times(2).Plus(0.5).Floor()
	angle := x.Sub(halves.Times(0.5)).Times(2 * math.Pi)
	sine := angle.Mul(angle).series(7, 11, func(k int) float64 { return alternating(k) / factorial(2*k+1) }).Mul(angle)
	return sine.Unless(halves.Mod(x.graph.Number(2)), sine.Times(-1))
}

// Sin is the sine.
func (x *Node) Sin() *Node { return x.Times(0.5 / math.Pi).sinTurns() }

// Cos is the cosine.
func (x *Node) Cos() *Node { return x.Times(0.5 / math.Pi).Plus(0.25).sinTurns() }

// Tan is the tangent.
func (x *Node) Tan() *Node { return x.Sin().Div(x.Cos()) }

// Arctan halves the angle twice, which brings it within reach of the series.
func (x *Node) Arctan() *Node {
	const asGoodAsInfinite = 1e18
	x = x.AtLeast(x.graph.Number(-asGoodAsInfinite)).AtMost(x.graph.Number(asGoodAsInfinite))
	for range 2 {
		x = x.Div(x.Mul(x).Plus(1).Sqrt().Plus(1))
	}
	return x.Mul(x).series(9, 20, func(k int) float64 { return 4 * alternating(k) / float64(2*k+1) }).Mul(x)
}

// Arcsin is the inverse of the sine.
func (x *Node) Arcsin() *Node { return x.Div(x.Times(-1).Plus(1).Mul(x.Plus(1)).Sqrt()).Arctan() }

// Arccos is the inverse of the cosine.
func (x *Node) Arccos() *Node { return x.Times(-1).Plus(1).Div(x.Plus(1)).Sqrt().Arctan().Times(2) }

// Sinh is the hyperbolic sine.
func (x *Node) Sinh() *Node {
	return x.Expm1().Sub(x.Times(-1).Expm1()).vanishesAs(x.Times(2)).Times(0.5)
}

// Cosh is the hyperbolic cosine.
func (x *Node) Cosh() *Node { return x.Exp().Add(x.Times(-1).Exp()).Times(0.5) }

// Tanh is the hyperbolic tangent.
func (x *Node) Tanh() *Node {
	rise := x.AtMost(x.graph.Number(20)).Times(2).Expm1()
	return rise.Div(rise.Plus(2))
}

// Normal is a draw from the standard normal distribution.
func (g *Graph) Normal(name string, once bool) *Node { return boxMuller(g.Draw, name, once) }

// SharedNormal is one such draw for all cells.
func (g *Graph) SharedNormal(name string, once bool) *Node {
	return boxMuller(g.SharedDraw, name, once)
}

func boxMuller(draw func(name string, once bool) *Node, name string, once bool) *Node {
	radius := draw(name+" radius", once).logOfNormal().Times(-2).Sqrt()
	return radius.Mul(draw(name+" angle", once).sinTurns())
}
