package firing

import (
	"slices"

	"github.com/vermis/vermis/internal/snapshot"
)

// Tape is what a population has given out in some steps, kept to be played again.
type Tape struct {
	// Length is the number of steps at which it is full.
	Length int64
	ends   []int64 // of each step's part of the lists
	cells  []uint32
	values []float32 // only for graded cells
}

// Steps is the number that it has so far.
func (t *Tape) Steps() int64 { return int64(len(t.ends)) }

// Bytes is its memory.
func (t *Tape) Bytes() int { return 8*cap(t.ends) + 4*cap(t.cells) + 4*cap(t.values) }

// AddSpikes appends a step of spiking cells.
func (t *Tape) AddSpikes(cells []uint32) {
	t.cells = append(t.cells, cells...)
	t.ends = append(t.ends, int64(len(t.cells)))
}

// AddOutput appends a step of graded cells.
func (t *Tape) AddOutput(v *Vector) {
	t.AddSpikes(v.Active())
	for _, cell := range v.Active() {
		t.values = append(t.values, v.Values[cell])
	}
}

func (t *Tape) span(step int64) (first, end int64) {
	if step > 0 {
		first = t.ends[step-1]
	}
	return first, t.ends[step]
}

// Spikes gives those of a step, counted from 0.
func (t *Tape) Spikes(step int64) []uint32 {
	first, end := t.span(step)
	return t.cells[first:end]
}

// Output makes v that of a step.
func (t *Tape) Output(step int64, v *Vector) {
	first, end := t.span(step)
	v.Clear()
	v.active = append(v.active, t.cells[first:end]...)
	for i, x := range t.values[first:end] {
		v.Values[v.active[i]] = x
	}
}

// Serialize saves or loads a tape of so many cells.
func (t *Tape) Serialize(c *snapshot.Codec, cells int) {
	snapshot.List(c, &t.ends)
	snapshot.Cells(c, &t.cells, cells)
	snapshot.List(c, &t.values)
	if !slices.IsSorted(t.ends) || len(t.ends) > 0 && (t.ends[0] < 0 || t.ends[len(t.ends)-1] != int64(len(t.cells))) {
		c.Fail(snapshot.ErrMismatch)
	}
}
