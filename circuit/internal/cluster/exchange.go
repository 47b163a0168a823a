package cluster

import (
	"errors"
	"math"
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/snapshot"
)

// exchange takes the place of merging where a circuit is on several ranks. Once a window, each sends each the spikes of
// those of its cells that have targets there. The leader gets all, for the digest and the recording. With a digest in parts, it gets
// only those that are watched.
//
// A message is uint32 values: the steps done, the population that failed, and the length of the failure's text; that
// text; and runs of spikes, each after its population, its step in the window and its length.
type exchange struct {
	turn     *engine.SpikingTurn
	group    *ranks.Group
	own      []uint32   // room for the spikes of one population in one step
	hearers  [][]hearer // of each population's cells here
	outgoing [][]uint32 // by rank
	messages [][]byte
}

// hearer is a rank that needs the spikes of some of a population's cells here.
type hearer struct {
	rank  int
	cells cellSet // nil for all
}

// cellSet has a bit for each cell.
type cellSet []byte

func (s cellSet) add(cell int) { s[cell/8] |= 1 << (cell % 8) }

func (s cellSet) has(cell uint32) bool { return s[cell/8]>>(cell%8)&1 != 0 }

func (s cellSet) addAll(first, end int) {
	for cell := first; cell < end; cell++ {
		s.add(cell)
	}
}

// newExchange has each rank tell each which of its cells it needs to hear.
func (r *rank) newExchange(turn *engine.SpikingTurn) *exchange {
	group := r.group
	x := &exchange{turn: turn, group: group, outgoing: make([][]uint32, group.Size()), messages: make([][]byte, group.Size())}
	for _, p := range turn.Populations {
		needed, cuts := r.needs(p), r.cuts[p.Name]
		for other := range x.messages {
			x.messages[other] = nil
			if first, end := cuts[other], cuts[other+1]; first < end { // first is on the edge of a vector
				x.messages[other] = needed[first/8 : (end+7)/8]
			}
		}
		all := make(cellSet, (p.Count+7)/8)
		all.addAll(0, p.Count)
		var hearers []hearer
		for other, cells := range group.Exchange(x.messages) {
			switch {
			case other == group.Number() || slices.Equal(cells, all):
				hearers = append(hearers, hearer{other, nil})
			case slices.ContainsFunc(cells, func(bits byte) bool { return bits != 0 }):
				hearers = append(hearers, hearer{other, slices.Clone(cells)})
			}
		}
		x.hearers = append(x.hearers, hearers)
	}
	return x
}

// needs marks the cells of a population that act on this rank's, as sources or as teachers, and those that it watches.
func (r *rank) needs(from *engine.Population) cellSet {
	needed := make(cellSet, (from.All()+7)/8)
	for cell := 0; r.group.Leads() && cell < from.All(); cell++ {
		if r.watched(from.Name, cell) {
			needed.add(cell)
		}
	}
	for _, p := range r.Pathways {
		if p.Common().Pre == from {
			p.Sources(needed.add)
		}
	}
	for _, p := range r.Plastic {
		for _, t := range p.Teachers {
			if t.Cells == from {
				t.Sources(needed.add)
			}
		}
	}
	return needed
}

// trade is the turn's Share. The earliest failure on any rank ends the window for all.
func (x *exchange) trade(own engine.Outcome) engine.Outcome {
	x.begin(own)
	for population, hearers := range x.hearers {
		for step := range own.Steps {
			list := x.turn.ListOf(population, step)
			*list, x.own = (*list)[:0], x.turn.AppendSpikes(x.own[:0], population, step)
			for _, to := range hearers {
				x.addRun(population, step, to)
			}
		}
	}
	for other, words := range x.outgoing {
		x.messages[other] = snapshot.Bytes(words)
	}
	end := engine.Outcome{Steps: math.MaxInt}
	for _, message := range x.group.Exchange(x.messages) {
		theirs := x.take(snapshot.View[uint32](message))
		if theirs.Steps < end.Steps || theirs.Steps == end.Steps && theirs.Population < end.Population {
			end = theirs
		}
	}
	x.turn.Hash(end.Steps, x.group.Leads())
	return end
}

func (x *exchange) begin(own engine.Outcome) {
	var text []rune
	if own.Err != nil {
		text = []rune(own.Err.Error())
	}
	for other := range x.outgoing {
		x.outgoing[other] = append(x.outgoing[other][:0], uint32(own.Steps), uint32(own.Population), uint32(len(text)))
		x.outgoing[other] = append(x.outgoing[other], snapshot.View[uint32](snapshot.Bytes(text))...)
	}
}

func (x *exchange) addRun(population, step int, to hearer) {
	first := uint32(x.turn.Populations[population].First)
	words := x.outgoing[to.rank]
	words = append(words, uint32(population), uint32(step), 0)
	start := len(words)
	for _, cell := range x.own {
		if to.cells == nil || to.cells.has(cell) {
			words = append(words, first+cell)
		}
	}
	if len(words) > start {
		words[start-1] = uint32(len(words) - start)
		x.outgoing[to.rank] = words
	}
}

// take reads one rank's message.
func (x *exchange) take(words []uint32) engine.Outcome {
	end := engine.Outcome{Steps: int(words[0]), Population: int(words[1])}
	text, runs := words[3:][:words[2]], words[3+words[2]:]
	if len(text) > 0 {
		end.Err = errors.New(string(snapshot.View[rune](snapshot.Bytes(text))))
	}
	for len(runs) > 0 {
		list := x.turn.ListOf(int(runs[0]), int(runs[1]))
		*list, runs = append(*list, runs[3:][:runs[2]]...), runs[3+runs[2]:]
	}
	return end
}
