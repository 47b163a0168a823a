package formula

import "github.com/vermis/vermis/internal/kernel"

// Tile runs a program on a few values at a time, which its user gathers and puts back. It has float32 memory of its
// own for each array, and serves one goroutine.
type Tile struct {
	runner *runner[float32]
	size   int
	values map[*Array][]float32
}

// NewTile takes the most values that there will be.
func (p *Program) NewTile(size int) *Tile {
	t := &Tile{size: kernel.Padded(size), values: map[*Array][]float32{}}
	t.runner = newRunner(p, 0, size, t.Values)
	return t
}

// Values is the tile's memory for an array.
func (t *Tile) Values(a *Array) []float32 {
	if t.values[a] == nil {
		t.values[a] = make([]float32, t.size)
	}
	return t.values[a]
}

// Run does the program on the first n values. Unless it reports a suspicion, all that it wrote is finite.
func (t *Tile) Run(step int64, n int) (suspect bool) {
	t.runner.cells = kernel.Padded(n)
	_, suspect = t.runner.Run(step, nil)
	return suspect
}
