package kernel

import (
	"math"
	"unsafe"
)

// The plain twin of the machine takes four cells in each turn of its loops, which spares most checks of bounds.
type four[T Float] = [4]T

// quads returns an operand's values for a tile, and a mask that takes an index to its place among them.
func (o Operand[T]) quads(first, cells int, spare *[1]four[T]) (values []four[T], mask int) {
	switch {
	case o.Values == nil:
		return nil, 0
	case o.Span == Single:
		x := o.Values[0]
		spare[0] = four[T]{x, x, x, x}
		return spare[:], 0
	case o.Span == Scratch:
		first = 0
	}
	return inFours(o.Values[first : first+cells]), -1
}

func inFours[T Float](values []T) []four[T] {
	return unsafe.Slice((*four[T])(values), len(values)/4)
}

func (m *Machine[T]) runPlain(first, cells int, marks []byte) (suspect bool) {
	atHand := m.atHand[:cells]
	x := inFours(atHand)
	for i := range m.program {
		in := &m.program[i]
		a, aMask := in.A.quads(first, cells, &m.spread[0])
		b, _ := in.B.quads(first, cells, &m.spread[1])
		switch in.Op {
		case Store:
			copy(a, x)
		case Keep:
			copy(a, x)
			var sum T
			for k := range x {
				sum += (x[k][0] + x[k][1]) + (x[k][2] + x[k][3])
			}
			suspect = suspect || !(math.Abs(float64(sum)) <= math.MaxFloat64)
		case Mark:
			mark(marks[first/8:(first+cells)/8], atHand)
		case Sqrt, Abs, Floor, TwoTo, Exponent, Mantissa:
			applyAlone(in.Op, atHand)
		case Load, Add, Sub, SubFrom, Mul, Div:
			computeAll(in.Op, x, a, aMask)
		case MulAdd, AddProduct, Product, ScaleAdd:
			computeWithSingle(in.Op, x, a, aMask, b[0][0])
		default:
			chooseAll(in.Op, x, a, aMask, b)
		}
	}
	return suspect
}

func mark[T Float](marks []byte, values []T) {
	clear(marks)
	for k, value := range values {
		if value != 0 {
			marks[k/8] |= 1 << (k % 8)
		}
	}
}

func applyAlone[T Float](op Op, x []T) {
	for k := range x {
		if op >= TwoTo {
			x[k] = applyToBits(op, x[k])
		} else {
			x[k] = Apply(op, x[k], 0, 0)
		}
	}
}

func computeAll[T Float](op Op, all, operand []four[T], mask int) {
	switch op {
	case Load:
		for k := range all {
			all[k] = operand[k&mask]
		}
	case Add:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1], x[2], x[3] = x[0]+a[0], x[1]+a[1], x[2]+a[2], x[3]+a[3]
		}
	case Sub:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1], x[2], x[3] = x[0]-a[0], x[1]-a[1], x[2]-a[2], x[3]-a[3]
		}
	case SubFrom:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1], x[2], x[3] = a[0]-x[0], a[1]-x[1], a[2]-x[2], a[3]-x[3]
		}
	case Mul:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1], x[2], x[3] = x[0]*a[0], x[1]*a[1], x[2]*a[2], x[3]*a[3]
		}
	case Div:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1], x[2], x[3] = x[0]/a[0], x[1]/a[1], x[2]/a[2], x[3]/a[3]
		}
	}
}

func computeWithSingle[T Float](op Op, all, operand []four[T], mask int, b T) {
	switch op {
	case AddProduct:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1] = mulAdd(a[0], b, x[0]), mulAdd(a[1], b, x[1])
			x[2], x[3] = mulAdd(a[2], b, x[2]), mulAdd(a[3], b, x[3])
		}
	case Product:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1], x[2], x[3] = a[0]*b, a[1]*b, a[2]*b, a[3]*b
		}
	case ScaleAdd:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1] = mulAdd(x[0], b, a[0]), mulAdd(x[1], b, a[1])
			x[2], x[3] = mulAdd(x[2], b, a[2]), mulAdd(x[3], b, a[3])
		}
	case MulAdd:
		for k := range all {
			x, a := &all[k], &operand[k&mask]
			x[0], x[1] = mulAdd(x[0], a[0], b), mulAdd(x[1], a[1], b)
			x[2], x[3] = mulAdd(x[2], a[2], b), mulAdd(x[3], a[3], b)
		}
	}
}

// chooseAll does the operations that compare, and the rare rest.
func chooseAll[T Float](op Op, all, operand []four[T], mask int, condition []four[T]) {
	for k := range all {
		x, a := &all[k], &operand[k&mask]
		switch op {
		case Unless:
			for j := range x {
				x[j] = pick(condition[k][j] != 0, a[j], x[j])
			}
		case Min:
			for j := range x {
				x[j] = pick(a[j] < x[j], a[j], x[j])
			}
		case Max:
			for j := range x {
				x[j] = pick(a[j] > x[j], a[j], x[j])
			}
		case Below:
			for j := range x {
				x[j] = pick[T](x[j] < a[j], 1, 0)
			}
		case Above:
			for j := range x {
				x[j] = pick[T](x[j] > a[j], 1, 0)
			}
		default:
			for j := range x {
				x[j] = Apply(op, x[j], a[j], 0)
			}
		}
	}
}
