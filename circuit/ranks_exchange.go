package circuit

import (
	"errors"
	"slices"

	"github.com/vermis/vermis/internal/snapshot"
)

// exchange takes the place of merging where a circuit is on several ranks. Once a window, each sends each the spikes of
// those of its cells that have targets there. The leader gets all, for the digest and the recording.
//
// A message is uint32 values: the steps done, the population that failed, and the length of the failure's text; that
// text; and runs of spikes, each after its population, its step in the window and its length.
type exchange struct {
	stage    *spikingStage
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
func newExchange(s *spikingStage) *exchange {
	group := s.circuit.ranks
	x := &exchange{stage: s, outgoing: make([][]uint32, group.Size()), messages: make([][]byte, group.Size())}
	for _, p := range s.populations {
		needed := s.circuit.needs(p)
		for rank := range x.messages {
			x.messages[rank] = nil
			if first, end := p.rankCuts[rank], p.rankCuts[rank+1]; first < end { // first is on the edge of a vector
				x.messages[rank] = needed[first/8 : (end+7)/8]
			}
		}
		all := make(cellSet, (p.cells.Count+7)/8)
		all.addAll(0, p.cells.Count)
		var hearers []hearer
		for rank, cells := range group.Exchange(x.messages) {
			switch {
			case rank == 0 || rank == group.Number() || slices.Equal(cells, all):
				hearers = append(hearers, hearer{rank, nil})
			case slices.ContainsFunc(cells, func(bits byte) bool { return bits != 0 }):
				hearers = append(hearers, hearer{rank, slices.Clone(cells)})
			}
		}
		x.hearers = append(x.hearers, hearers)
	}
	return x
}

// needs marks the cells of a population that act on this rank's, as sources or as teachers.
func (c *Circuit) needs(from *Population) cellSet {
	needed := make(cellSet, (from.cells.All()+7)/8)
	for _, p := range c.projections {
		if p.Common().Pre == from {
			p.Sources(needed.add)
		}
	}
	for _, p := range c.plastic {
		for _, t := range p.Teachers {
			if t.cells == from {
				t.Sources(needed.add)
			}
		}
	}
	return needed
}

// trade puts the window's spikes on the delay lines. It takes how this rank's window ended, and gives how all did.
func (x *exchange) trade(own ending) ending {
	s := x.stage
	x.begin(own)
	for k, p := range s.populations {
		for i := range own.steps {
			list := s.listOf(p, i)
			*list = (*list)[:0]
			for j := 0; j < len(x.hearers[k]) && !p.cells.Silent; j++ {
				x.addRun(k, i, x.hearers[k][j])
			}
		}
	}
	for rank, words := range x.outgoing {
		x.messages[rank] = snapshot.Bytes(words)
	}
	end := ending{steps: s.steps}
	for _, message := range s.circuit.ranks.Exchange(x.messages) {
		theirs := x.take(snapshot.View[uint32](message))
		if theirs.steps < end.steps || theirs.steps == end.steps && theirs.population < end.population {
			end = theirs
		}
	}
	return end
}

func (x *exchange) begin(own ending) {
	var text []rune
	if own.err != nil {
		text = []rune(own.err.Error())
	}
	for rank := range x.outgoing {
		x.outgoing[rank] = append(x.outgoing[rank][:0], uint32(own.steps), uint32(own.population), uint32(len(text)))
		x.outgoing[rank] = append(x.outgoing[rank], snapshot.View[uint32](snapshot.Bytes(text))...)
	}
}

func (x *exchange) addRun(population, step int, to hearer) {
	first := uint32(x.stage.populations[population].cells.First)
	words := x.outgoing[to.rank]
	words = append(words, uint32(population), uint32(step), 0)
	start := len(words)
	for _, sh := range x.stage.byPopulation[population] {
		for _, cell := range sh.spikesOf(step) {
			if to.cells == nil || to.cells.has(cell) {
				words = append(words, first+cell)
			}
		}
	}
	if len(words) > start {
		words[start-1] = uint32(len(words) - start)
		x.outgoing[to.rank] = words
	}
}

// take reads one rank's message.
func (x *exchange) take(words []uint32) ending {
	end, text, runs := ending{steps: int(words[0]), population: int(words[1])}, words[3:][:words[2]], words[3+words[2]:]
	if len(text) > 0 {
		end.err = errors.New(string(snapshot.View[rune](snapshot.Bytes(text))))
	}
	for len(runs) > 0 {
		list := x.stage.listOf(x.stage.populations[runs[0]], int(runs[1]))
		*list, runs = append(*list, runs[3:][:runs[2]]...), runs[3+runs[2]:]
	}
	return end
}
