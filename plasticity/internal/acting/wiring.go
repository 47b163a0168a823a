package acting

import (
	"slices"

	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// wiring is the synapses, with the lists that find them from either end.
type wiring struct {
	learning.Wired
	// connected lists the cells at each end that have synapses. The others need no values, and may have no finite ones.
	connected [2][]uint32
	// These are made when they are first needed.
	sources                []uint32
	targetStarts, byTarget []uint32
}

func newWiring(wired learning.Wired) wiring {
	w := wiring{Wired: wired}
	for end, side := range []program.Side{program.Source, program.Target} {
		if w.Starts == nil {
			w.connected[end] = w.Ends[end].Members.List()
			continue
		}
		for cell, count := range w.counts(side) {
			if count > 0 {
				w.connected[end] = append(w.connected[end], uint32(cell))
			}
		}
	}
	return w
}

// size is the length of an array on a side.
func (w *wiring) size(side program.Side) int {
	if side == program.Synapse {
		return len(w.Targets)
	}
	return w.Ends[side-1].Count
}

// counts gives the number of synapses that each cell of a side has.
func (w *wiring) counts(side program.Side) []uint32 {
	counts := make([]uint32, w.size(side))
	for source := 0; side == program.Source && source < len(counts); source++ {
		counts[source] = w.Starts[source+1] - w.Starts[source]
	}
	for i := 0; side == program.Target && i < len(w.Targets); i++ {
		counts[w.Targets[i]]++
	}
	return counts
}

// fillIndex gives each cell its number in its group, or a number of synapses.
func (w *wiring) fillIndex(o *program.Operand, set func(cell, x int)) {
	members := w.Ends[o.End()].Members
	var counts []uint32
	if o.Name == program.Incoming || o.Name == program.Outgoing {
		counts = w.counts(o.Side)
	}
	for i := range members.Count() {
		switch cell := members.Cell(i); {
		case counts != nil:
			set(cell, int(counts[cell]))
		case o.Name == program.Total:
			set(cell, len(w.Targets))
		default:
			set(cell, i)
		}
	}
}

func (w *wiring) listSources() {
	if w.sources != nil {
		return
	}
	w.sources = make([]uint32, 0, len(w.Targets))
	for source := range len(w.Starts) - 1 {
		for range w.Starts[source+1] - w.Starts[source] {
			w.sources = append(w.sources, uint32(source))
		}
	}
}

// onto lists the synapses of a target, by source.
func (w *wiring) onto(target uint32) []uint32 {
	if w.targetStarts == nil {
		w.targetStarts, w.byTarget = []uint32{0}, make([]uint32, len(w.Targets))
		for i, count := range w.counts(program.Target) {
			w.targetStarts = append(w.targetStarts, w.targetStarts[i]+count)
		}
		next := slices.Clone(w.targetStarts)
		for synapse, target := range w.Targets {
			w.byTarget[next[target]] = uint32(synapse)
			next[target]++
		}
	}
	return w.byTarget[w.targetStarts[target]:w.targetStarts[target+1]]
}
