package formula

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/snapshot"
)

// Array holds a number for each cell, in the graph's precision. It has no memory before [Graph.Allocate].
type Array struct {
	// Node reads the array.
	Node *Node

	narrow []float32
	wide   []float64
	source *Node // what the array keeps, if it only saves computing that again
}

// Array is the one that a node only reads, or nil.
func (x *Node) Array() *Array { return x.array }

// Arrays lists those that some nodes read.
func Arrays(roots ...*Node) (arrays []*Array) {
	for _, n := range inOrder(roots, nil) {
		if n.leaf == array {
			arrays = append(arrays, n.array)
		}
	}
	return arrays
}

// State makes an array that changes during the run.
func (g *Graph) State() *Array { return g.newArray(varying) }

// Trait makes an array that is filled once, before [Graph.Settle].
func (g *Graph) Trait() *Array { return g.newArray(fixed) }

func (g *Graph) newArray(p pace) *Array {
	a := &Array{}
	a.Node = g.add(Node{shape: shape{leaf: array, array: a}, pace: p})
	g.arrays = append(g.arrays, a)
	return a
}

// Use gives a float32 array its memory, before [Graph.Allocate].
func (a *Array) Use(values []float32) { a.narrow = values }

// Allocate gives the other arrays their memory, padded to whole vectors. All programs must have been compiled.
func (g *Graph) Allocate(cells int) {
	for _, a := range g.arrays {
		if g.wide {
			a.wide = make([]float64, kernel.Padded(cells))
		} else if a.narrow == nil {
			a.narrow = make([]float32, kernel.Padded(cells))
		}
	}
}

// Settle computes what is fixed in each cell, from the traits.
func (g *Graph) Settle(cells int) {
	var kept []Assignment
	for _, a := range g.arrays {
		if a.source != nil {
			kept = append(kept, Assignment{a, a.source})
		}
	}
	assigner := g.NewAssigner(kept)
	for cell := 0; cell < cells && kept != nil; cell++ {
		assigner.Assign(cell)
	}
	g.Pad(cells)
}

// Pad makes the cells that only fill the last vector like the last real one, so that they stay as finite.
func (g *Graph) Pad(cells int) {
	for _, a := range g.arrays {
		for spare := cells; spare < kernel.Padded(cells); spare++ {
			a.Set(spare, a.Get(cells-1))
		}
	}
}

// Get reads a cell's value.
func (a *Array) Get(cell int) float64 {
	if a.wide != nil {
		return a.wide[cell]
	}
	return float64(a.narrow[cell])
}

// Set writes a cell's value.
func (a *Array) Set(cell int, x float64) {
	if a.wide != nil {
		a.wide[cell] = x
	} else {
		a.narrow[cell] = float32(x)
	}
}

// Narrow is the array's own memory, or nil if that is float64.
func (a *Array) Narrow() []float32 { return a.narrow }

// Wide is the array's own memory, or nil if that is float32.
func (a *Array) Wide() []float64 { return a.wide }

// CopyIn sets the values of the cells from first on.
func (a *Array) CopyIn(first int, values []float32) {
	if a.wide == nil {
		copy(a.narrow[first:], values)
		return
	}
	for i, x := range values {
		a.wide[first+i] = float64(x)
	}
}

// Flush zeroes what has all but decayed, as [kernel.Flush] does.
func (a *Array) Flush(first, end int) {
	if a.wide == nil {
		kernel.Flush(a.narrow[first:end])
		return
	}
	for cell := first; cell < end; cell++ {
		if math.Abs(a.wide[cell]) < 0x1p-500 {
			a.wide[cell] = 0
		}
	}
}

// Serialize saves or loads the values.
func (a *Array) Serialize(c *snapshot.Codec, cells int) {
	if a.wide != nil {
		snapshot.Part(c, a.wide[:cells])
	} else {
		snapshot.Part(c, a.narrow[:cells])
	}
}
