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
	// SharedPorts are the arrays in which the bundles' targets take their input.
	SharedPorts []SharedPort
}

// SharedPort is one array for the input ports of one name in a team.
type SharedPort struct {
	Name        string
	Length      int
	Populations []string
	Offsets     []int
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

// LayOut deals out the cells that are held.
func (p *Plan) LayOut(held holding, threads int) Layout {
	layout := Layout{Cuts: cutPopulations(p, held, threads), Bundles: map[*Link]*Bundle{}}
	costs, total := StepCosts(p, held)
	if !p.sharesWork(total) {
		threads = 1
	}
	for _, t := range p.candidateTeams(held, threads) {
		cost := 0.0
		for _, name := range t.names {
			cost += costs[name]
		}
		if t.parts = 1; t.excess() > 0 || cost > total/float64(4*threads) {
			t.parts = min(threads, (t.cells+smallestBlock-1)/smallestBlock)
		}
		if bundles := p.bundlesOnto(t.names); p.mergingPays(bundles, held, layout.Cuts, t.parts, total) {
			layout.addTeam(t, costs)
			layout.addBundles(t, bundles)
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
