// Package formula turns arithmetic on each of many cells into programs for the kernel's machine.
//
// A [Graph] holds the arithmetic. Building it folds constants, shares what occurs twice, and expands functions
// such as exp into the machine's few operations, which is why they have the same bits on every CPU. What
// depends only on the time is computed once a step, and what is fixed in a cell once before the run. Both are
// done in float64, whatever the precision of the cells.
package formula

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
)

// pace says how often a value must be computed.
type pace uint8

const (
	constant pace = iota
	uniform       // once a step, for all cells
	fixed         // once for each cell
	varying
)

// leaf marks the nodes that are not operations.
type leaf uint8

const (
	operation leaf = iota
	number
	clock
	array
	index
	draw
	held // another node's value, taken as given
)

// Node is a value that each cell has.
type Node struct {
	shape
	graph     *Graph
	id        int // nodes come after those that they use
	pace      pace
	timed     bool // it depends on the clock
	expensive bool // it is worth keeping rather than computing again
	// exponent is u if the node is e^u, and tangent is u if the node vanishes as u does, like sinh(u).
	exponent, tangent *Node
}

// shape is what makes two nodes the same.
type shape struct {
	leaf     leaf
	op       kernel.Op
	x, a, b  *Node
	bits     uint64 // of a number
	array    *Array
	function *Function // which takes the place of op
	name     string    // of a draw
	shared   bool      // the draw is one for all cells
}

// Graph makes nodes, and owns the arrays that they read.
type Graph struct {
	// Run and Traits name the draws that are made in each step, and those that are made once.
	Run, Traits random.Key
	// First is the number of the first cell of the arrays, for the index and the draws.
	First int
	// Draws, if set, supplies the draws instead, for programs that run on a [Tile].
	Draws func(name string, once bool) *Node

	wide   bool
	dt     float64
	nodes  map[shape]*Node
	size   int
	arrays []*Array
	// overflows has, for some nodes, the condition under which they rely on an integer that is too large.
	overflows map[*Node]*Node
}

// NewGraph takes the length of a step, and whether the cells compute in float64.
func NewGraph(dt float64, wide bool) *Graph {
	return &Graph{dt: dt, wide: wide, nodes: map[shape]*Node{}, overflows: map[*Node]*Node{}}
}

// Wide reports whether the cells compute in float64.
func (g *Graph) Wide() bool { return g.wide }

// TooLarge reports whether the graph has outgrown any real model. Builders should then give up.
func (g *Graph) TooLarge() bool { return g.size > 300_000 }

func (g *Graph) add(n Node) *Node {
	if known := g.nodes[n.shape]; known != nil && n.leaf != held {
		return known
	}
	made := new(n)
	made.graph, made.id = g, g.size
	g.size++
	g.nodes[n.shape] = made
	return made
}

// Number is a constant.
func (g *Graph) Number(x float64) *Node {
	return g.add(Node{shape: shape{leaf: number, bits: math.Float64bits(x)}})
}

// DT is the length of a step.
func (g *Graph) DT() *Node { return g.Number(g.dt) }

// Time is that at which the step begins.
func (g *Graph) Time() *Node {
	return g.add(Node{shape: shape{leaf: clock}, pace: uniform, timed: true})
}

// Index is the cell's number.
func (g *Graph) Index() *Node {
	return g.add(Node{shape: shape{leaf: index}, pace: fixed, expensive: true})
}

// Draw is uniform between 0 and 1. It is made anew in each step, or once for each cell.
func (g *Graph) Draw(name string, once bool) *Node {
	if g.Draws != nil {
		return g.Draws(name, once)
	}
	if once {
		return g.add(Node{shape: shape{leaf: draw, name: name}, pace: fixed, expensive: true})
	}
	return g.add(Node{shape: shape{leaf: draw, name: name}, pace: varying})
}

// SharedDraw is one draw for all cells.
func (g *Graph) SharedDraw(name string, once bool) *Node {
	n := Node{shape: shape{leaf: draw, name: name, shared: true}, pace: uniform}
	if once {
		n.pace, n.expensive = fixed, true
	}
	return g.add(n)
}

// Held is x as an unknown of its own: [Node.Slope] and [Node.Timed] do not look into it. It costs nothing.
func (x *Node) Held() *Node { return x.graph.add(Node{shape: shape{leaf: held, x: x}, pace: varying}) }

// Bare looks through [Node.Held].
func (x *Node) Bare() *Node { return bare(x) }

// Constant returns the node's value, if all cells always have the same.
func (x *Node) Constant() (float64, bool) { return math.Float64frombits(x.bits), x.leaf == number }

// Is reports whether the node is that constant.
func (x *Node) Is(value float64) bool {
	own, isConstant := x.Constant()
	return isConstant && own == value
}

// Operation takes a node apart that is an operation on two others. Any other gives nil.
func (x *Node) Operation() (op kernel.Op, first, second *Node) {
	x = bare(x)
	if x.leaf != operation || x.a == nil || x.b != nil {
		return x.op, nil, nil
	}
	return x.op, bare(x.x), bare(x.a)
}

// Timed reports whether the node depends on the time.
func (x *Node) Timed() bool { return x.timed }

// Uniform reports whether the node is a constant, or is computed once a step for all cells.
func (x *Node) Uniform() bool { return x.pace <= uniform }

// Lasts reports whether the node is the same in all steps.
func (x *Node) Lasts() bool { return x.pace == constant || x.pace == fixed }

// wide reports whether the node is computed in float64.
func (x *Node) wide() bool { return x.pace != varying || x.graph.wide }

// do makes an operation just as given. Only constants are folded.
func (x *Node) do(op kernel.Op, operands ...*Node) *Node {
	n := Node{shape: shape{op: op, x: x}, pace: x.pace, timed: x.timed}
	n.expensive = x.expensive || op == kernel.Div || op >= kernel.Sqrt
	for i, operand := range operands {
		*[]**Node{&n.a, &n.b}[i] = operand
		n.pace = joined(n.pace, operand.pace)
		n.timed = n.timed || operand.timed
		n.expensive = n.expensive || operand.expensive
	}
	if n.pace == constant {
		return x.graph.Number(kernel.Apply(op, x.number(), n.a.number(), n.b.number()))
	}
	return x.graph.add(n)
}

func (x *Node) number() float64 {
	if x == nil {
		return 0
	}
	return math.Float64frombits(x.bits)
}

func joined(a, b pace) pace {
	if a == uniform && b == fixed || a == fixed && b == uniform {
		return varying
	}
	return max(a, b)
}

// inOrder lists the roots and all that they use, each after its operands. It does not look into nodes at
// which it is told to stop.
func inOrder(roots []*Node, stop func(*Node) bool) (list []*Node) {
	seen := map[*Node]bool{nil: true}
	var visit func(n *Node)
	visit = func(n *Node) {
		if seen[n] {
			return
		}
		seen[n] = true
		if stop == nil || !stop(n) {
			visit(n.x)
			visit(n.a)
			visit(n.b)
		}
		list = append(list, n)
	}
	for _, root := range roots {
		visit(root)
	}
	return list
}

// IgnoresStep reports whether some nodes depend neither on the time nor on a draw that is made in each step.
func IgnoresStep(roots ...*Node) bool {
	return !slices.ContainsFunc(inOrder(roots, nil), func(n *Node) bool { return n.leaf == clock || n.leaf == draw && n.pace != fixed })
}
