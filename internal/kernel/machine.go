package kernel

import "unsafe"

// Tile is the most cells that a [Machine] has at hand, and so the length of its scratch arrays.
const Tile = 256

// Span says how the values of an operand go with the cells.
type Span uint8

// The spans.
const (
	Single  Span = iota // one value for all cells
	Scratch             // one for each cell of the tile at hand
	PerCell             // one for each cell of the run
)

// Operand is memory that an instruction reads or writes.
type Operand[T Float] struct {
	Values []T
	Span   Span
}

// Instruction is an operation with its operands.
type Instruction[T Float] struct {
	Op   Op
	A, B Operand[T]
}

// Machine runs a short program on each of a run of cells.
//
// It takes a tile of cells through the whole program, and keeps the tile's value at hand in vector registers.
// Most instructions thus read one operand and write no memory, and the cost of finding the next instruction
// is shared by the whole tile. That comes near compiled code, and makes none at run time.
type Machine[T Float] struct {
	program []Instruction[T]
	wired   []wiredInstruction

	// The plain twin keeps its value at hand in memory, and spreads single values out.
	atHand [Tile]T
	spread [2][1]four[T]
}

// wiredInstruction is an instruction as the assembly reads it. The generator knows this layout.
type wiredInstruction struct {
	handler uint64 // twice the operation, plus 1 if a is a single value
	a, b    wiredOperand
}

type wiredOperand struct {
	address unsafe.Pointer
	moves   uint64 // all ones if the address moves on with the tile
}

// tiledRun is assembly that runs a program from one byte offset of the arrays to another, so many cells at a time.
type tiledRun struct {
	cells int
	run   func(program *wiredInstruction, first, end int, marks *byte) (suspect bool)
}

// NewMachine takes a program, which it keeps.
func NewMachine[T Float](program []Instruction[T]) *Machine[T] {
	m := &Machine[T]{program: program}
	for _, in := range program {
		wired := wiredInstruction{2 * uint64(in.Op), in.A.wire(), in.B.wire()}
		if in.A.Span == Single {
			wired.handler++
		}
		m.wired = append(m.wired, wired)
	}
	m.wired = append(m.wired, wiredInstruction{handler: 2 * uint64(stop)})
	return m
}

func (o Operand[T]) wire() wiredOperand {
	wired := wiredOperand{address: unsafe.Pointer(unsafe.SliceData(o.Values))}
	if o.Span == PerCell {
		wired.moves = ^wired.moves
	}
	return wired
}

// Run does the program for a number of cells that is whole vectors. Marks has a bit for each.
// If Run returns false, all that [Keep] wrote is finite.
func (m *Machine[T]) Run(cells int, marks []byte) (suspect bool) {
	marks = marks[:cells/8]
	if vector == nil {
		for first := 0; first < cells; first += Tile {
			suspect = m.runPlain(first, min(Tile, cells-first), marks) || suspect
		}
		return suspect
	}
	runs, size := vector.machines.narrow, 4
	if isWide[T]() {
		runs, size = vector.machines.wide, 8
	}
	done := 0
	for _, tiled := range runs {
		if end := done + (cells-done)&^(tiled.cells-1); end > done {
			suspect = tiled.run(&m.wired[0], done*size, end*size, &marks[done/8]) || suspect
			done = end
		}
	}
	return suspect
}
