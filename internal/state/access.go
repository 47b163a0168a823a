package state

import "github.com/vermis/vermis/internal/dimension"

// Access is how synapses from equations, and linked variables, reach a variable of cells. Values are in the units in which
// equations are computed.
type Access struct {
	// Narrow or Wide is the variable's memory, which holds each value times Scale. Both are nil if it must be computed.
	Narrow []float32
	Wide   []float64
	Scale  float64
	// Compute serves one goroutine. It gives the value during a step.
	Compute func(step int64, cell int) float64
	// Held, unless nil, reports whether a cell is refractory, so that the variable cannot be changed.
	Held func(cell int) bool
}

// Get reads a cell's value during a step.
func (a *Access) Get(step int64, cell int) float64 {
	switch {
	case a.Compute != nil:
		return a.Compute(step, cell)
	case a.Wide != nil:
		return a.Wide[cell] / a.Scale
	}
	return float64(a.Narrow[cell]) / a.Scale
}

// Set writes a cell's value, whether or not it is held.
func (a *Access) Set(cell int, x float64) {
	if a.Wide != nil {
		a.Wide[cell] = x * a.Scale
	} else {
		a.Narrow[cell] = float32(x * a.Scale)
	}
}

// Add adds to a cell's value likewise.
func (a *Access) Add(cell int, x float64) {
	if a.Wide != nil {
		a.Wide[cell] += float64(x * a.Scale)
	} else {
		a.Narrow[cell] += float32(x * a.Scale)
	}
}

// Clear sets some cells to 0. They are listed once each, ascending.
func (a *Access) Clear(cells []uint32) {
	if first, end := cells[0], cells[len(cells)-1]+1; int(end-first) == len(cells) && a.Wide == nil {
		clear(a.Narrow[first:end])
		return
	}
	for _, cell := range cells {
		a.Set(int(cell), 0)
	}
}

// AddEach is Add for some cells, with amounts that are given for all.
func (a *Access) AddEach(cells []uint32, amounts []float64) {
	narrow, wide, scale := a.Narrow, a.Wide, a.Scale
	for i := 0; wide != nil && i < len(cells); i++ {
		wide[cells[i]] += float64(amounts[cells[i]] * scale)
	}
	for i := 0; wide == nil && i < len(cells); i++ {
		narrow[cells[i]] += float32(amounts[cells[i]] * scale)
	}
}

// Access opens a variable of cells. One that has no Reach of its own can only be read.
func (v Variable) Access() Access {
	if v.Reach != nil {
		return v.Reach()
	}
	scale, read := dimension.Of(v.Unit).Scale(), v.Open()
	return Access{Compute: func(_ int64, cell int) float64 { return float64(read(cell)) * scale }}
}
