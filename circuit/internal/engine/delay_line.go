package engine

import (
	"math/bits"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/snapshot"
)

// DelayLine keeps what a population has sent until the longest of its delays is over. Cells send one of
// two things, spikes or graded outputs, and there is a line for each.
type DelayLine interface {
	// At gives the activity of a step. It is only lent, until the next call.
	At(step int64) *firing.Vector
	// CopyTo makes dst the activity of a step, of as many cells as it has from first on.
	CopyTo(dst *firing.Vector, step int64, first int)
	// AddTo adds the activity of a step to dst, with the cells counted from offset.
	AddTo(dst *firing.Vector, step int64, offset uint32)
	serialize(codec *snapshot.Codec, step int64)
}

// spikeLine is a ring of lists, each of the cells that fired in one step. On a rank it has those that the rank hears.
type spikeLine struct {
	cells  int
	ring   [][]uint32     // its length is a power of two
	part   []uint32       // room for the spikes of some cells
	counts *firing.Vector // for At, which few circuits call
}

func newSpikeLine(cells, pastSteps int) *spikeLine {
	return &spikeLine{cells: cells, ring: make([][]uint32, 1<<bits.Len(uint(pastSteps)))}
}

// list points to the spikes of a step.
func (l *spikeLine) list(step int64) *[]uint32 { return &l.ring[int(step)&(len(l.ring)-1)] }

func (l *spikeLine) clear() {
	for i := range l.ring {
		l.ring[i] = l.ring[i][:0]
	}
}

func (l *spikeLine) At(step int64) *firing.Vector {
	if l.counts == nil {
		l.counts = firing.New(l.cells)
	}
	l.CopyTo(l.counts, step, 0)
	return l.counts
}

func (l *spikeLine) CopyTo(dst *firing.Vector, step int64, first int) {
	if len(dst.Values) == l.cells {
		dst.SetSpikes(*l.list(step))
		return
	}
	l.part = l.part[:0]
	for _, cell := range firing.Between(*l.list(step), first, first+len(dst.Values)) {
		l.part = append(l.part, cell-uint32(first))
	}
	dst.SetSpikes(l.part)
}

func (l *spikeLine) AddTo(dst *firing.Vector, step int64, offset uint32) {
	for _, cell := range *l.list(step) {
		dst.Add(cell+offset, 1)
	}
}

func (l *spikeLine) serialize(codec *snapshot.Codec, step int64) {
	snapshot.Cells(codec, l.list(step), l.cells)
}

// gradedLine is a ring of outputs, which the cells' model writes.
type gradedLine struct{ *firing.History }

func (l gradedLine) At(step int64) *firing.Vector { return l.History.At(step) }

// CopyTo takes all cells, since graded ones are never split across ranks.
func (l gradedLine) CopyTo(dst *firing.Vector, step int64, _ int) { dst.Copy(l.At(step)) }

func (l gradedLine) AddTo(dst *firing.Vector, step int64, offset uint32) {
	out := l.At(step)
	for _, cell := range out.Active() {
		dst.Add(cell+offset, out.Values[cell])
	}
}

func (l gradedLine) serialize(codec *snapshot.Codec, step int64) { l.At(step).Serialize(codec) }
