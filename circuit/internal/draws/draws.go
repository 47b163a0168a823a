// Package draws makes many draws from one distribution at a time, with the bits of [random.Key.Draw].
//
// Normal numbers are most of the work of building a large circuit. Here the kernel's machine does their logarithms
// and sines on vectors, operation for operation as package portable does.
package draws

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/random"
)

// Drawer serves one goroutine.
type Drawer struct {
	machine               *kernel.Machine[float64]
	radius, angle, normal [kernel.Tile]float64
	marks                 [kernel.Tile / 8]byte
}

// Append draws a value for each number under a key.
func (d *Drawer) Append(dst []float64, v units.Value, key random.Key, numbers []int64) []float64 {
	if v.Distribution != units.Normal {
		for _, number := range numbers {
			dst = append(dst, key.At(number).Draw(v))
		}
		return dst
	}
	if d.machine == nil {
		d.machine = kernel.NewMachine(d.boxMuller())
	}
	low, high := *cmp.Or(v.Min, new(math.Inf(-1))), *cmp.Or(v.Max, new(math.Inf(1)))
	for some := range slices.Chunk(numbers, kernel.Tile) {
		for i, number := range some {
			stream := key.At(number).Stream()
			d.radius[i], d.angle[i] = stream.Float(), stream.Float()
		}
		d.machine.Run(kernel.Padded(len(some)), d.marks[:])
		for i, number := range some {
			x := v.A + float64(v.B*d.normal[i])
			if x < low || x > high {
				x = key.At(number).Draw(v)
			}
			dst = append(dst, x)
		}
	}
	return dst
}

type operand = kernel.Operand[float64]

type program []kernel.Instruction[float64]

func (p *program) do(op kernel.Op, operands ...operand) *program {
	operands = append(operands, operand{}, operand{})
	*p = append(*p, kernel.Instruction[float64]{Op: op, A: operands[0], B: operands[1]})
	return p
}

func (p *program) load(x operand) *program { return p.do(kernel.Load, x) }

// keep saves the value at hand.
func (p *program) keep() operand {
	kept := operand{Values: make([]float64, kernel.Tile), Span: kernel.Scratch}
	p.do(kernel.Store, kept)
	return kept
}

// series leaves a series in the square of x at hand.
func (p *program) series(x operand, highestFirst [10]float64) *program {
	square := p.load(x).do(kernel.Mul, x).keep()
	p.load(number(highestFirst[0]))
	for _, c := range highestFirst[1:] {
		p.do(kernel.MulAdd, square, number(c))
	}
	return p
}

func number(x float64) operand { return operand{Values: []float64{x}, Span: kernel.Single} }

func (d *Drawer) boxMuller() program {
	var p program
	perCell := func(values *[kernel.Tile]float64) operand { return operand{Values: values[:], Span: kernel.PerCell} }
	radius := p.log(perCell(&d.radius)).do(kernel.Mul, number(-2)).do(kernel.Sqrt).keep()
	p.sinTurns(perCell(&d.angle)).do(kernel.Mul, radius).do(kernel.Store, perCell(&d.normal))
	return p
}

func (p *program) log(x operand) *program {
	mantissa := p.load(x).do(kernel.Mantissa).keep()
	high := p.do(kernel.NotBelow, number(math.Sqrt2)).keep()
	k := p.load(x).do(kernel.Exponent).do(kernel.Add, high).keep()
	half := p.load(mantissa).do(kernel.Mul, number(0.5)).keep()
	m := p.load(mantissa).do(kernel.Unless, half, high).keep()
	below := p.do(kernel.Add, number(1)).keep()
	s := p.load(m).do(kernel.Sub, number(1)).do(kernel.Div, below).keep()
	twice := p.do(kernel.Mul, number(2)).keep()
	series := p.series(s, portable.AtanhSeries).do(kernel.Mul, twice).keep()
	small := p.load(k).do(kernel.Mul, number(portable.Ln2Low)).do(kernel.Add, series).keep()
	return p.load(k).do(kernel.Mul, number(portable.Ln2High)).do(kernel.Add, small)
}

func (p *program) sinTurns(turns operand) *program {
	t := p.load(turns).do(kernel.Add, number(0.5)).do(kernel.Floor).do(kernel.SubFrom, turns).keep()
	sign := p.do(kernel.Below, number(0)).do(kernel.MulAdd, number(-2), number(1)).keep()
	size := p.load(t).do(kernel.Abs).keep()
	x := p.do(kernel.SubFrom, number(0.5)).do(kernel.Min, size).do(kernel.Mul, sign).do(kernel.Mul,
		number(2*math.Pi)).keep()
	return p.series(x, portable.SinSeries).do(kernel.Mul, x)
}
