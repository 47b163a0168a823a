package plan

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// Layout is how one process's cells are dealt out to its workers. It changes the speed, and never a result.
//
// Most partitions are one block of one population. But where a source reaches many small populations, a row for each of
// them would be too short to be worth looking up. Such populations form a team, which is cut as if it were one:
//
//	               exc        inh
//	partition 0    0–1599     0–399     each source has one row for these 2,000 cells,
//	partition 1    1600–3199  400–799   and one for these
type Layout struct {
	// Cuts has the edges of each population's blocks.
	Cuts map[string][]int
	// Partitions have every block of spiking cells once. Those of one team follow each other.
	Partitions []Partition
	// Bundles has the projections that may share their rows with others.
	Bundles map[*Link]*Bundle
}

// Partition is some blocks that one worker steps together.
type Partition struct {
	Blocks []Block
	// Cost is a guess at the work of one step, in nanoseconds.
	Cost float64
}

// Block is a population's cells between two of its cuts.
type Block struct {
	Population string
	Index      int
}

const (
	// largestPartition keeps the cells of a team's partition within 16 bits, with room for dealing them unevenly.
	largestPartition = 48 << 10
	// smallestBlock is the number of cells below which calling a model costs more than its work.
	smallestBlock = 256
)

// LayOut deals out the cells that are held.
func (p *Plan) LayOut(held holding, threads int) Layout {
	layout := Layout{Cuts: cutPopulations(p, held, threads), Bundles: map[*Link]*Bundle{}}
	costs, total := StepCosts(p, held)
	if !p.sharesWork(total) {
		threads = 1
	}
	for _, team := range p.candidateTeams(held, threads*largestPartition) {
		cells := 0
		for _, name := range team {
			cells += held[name]
		}
		parts, bundles := min(threads, (cells+smallestBlock-1)/smallestBlock), p.bundlesOnto(team)
		if p.mergingPays(bundles, held, layout.Cuts, parts) {
			layout.addTeam(team, bundles, held, costs, parts)
		}
	}
	for _, name := range schema.Names(costs) {
		blocks := len(layout.Cuts[name]) - 1
		for index := range blocks {
			layout.Partitions = append(layout.Partitions, Partition{[]Block{{name, index}}, costs[name] / float64(blocks)})
		}
	}
	return layout
}

// candidateTeams packs the populations of each turn that have short rows into teams of at most so many cells.
func (p *Plan) candidateTeams(held holding, most int) (teams [][]string) {
	for _, turn := range p.Turns {
		room := 0
		for _, name := range turn.Names {
			cells := held[name]
			if cells == 0 || cells > most || !slices.ContainsFunc(p.Onto[name], (*Link).MayMerge) {
				continue
			}
			if cells > room {
				teams, room = append(teams, nil), most
			}
			teams[len(teams)-1], room = append(teams[len(teams)-1], name), room-cells
		}
	}
	return teams
}

// addTeam gives each partition an equal part of every population, so that the work stays even whichever of them is active.
// One that is too small for that goes to the partitions with the fewest cells. The team is taken out of the costs.
func (l *Layout) addTeam(team []string, bundles []*Bundle, held holding, costs map[string]float64, parts int) {
	partitions, filled := make([]Partition, parts), make([]float64, parts)
	largestFirst := func(a, b string) int { return cmp.Compare(held[b], held[a]) }
	for _, name := range slices.SortedStableFunc(slices.Values(team), largestFirst) {
		cuts := cutEvenly(held[name], max(1, min(parts, held[name]/smallestBlock)))
		for index, part := range LeastBusy(filled, len(cuts)-1) {
			partitions[part].Blocks = append(partitions[part].Blocks, Block{name, index})
			partitions[part].Cost += costs[name] / float64(len(cuts)-1)
			filled[part] += float64(cuts[index+1] - cuts[index])
		}
		l.Cuts[name] = cuts
		delete(costs, name)
	}
	l.Partitions = append(l.Partitions, slices.DeleteFunc(partitions, func(p Partition) bool { return p.Blocks == nil })...)
	for _, bundle := range bundles {
		bundle.parts = parts
		for _, link := range bundle.Links {
			l.Bundles[link] = bundle
		}
	}
}

// LeastBusy lists the n workers or ranks that have the least work, ascending. Of equals it takes the later, as the first
// has more to do besides.
func LeastBusy(work []float64, n int) []int {
	order := make([]int, len(work))
	for i := range order {
		order[i] = len(work) - 1 - i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(work[a], work[b]) })
	return slices.Sorted(slices.Values(order[:n]))
}
