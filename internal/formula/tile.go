package formula

import "github.com/vermis/vermis/internal/kernel"

// TileOf runs a program on a few values at a time, which its user gathers and puts back. It has memory of its own for
// each array, in the precision of the graph, and serves one goroutine.
type TileOf[T kernel.Float] struct {
	runner *runner[T]
	size   int
	values map[*Array][]T
}

// Tile is for programs in float32.
type Tile = TileOf[float32]

// NewTile takes the most values that there will be.
func (p *Program) NewTile(size int) *Tile { return NewTileOf[float32](p, size) }

// NewTileOf is NewTile for either precision.
func NewTileOf[T kernel.Float](p *Program, size int) *TileOf[T] {
	t := &TileOf[T]{size: kernel.Padded(size), values: map[*Array][]T{}}
	t.runner = newRunner(p, 0, size, t.Values)
	return t
}

// Values is the tile's memory for an array.
func (t *TileOf[T]) Values(a *Array) []T {
	if t.values[a] == nil {
		t.values[a] = make([]T, t.size)
	}
	return t.values[a]
}

// Run does the program on the first n values. Unless it reports a suspicion, all that it wrote is finite.
func (t *TileOf[T]) Run(step int64, n int) (suspect bool) {
	t.runner.cells = kernel.Padded(n)
	_, suspect = t.runner.Run(step, nil)
	return suspect
}
