package pathway

import (
	"iter"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// direct reads a source's row at the moment at which its spike arrives. Until then the spike waits on the delay line.
//
// There is a row for each source at each delay: with n sources, row r is source r%n at Delays[r/n]. Where a rule meets
// many delays, most such rows would be empty, and an index numbers only those that have synapses.
type direct struct {
	Base
	Store  synapse.Store
	Sparse *sparse.Store    // the store, if it is sparse
	Index  *sparse.RowIndex // nil unless empty rows are left out

	gathered  *firing.Vector // room for the activity by row
	graded    *firing.Vector // this step's input from graded cells onto spiking ones
	rectified *firing.Vector // room for that without its negative part
}

// DirectOf gives the rows of a pathway, or nil if it is delayed or merged.
func DirectOf(p Pathway) *direct {
	if learning, isPlastic := p.(*Plastic); isPlastic {
		return learning.direct
	}
	d, _ := p.(*direct)
	return d
}

// Count implements [Pathway].
func (d *direct) Count() int64 { return d.Store.Count() }

func (d *direct) rowCount() int {
	if d.Index != nil {
		return d.Index.Len()
	}
	return len(d.Delays) * d.Ends.Sources
}

// RowsOf yields each row of a source with its delay, the shortest first.
func (d *direct) RowsOf(source int) iter.Seq2[int, int] {
	return func(yield func(row, delay int) bool) {
		if d.Index != nil {
			for row, end := d.Index.Of(source); row < end && yield(row, d.Index.Delay(row)); {
				row++
			}
			return
		}
		for group := 0; group < len(d.Delays) && yield(group*d.Ends.Sources+source, d.Delays[group]); {
			group++
		}
	}
}

// Each implements [Pathway].
func (d *direct) Each(source int, visit func(target int, weight float32, delay int)) {
	for row, delay := range d.RowsOf(source) {
		d.Store.Row(row, func(target int, weight float32) { visit(target, weight, delay) })
	}
}

// Sources implements [Pathway].
func (d *direct) Sources(visit func(source int)) {
	if !d.IsGap() {
		d.Sparse.UsedRows(func(row int) { visit(row % d.Ends.Sources) })
	}
}

// Forget implements [Pathway]. Nothing waits here.
func (d *direct) Forget() {}

func (d *direct) plugIn() {
	if d.Source.Graded {
		d.Post.BeforeWindow = append(d.Post.BeforeWindow, d.beforeWindow)
	}
	d.deliverByBlock(d.deliver)
}

// beforeWindow readies graded input, so that the workers only read it.
func (d *direct) beforeWindow(step int64, _ int) {
	if !d.Source.Graded {
		return
	}
	d.graded = d.activity(step)
	if d.Weight.Unit == units.Nanosiemens && d.graded.HasNegative() { // no conductance is below zero
		if d.rectified == nil {
			d.rectified = firing.New(d.rowCount())
		}
		for row, output := range d.graded.Values {
			d.rectified.Values[row] = max(output, 0)
		}
		d.rectified.MarkDense()
		d.graded = d.rectified
	}
	d.graded.Active() // the list is made on first use
}

func (d *direct) deliver(dst []float32, block int, step int64, scale float32) {
	switch {
	case d.Silent || d.Post.Playing:
	case d.graded != nil: // an output counts as a spike of that size
		d.Sparse.Deliver(dst, block, d.graded.Active(), 0, scale, d.graded.Values)
	default:
		for group, delay := range d.Delays {
			if spikes := d.Pre.Sent(step - int64(delay)); len(spikes) > 0 {
				d.Sparse.Deliver(dst, block, spikes, uint32(group*d.Ends.Sources), scale, nil)
			}
		}
	}
}

// activity is what reaches the synapses in a step, by row. It is only lent.
func (d *direct) activity(step int64) *firing.Vector {
	if d.Source.Graded && len(d.Delays) == 1 { // the line already has it in that form
		return d.Pre.Line.At(step - int64(d.Delays[0]))
	}
	if d.gathered == nil {
		d.gathered = firing.New(d.rowCount())
	}
	d.gather(d.gathered, step)
	return d.gathered
}

func (d *direct) gather(dst *firing.Vector, step int64) {
	dst.Clear()
	for group, delay := range d.Delays {
		d.Pre.Line.AddTo(dst, step-int64(delay), uint32(group*d.Ends.Sources))
	}
}
