package formula

import (
	"slices"

	"github.com/vermis/vermis/internal/kernel"
)

// Program does assignments for all cells, and marks those where a condition holds.
type Program struct {
	graph     *Graph
	code      []instruction
	singles   []*Node // the values that all cells share
	draws     []*Node // and calls of functions, which are likewise made before the machine runs
	scratches int
}

type instruction struct {
	op   kernel.Op
	a, b place
}

// place is where a value lies.
type place struct {
	kind  placeKind
	index int // among those of its kind
	array *Array
}

type placeKind uint8

const (
	nowhere placeKind = iota
	inSingle
	inScratch
	inDraw
	inArray
)

// compiler writes code for a machine that has one value at hand.
type compiler struct {
	*Program
	uses   map[*Node]int // that are still to come
	places map[*Node]place
	free   []int // scratch arrays
	atHand *Node
}

// Compile makes a program. The condition may be nil. It may add arrays to the graph.
func (g *Graph) Compile(list []Assignment, condition *Node) *Program {
	c := &compiler{Program: &Program{graph: g}, uses: map[*Node]int{}, places: map[*Node]place{}}
	list = slices.DeleteFunc(slices.Clone(list), func(a Assignment) bool { return bare(a.Value) == a.To.Node })
	// What is done last can overwrite its array at once, so the values that depend on least come last.
	sizes := map[*Node]int{}
	for _, a := range list {
		sizes[a.Value] = len(inOrder([]*Node{a.Value}, given))
	}
	slices.SortStableFunc(list, func(a, b Assignment) int { return sizes[b.Value] - sizes[a.Value] })
	roots := valuesOf(list)
	if condition != nil {
		roots = append(roots, condition)
	}
	c.countUses(roots)

	var waiting []Assignment // for their arrays' old values to be done with
	for _, a := range list {
		value := bare(a.Value)
		c.fetch(value)
		if c.uses[a.To.Node] > 0 {
			c.save(value)
			waiting = append(waiting, a)
		} else {
			c.keep(value, a.To)
		}
	}
	if condition != nil {
		c.fetch(bare(condition))
		c.emit(kernel.Mark)
		c.release(bare(condition))
	}
	for _, a := range waiting {
		c.fetch(bare(a.Value))
		c.keep(bare(a.Value), a.To)
	}
	c.streamline()
	return c.Program
}

// Instructions is the program's length.
func (p *Program) Instructions() int { return len(p.code) }

// BytesPerCell is the memory of the graph's arrays and of the program's draws.
func (p *Program) BytesPerCell() int {
	numbers := len(p.graph.arrays) + len(p.draws)
	if p.graph.wide {
		return 8 * numbers
	}
	return 4 * numbers
}

// bare looks through held nodes.
func bare(n *Node) *Node {
	for n != nil && n.leaf == held {
		n = n.x
	}
	return n
}

// given reports whether the machine finds a node in memory rather than computing it.
func given(n *Node) bool {
	return n.leaf != held && (n.leaf != operation || n.function != nil || n.pace <= uniform || n.pace == fixed && n.expensive)
}

func (c *compiler) countUses(roots []*Node) {
	for _, root := range roots {
		c.uses[bare(root)]++
	}
	for _, n := range inOrder(roots, given) {
		switch {
		case n.leaf == held:
		case given(n):
			c.places[n] = c.placeOfGiven(n)
		default:
			c.uses[bare(n.x)]++
			c.uses[bare(n.a)]++
			c.uses[bare(n.b)]++
		}
	}
}

func (c *compiler) placeOfGiven(n *Node) place {
	switch {
	case n.pace <= uniform:
		c.singles = append(c.singles, n)
		return place{kind: inSingle, index: len(c.singles) - 1}
	case n.leaf == array:
		return place{kind: inArray, array: n.array}
	case n.pace == varying:
		c.draws = append(c.draws, n)
		return place{kind: inDraw, index: len(c.draws) - 1}
	}
	kept := c.graph.Trait()
	kept.source = n
	return place{kind: inArray, array: kept}
}

func (c *compiler) emit(op kernel.Op, operands ...place) {
	operands = append(operands, place{}, place{})
	c.code = append(c.code, instruction{op, operands[0], operands[1]})
}

// keep writes the value at hand to its array, where later uses find it.
func (c *compiler) keep(value *Node, to *Array) {
	target := place{kind: inArray, array: to}
	c.emit(kernel.Keep, target)
	c.release(value)
	if c.places[value].kind == nowhere {
		c.places[value] = target
	}
}

// save puts the value at hand into a scratch array.
func (c *compiler) save(n *Node) {
	if c.places[n].kind == inScratch {
		return
	}
	scratch := place{kind: inScratch, index: c.scratches}
	if last := len(c.free) - 1; last >= 0 {
		scratch.index, c.free = c.free[last], c.free[:last]
	} else {
		c.scratches++
	}
	c.emit(kernel.Store, scratch)
	c.places[n] = scratch
}

func (c *compiler) release(n *Node) {
	c.uses[n]--
	if p := c.places[n]; c.uses[n] == 0 && p.kind == inScratch {
		c.free = append(c.free, p.index)
	}
}

// mirrored gives the operation that takes its operands the other way round.
var mirrored = map[kernel.Op]kernel.Op{
	kernel.Add: kernel.Add, kernel.Mul: kernel.Mul, kernel.MulAdd: kernel.MulAdd, kernel.Sub: kernel.SubFrom,
	kernel.Div: kernel.DivInto, kernel.Below: kernel.Above, kernel.Above: kernel.Below,
	kernel.NotBelow: kernel.NotAbove, kernel.NotAbove: kernel.NotBelow,
}

// fetch brings a node to hand, and saves it if more than one use is to come.
func (c *compiler) fetch(n *Node) {
	switch {
	case c.atHand == n:
	case c.lies(n):
		c.emit(kernel.Load, c.places[n])
	default:
		c.compute(n)
	}
	c.atHand = n
	if c.uses[n] > 1 && !c.lies(n) {
		c.save(n)
	}
}

func (c *compiler) lies(n *Node) bool { return c.places[n].kind != nowhere }

// lay makes sure that a node lies in memory.
func (c *compiler) lay(n *Node) {
	if n != nil && !c.lies(n) {
		c.fetch(n)
		c.save(n)
	}
}

func (c *compiler) compute(n *Node) {
	op, x, a, b := n.op, bare(n.x), bare(n.a), bare(n.b)
	if op == kernel.Unless && c.places[b].kind == inSingle { // the machine wants a condition for each cell
		c.fetch(b)
		c.save(b)
	}
	c.lay(b)
	if other, can := mirrored[op]; can && !c.lies(a) {
		c.lay(x) // which may compute a on its way
		if !c.lies(a) || c.atHand == a {
			op, x, a = other, a, x
		}
	} else if can && c.atHand == a && c.lies(x) {
		op, x, a = other, a, x
	}
	c.lay(a)
	c.fetch(x)
	c.emit(op, c.places[a], c.places[b])
	for _, operand := range []*Node{x, a, b} {
		c.release(operand)
	}
}

// RoundsTime reports whether the program takes the time itself into the precision of the cells.
func (p *Program) RoundsTime() bool {
	return slices.ContainsFunc(p.singles, func(n *Node) bool { return n.timed && n.Slope(p.graph.Time()) != nil })
}
