package formula

import (
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
)

// Evaluator computes nodes for one cell at a time, as events and readings need. It serves one goroutine.
type Evaluator struct {
	graph         *Graph
	step          int64
	once, forCell []term
	values        []float64
	results       []int    // the places of the roots among the values
	_             [64]byte // keeps two workers off one cache line
}

// term is a node with the places of its own value and its operands'.
type term struct {
	*Node
	at, ofX, ofA, ofB int
	key               random.Key             // of a draw
	read              func(cell int) float64 // unless nil, takes the place of an array's own memory
}

// NewEvaluator readies some nodes for computing. The graph's keys must be set.
func (g *Graph) NewEvaluator(roots ...*Node) *Evaluator {
	e := &Evaluator{graph: g, values: []float64{0}}
	places := map[*Node]int{}
	for _, n := range inOrder(roots, nil) {
		t := term{Node: n, at: len(e.values), ofX: places[n.x], ofA: places[n.a], ofB: places[n.b]}
		places[n] = t.at
		e.values = append(e.values, n.number())
		if n.leaf == draw {
			t.key = g.keyOf(n)
		}
		if n.pace == uniform {
			e.once = append(e.once, t)
		} else if n.pace > uniform {
			e.forCell = append(e.forCell, t)
		}
	}
	e.values = append(ownLines[float64](len(e.values))[:0], e.values...)
	for _, root := range roots {
		e.results = append(e.results, places[root])
	}
	return e
}

func (g *Graph) keyOf(draw *Node) random.Key {
	if draw.pace == fixed {
		return g.Traits.Named(draw.name)
	}
	return g.Run.Named(draw.name)
}

// Begin computes what all cells share in a step, counted from 1.
func (e *Evaluator) Begin(step int64) {
	e.step = step
	for i := range e.once {
		e.compute(&e.once[i], 0)
	}
}

// Cell computes the rest, for one cell.
func (e *Evaluator) Cell(cell int) {
	for i := range e.forCell {
		e.compute(&e.forCell[i], cell)
	}
}

// Result is the value of one of the roots.
func (e *Evaluator) Result(root int) float64 { return e.values[e.results[root]] }

func (e *Evaluator) compute(t *term, cell int) {
	x, a, b := e.values[t.ofX], e.values[t.ofA], e.values[t.ofB]
	switch t.leaf {
	case operation:
		switch {
		case t.function != nil && t.wide():
			x = t.function.Of(x, a)
		case t.function != nil:
			x = float64(float32(t.function.Of(x, a)))
		case t.wide():
			x = kernel.Apply(t.op, x, a, b)
		default:
			x = float64(kernel.Apply(t.op, float32(x), float32(a), float32(b)))
		}
	case clock:
		x = float64(e.step-1) * e.graph.dt
	case array:
		if t.read != nil {
			x = t.read(cell)
		} else {
			x = t.array.Get(cell)
		}
	case index:
		x = float64(e.graph.First + cell)
	case draw:
		key, owner := t.key, e.graph.First+cell
		if t.pace != fixed {
			key = key.At(e.step)
		}
		if t.shared {
			owner = 0
		}
		x = float64(kernel.Uniform(uint32(owner), uint64(key)))
	}
	e.values[t.at] = x
}

// Assignment gives an array a new value. Those of one list all see the old values.
type Assignment struct {
	To    *Array
	Value *Node
}

// Assigner makes assignments for one cell at a time.
type Assigner struct {
	*Evaluator
	list []Assignment
}

// NewAssigner readies a list.
func (g *Graph) NewAssigner(list []Assignment) *Assigner {
	return &Assigner{g.NewEvaluator(valuesOf(list)...), list}
}

func valuesOf(list []Assignment) (values []*Node) {
	for _, a := range list {
		values = append(values, a.Value)
	}
	return values
}

// Assign changes a cell, and reports whether all that it wrote is finite.
func (a *Assigner) Assign(cell int) (finite bool) {
	a.Cell(cell)
	finite = true
	for i, assignment := range a.list {
		assignment.To.Set(cell, a.Result(i))
		written := assignment.To.Get(cell)
		finite = finite && written-written == 0
	}
	return finite
}
