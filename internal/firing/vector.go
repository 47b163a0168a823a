// Package firing holds what cells give out in a step, as synapses and rules read it.
package firing

import (
	"io"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/snapshot"
)

// Vector has a value for each cell. While it is sparse it also knows which are not zero, so that
// clearing and visiting it cost nothing for silent cells.
type Vector struct {
	Values []float32 // after writing here, call MarkDense
	active []uint32
	dense  bool
	listed bool
	ones   bool
}

// New returns a silent vector.
func New(cells int) *Vector { return &Vector{Values: memory.Large[float32](cells)} }

// Dense reports whether the values were written in bulk.
func (v *Vector) Dense() bool { return v.dense }

// MarkDense notes that Values has been written.
func (v *Vector) MarkDense() { v.dense, v.listed, v.ones = true, false, false }

// MarkSparse notes that Values has been written, and that few are other than zero.
func (v *Vector) MarkSparse() {
	v.MarkDense()
	v.Active()
	v.dense = false
}

// Active returns the cells that are not zero, ascending.
func (v *Vector) Active() []uint32 {
	if v.dense && !v.listed {
		v.active, v.listed = v.active[:0], true
		for i, x := range v.Values {
			if x != 0 {
				v.active = append(v.active, uint32(i))
			}
		}
	}
	return v.active
}

// HasNegative reports whether any value is below zero.
func (v *Vector) HasNegative() bool {
	return slices.ContainsFunc(v.Active(), func(cell uint32) bool { return v.Values[cell] < 0 })
}

// Clear silences every cell.
func (v *Vector) Clear() {
	if v.dense {
		clear(v.Values)
	} else {
		for _, i := range v.active {
			v.Values[i] = 0
		}
	}
	v.active, v.dense, v.ones = v.active[:0], false, false
}

// Add adds an amount to a cell of a sparse vector. Cells come in ascending order.
func (v *Vector) Add(cell uint32, amount float32) {
	if v.Values[cell] == 0 {
		v.active = append(v.active, cell)
	}
	v.Values[cell] += amount
	v.ones = false
}

// SetSpikes makes v count the given spikes, which are in ascending order.
func (v *Vector) SetSpikes(cells []uint32) {
	v.Clear()
	last := uint32(math.MaxUint32)
	for _, cell := range cells { // unlike Add, this need not wait for memory to give the old value
		if cell == last {
			v.Values[cell]++
		} else {
			v.Values[cell] = 1
			v.active = append(v.active, cell)
			last = cell
		}
	}
	v.ones = len(v.active) == len(cells)
}

// OnlyOnes reports whether all active cells are known to be 1, which spares looking them up.
func (v *Vector) OnlyOnes() bool { return v.ones }

// SetValues copies values into v.
func (v *Vector) SetValues(values []float32) {
	copy(v.Values, values)
	v.MarkDense()
}

// Copy makes v equal to from.
func (v *Vector) Copy(from *Vector) {
	if from.dense {
		v.SetValues(from.Values)
		return
	}
	v.Clear()
	v.active = append(v.active, from.active...)
	for _, cell := range from.active {
		v.Values[cell] = from.Values[cell]
	}
}

// CopyPart makes v equal to a piece of a longer vector, whose list of active cells has been made.
func (v *Vector) CopyPart(from *Vector, first int) {
	v.Clear()
	start, _ := slices.BinarySearch(from.active, uint32(first))
	for _, cell := range from.active[start:] {
		if int(cell)-first >= len(v.Values) {
			return
		}
		v.Add(cell-uint32(first), from.Values[cell])
	}
}

// Serialize visits the cells that are not zero: the same bytes whether v is dense or sparse.
func (v *Vector) Serialize(c *snapshot.Codec) {
	cells := v.Active()
	if c.Loading() {
		v.Clear()
		cells = nil
	}
	snapshot.Cells(c, &cells, len(v.Values))
	for _, cell := range cells {
		snapshot.Value(c, &v.Values[cell])
	}
	v.active = cells
}

// Hash writes the values compactly: the same bytes whether v is dense or sparse.
func (v *Vector) Hash(w io.Writer, scratch []uint32) []uint32 {
	cells := v.Active()
	scratch = append(scratch[:0], uint32(len(cells)))
	whole := 4*len(cells) > len(v.Values)
	for i := 0; !whole && i < len(cells); i++ {
		scratch = append(scratch, cells[i], math.Float32bits(v.Values[cells[i]]))
	}
	snapshot.Array(snapshot.Saver(w), scratch)
	if whole {
		snapshot.Array(snapshot.Saver(w), v.Values)
	}
	return scratch
}

// PackSigns appends a bit for each value, set where it is +1, and reports whether all are ±1.
// Bits past the last value are zero.
func PackSigns(dst []uint64, values []float32) ([]uint64, bool) {
	pure := true
	for at := 0; at < len(values); at += 64 {
		var word uint64
		for i, x := range values[at:min(at+64, len(values))] {
			var bit uint64
			if x > 0 {
				bit = 1
			}
			word |= bit << i
			if x*x != 1 {
				pure = false
			}
		}
		dst = append(dst, word)
	}
	return dst, pure
}

// Between keeps the cells of an ascending list from first up to, but not including, end.
func Between(cells []uint32, first, end int) []uint32 {
	i, _ := slices.BinarySearch(cells, uint32(first))
	j, _ := slices.BinarySearch(cells, uint32(end))
	return cells[i:j]
}
