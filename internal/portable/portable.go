// Package portable has elementary functions that give the same bits on every CPU and build.
//
// The standard library picks fused or unfused code at run time, and the compiler fuses x*y+z on
// some targets unless the product is converted. Every product here is converted.
package portable

import "math"

// The two parts of the logarithm of 2.
const (
	Ln2High = 6.93147180369123816490e-01 // exact when multiplied by a small integer
	Ln2Low  = 1.90821492927058770002e-10
)

func horner(x float64, highestFirst []float64) float64 {
	sum := highestFirst[0]
	for _, c := range highestFirst[1:] {
		sum = float64(sum*x) + c
	}
	return sum
}

// hornerOfTen is horner written out, which lets the CPU overlap one call with the next.
func hornerOfTen(x float64, c *[10]float64) float64 {
	sum := float64((float64((float64(c[0]*x)+c[1])*x)+c[2])*x) + c[3]
	sum = float64((float64((float64(sum*x)+c[4])*x)+c[5])*x) + c[6]
	return float64((float64((float64(sum*x)+c[7])*x)+c[8])*x) + c[9]
}

// The series have their highest power first. They are exported for code that does the same arithmetic on vectors.
var (
	expSeries = []float64{1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880, 1. / 40320,
		1. / 5040, 1. / 720, 1. / 120, 1. / 24, 1. / 6, 1. / 2, 1, 1}
	AtanhSeries = [10]float64{1. / 19, 1. / 17, 1. / 15, 1. / 13, 1. / 11, 1. / 9, 1. / 7, 1. / 5, 1. / 3, 1}
	SinSeries   = [10]float64{-1. / 121645100408832000, 1. / 355687428096000, -1. / 1307674368000,
		1. / 6227020800, -1. / 39916800, 1. / 362880, -1. / 5040, 1. / 120, -1. / 6, 1}
)

// Exp returns e to the power x. Results below 1e-304 are zero.
func Exp(x float64) float64 {
	switch {
	case math.IsNaN(x):
		return x
	case x < -700:
		return 0
	case x > 709:
		return math.Inf(1)
	}
	k := math.Floor(float64(x*math.Log2E) + 0.5)
	rest := x - float64(k*Ln2High) - float64(k*Ln2Low)
	return float64(horner(rest, expSeries) * math.Float64frombits(uint64(1023+int64(k))<<52))
}

// Log returns the natural logarithm of a positive, normal x.
func Log(x float64) float64 {
	const mantissa, halfRoot2 = 1<<52 - 1, 0x3fe6a09e667f3bcd
	shifted := int64(math.Float64bits(x)) - halfRoot2
	k := float64(shifted >> 52)
	m := math.Float64frombits(uint64(shifted&mantissa) + halfRoot2)
	s := (m - 1) / (m + 1)
	series := float64(2 * s * hornerOfTen(float64(s*s), &AtanhSeries))
	return float64(k*Ln2High) + (series + float64(k*Ln2Low))
}

// SinTurns returns the sine of an angle given in whole turns.
func SinTurns(turns float64) float64 {
	t := turns - math.Floor(turns+0.5)
	if t == -0.5 {
		return 0 // and not -0
	}
	// Beyond a quarter turn the angle is mirrored. A branch would guess wrongly half of the time.
	t = min(math.Abs(t), 0.5-math.Abs(t)) * math.Copysign(1, t)
	x := float64(2 * math.Pi * t)
	return float64(x * hornerOfTen(float64(x*x), &SinSeries))
}

// Logistic returns 1/(1+e^-x).
func Logistic(x float64) float64 { return 1 / (1 + Exp(-x)) }

// Tanh returns the hyperbolic tangent of x, with an absolute error near 1e-16.
func Tanh(x float64) float64 { return 1 - 2/(1+Exp(2*x)) }

// Power returns x to a whole power that is not negative.
func Power(x float64, n int) float64 {
	product := 1.0
	for range n {
		product = float64(product * x)
	}
	return product
}
