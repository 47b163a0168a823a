package kernel

import (
	"math"
	"unsafe"
)

// Float is the precision of a [Machine].
type Float interface{ float32 | float64 }

// Op is an operation on x, the value at hand, and the operands a and b. Truth is 1, and falsehood 0.
// The generator lists them in this order.
type Op uint8

// The operations, with what each leaves at hand.
const (
	stop       Op = iota
	Load          // a
	Add           // x + a
	Sub           // x - a
	SubFrom       // a - x
	Mul           // x · a
	Div           // x / a
	DivInto       // a / x
	Min           // a if it is below x, else x
	Max           // a if it is above x, else x
	Below         // x < a
	NotAbove      // x ≤ a
	Above         // x > a
	NotBelow      // x ≥ a
	Equal         // x = a
	Unequal       // x ≠ a
	Unless        // a if b is not 0, else x; b is not a single value
	MulAdd        // x · a + b, rounded twice; b is a single value
	AddProduct    // x + a · b, likewise
	Product       // a · b, where b is a single value
	ScaleAdd      // x · b + a, likewise, and rounded twice
	Sqrt          // √x
	Abs           // |x|
	Floor         // ⌊x⌋
	TwoTo         // 2^k, where x is k + [TwoToShift]
	Exponent      // ⌊log₂ x⌋ for a normal, positive x
	Mantissa      // x over 2 to that exponent
	Store         // x, which is also written to a
	Keep          // as Store, and watches for values that are not finite
	Mark          // x, and sets the bit of each cell where it is not 0
)

// TwoToShift is a number so large that adding it rounds to a whole number, and leaves that in the lowest bits
// in the form of an exponent.
func TwoToShift(wide bool) float64 {
	if wide {
		return 0x1.8p52 + 1023
	}
	return 0x1.8p23 + 127
}

// Apply defines the operations that only compute.
func Apply[T Float](op Op, x, a, b T) T {
	switch op {
	case Load:
		return a
	case Add:
		return x + a
	case Sub:
		return x - a
	case SubFrom:
		return a - x
	case Mul:
		return x * a
	case Div:
		return x / a
	case DivInto:
		return a / x
	case Min:
		return pick(a < x, a, x)
	case Max:
		return pick(a > x, a, x)
	case Below, NotAbove, Above, NotBelow, Equal, Unequal:
		return pick[T](compare(op, x, a), 1, 0)
	case Unless:
		return pick(b != 0, a, x)
	case MulAdd:
		return mulAdd(x, a, b)
	case AddProduct:
		return mulAdd(a, b, x)
	case Product:
		return a * b
	case ScaleAdd:
		return mulAdd(x, b, a)
	case Sqrt:
		return T(math.Sqrt(float64(x)))
	case Abs:
		return T(math.Abs(float64(x)))
	case Floor:
		return T(math.Floor(float64(x)))
	}
	return applyToBits(op, x)
}

func mulAdd[T Float](x, a, b T) T {
	return T(x*a) + b //nolint:unconvert // the conversion keeps the compiler from fusing the two
}

func pick[T Float](first bool, a, b T) T {
	if first {
		return a
	}
	return b
}

func compare[T Float](op Op, x, a T) bool {
	switch op {
	case Below:
		return x < a
	case NotAbove:
		return x <= a
	case Above:
		return x > a
	case NotBelow:
		return x >= a
	case Equal:
		return x == a
	}
	return x != a
}

func isWide[T Float]() bool { return unsafe.Sizeof(T(0)) == 8 }

func applyToBits[T Float](op Op, x T) T {
	bits, fraction, bias := uint64(math.Float32bits(float32(x))), 23, uint64(127)
	if isWide[T]() {
		bits, fraction, bias = math.Float64bits(float64(x)), 52, 1023
	}
	switch op {
	case Exponent:
		return T(int64(bits>>fraction) - int64(bias))
	case TwoTo:
		bits <<= fraction
	default:
		bits = bits&(1<<fraction-1) | bias<<fraction
	}
	if isWide[T]() {
		return T(math.Float64frombits(bits))
	}
	return T(math.Float32frombits(uint32(bits)))
}
