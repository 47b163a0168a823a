package plan

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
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

const (
	// largestTeam keeps the numbers of a team's cells within 16 bits.
	largestTeam = 1 << 16
	// smallestBlock is the number of cells below which calling a model costs more than its work.
	smallestBlock = 256
)

// LayOut deals out the cells that are held.
func (p *Plan) LayOut(held holding, threads int) Layout {
	layout := Layout{Cuts: cutPopulations(p, held, threads), Bundles: map[*Link]*Bundle{}}
	costs, total := StepCosts(p, held)
	for _, team := range p.candidateTeams(held) {
		cells, cost, parts := 0, 0.0, 1
		for _, name := range team {
			cells, cost = cells+held[name], cost+costs[name]
		}
		if cost > total/float64(4*threads) && p.sharesWork(total) {
			parts = min(threads, (cells+smallestBlock-1)/smallestBlock)
		}
		if bundles := p.bundlesOnto(team); p.mergingPays(bundles, held, layout.Cuts, parts, cost) {
			layout.addTeam(team, held, costs, parts)
			layout.addBundles(bundles, held, parts)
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

// candidateTeams packs the populations of each turn that have fixed inputs into teams.
func (p *Plan) candidateTeams(held holding) (teams [][]string) {
	for _, turn := range p.Turns {
		room := 0
		for _, name := range turn.Names {
			cells := kernel.Padded(held[name])
			if cells == 0 || cells > largestTeam || !slices.ContainsFunc(p.Onto[name], (*Link).MayMerge) {
				continue
			}
			if cells > room {
				teams, room = append(teams, nil), largestTeam
			}
			teams[len(teams)-1], room = append(teams[len(teams)-1], name), room-cells
		}
	}
	return teams
}

// addTeam gives each partition an equal part of every population, so that the work stays even whichever of them is active.
// One that is too small for that goes to the partitions with the fewest cells. The team is taken out of the costs.
func (l *Layout) addTeam(team []string, held holding, costs map[string]float64, parts int) {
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
}

// addBundles takes those of one team, and finds places for their ports.
func (l *Layout) addBundles(bundles []*Bundle, held holding, parts int) {
	targets := map[string][]string{} // by port
	for _, bundle := range bundles {
		bundle.parts = parts
		for _, link := range bundle.Links {
			l.Bundles[link] = bundle
			targets[bundle.port] = append(targets[bundle.port], link.To)
		}
	}
	for _, name := range schema.Names(targets) {
		port := SharedPort{Name: name, Populations: slices.Compact(slices.Sorted(slices.Values(targets[name])))}
		for _, population := range port.Populations {
			port.Offsets = append(port.Offsets, port.Length)
			port.Length += kernel.Padded(held[population])
		}
		l.SharedPorts = append(l.SharedPorts, port)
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
