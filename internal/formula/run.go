package formula

import (
	"encoding/binary"
	"math/bits"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
)

// Runner runs a program on one block of cells. Runners of different blocks may work at the same time.
type Runner interface {
	// Run does a step, counted from 1. It appends the marked cells to a list, some of which may be padding.
	// Unless it reports a suspicion, all that it wrote is finite.
	Run(step int64, marked []uint32) (list []uint32, suspect bool)
}

// NewRunner takes the cells from first, which is on the edge of a vector, up to end. The arrays must have their memory.
func (p *Program) NewRunner(first, end int) Runner {
	if p.graph.wide {
		return newRunner(p, first, end, func(a *Array) []float64 { return a.wide })
	}
	return newRunner(p, first, end, func(a *Array) []float32 { return a.narrow })
}

type runner[T kernel.Float] struct {
	machine      *kernel.Machine[T]
	first, cells int
	firstDraw    uint32
	marks        []byte

	singles []T
	timed   []int // which of them change
	clock   *Evaluator

	draws    [][]T
	drawKeys []random.Key
	calls    []*Evaluator // for those of the draws that are calls of functions
}

func newRunner[T kernel.Float](p *Program, first, end int, memory func(*Array) []T) *runner[T] {
	cells := kernel.Padded(end) - first
	r := &runner[T]{first: first, cells: cells, marks: ownLines[byte]((cells + 63) / 64 * 8),
		clock: p.graph.NewEvaluator(p.singles...), firstDraw: uint32(p.graph.First + first)}
	r.singles = ownLines[T](len(p.singles))
	for i, n := range p.singles {
		r.singles[i] = T(n.number())
		if n.pace == uniform {
			r.timed = append(r.timed, i)
		}
	}
	for _, n := range p.draws {
		r.draws = append(r.draws, make([]T, cells))
		r.drawKeys = append(r.drawKeys, p.graph.keyOf(n))
		r.calls = append(r.calls, callOn(n, memory))
	}
	scratch := make([]T, p.scratches*kernel.Tile)
	operand := func(at place) kernel.Operand[T] {
		switch at.kind {
		case inSingle:
			return kernel.Operand[T]{Values: r.singles[at.index:], Span: kernel.Single}
		case inScratch:
			return kernel.Operand[T]{Values: scratch[at.index*kernel.Tile:], Span: kernel.Scratch}
		case inDraw:
			return kernel.Operand[T]{Values: r.draws[at.index], Span: kernel.PerCell}
		case inArray:
			return kernel.Operand[T]{Values: memory(at.array)[first : first+cells], Span: kernel.PerCell}
		}
		return kernel.Operand[T]{}
	}
	var code []kernel.Instruction[T]
	for _, in := range p.code {
		code = append(code, kernel.Instruction[T]{Op: in.op, A: operand(in.a), B: operand(in.b)})
	}
	r.machine = kernel.NewMachine(code)
	return r
}

func (r *runner[T]) Run(step int64, marked []uint32) ([]uint32, bool) {
	r.clock.Begin(step)
	for _, i := range r.timed {
		r.singles[i] = T(r.clock.Result(i))
	}
	for i, values := range r.draws {
		call := r.calls[i]
		if call == nil {
			r.draw(values, uint64(r.drawKeys[i].At(step)))
			continue
		}
		call.Begin(step)
		for cell := range r.cells {
			call.Cell(r.first + cell)
			values[cell] = T(call.Result(0))
		}
	}
	suspect := r.machine.Run(r.cells, r.marks)
	for at := 0; at < len(r.marks); at += 8 {
		for word := binary.LittleEndian.Uint64(r.marks[at:]); word != 0; word &= word - 1 {
			marked = append(marked, uint32(r.first+8*at+bits.TrailingZeros64(word)))
		}
	}
	return marked, suspect
}

// callOn readies a call of a function for a runner's memory. It gives nil for any other node.
func callOn[T kernel.Float](n *Node, memory func(*Array) []T) *Evaluator {
	if n.function == nil {
		return nil
	}
	e := n.graph.NewEvaluator(n)
	for i, t := range e.forCell {
		if t.leaf == array {
			values := memory(t.array)
			e.forCell[i].read = func(cell int) float64 { return float64(values[cell]) }
		}
	}
	return e
}

func (r *runner[T]) draw(values []T, key uint64) {
	if narrow, ok := any(&values).(*[]float32); ok {
		kernel.FillUniform(*narrow, r.firstDraw, key)
		return
	}
	for i := range values {
		values[i] = T(kernel.Uniform(r.firstDraw+uint32(i), key))
	}
}

// ownLines makes a small slice that shares no cache line with another, so that workers do not slow each other.
func ownLines[T any](n int) []T {
	const margin = 64
	return make([]T, n+2*margin)[margin : margin+n]
}
