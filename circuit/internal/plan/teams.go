package plan

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
)

// team is populations of one turn that are cut into partitions together.
//
// Their input ports lie side by side in one array, and a partition's synapses address it in 16 bits, from the partition's
// first cell to its last. That stretch leaves out a part of the populations at the two ends of the array. So the two
// largest are put there, and a team that is cut may have somewhat more than 65,536 cells:
//
//	array          │  largest   │ the others │ second largest │
//	partition 0    └─────────────────────────────────┘
//	partition 1           └───────────────────────────────────┘
type team struct {
	held  holding
	names []string // the largest first
	cells int      // with their padding
	parts int
	homes map[string]int // the first partition of each population
}

const (
	longestStretch = 1 << 16
	// smallestBlock is the number of cells below which calling a model costs more than its work.
	smallestBlock = 256
	// cellsInPage fill a page of a port. A core fetches ahead within a page, and so takes lines from another that works there.
	cellsInPage = 1024
)

func (t *team) excess() int { return t.cells - longestStretch }

// admit adds a population, unless the team could then not be cut for so many threads.
func (t *team) admit(name string, threads int) bool {
	place, _ := slices.BinarySearchFunc(t.names, name, func(a, b string) int {
		return cmp.Or(cmp.Compare(t.held[b], t.held[a]), cmp.Compare(a, b))
	})
	t.names, t.cells = slices.Insert(t.names, place, name), t.cells+kernel.Padded(t.held[name])
	fits := t.excess() <= 0
	if !fits && threads > 1 && len(t.names) > 1 {
		second := t.held[t.names[1]]
		fits = second >= threads*smallestBlock && t.excess()+2*kernel.Lanes <= second*2/3
	}
	if !fits {
		t.names, t.cells = slices.Delete(t.names, place, place+1), t.cells-kernel.Padded(t.held[name])
	}
	return fits
}

// candidateTeams packs the populations of each turn that have fixed inputs.
func (p *Plan) candidateTeams(held holding, threads int) (teams []*team) {
	for _, turn := range p.Turns {
		teams = append(teams, &team{held: held})
		for _, name := range turn.Names {
			if held[name] == 0 || !slices.ContainsFunc(p.Onto[name], (*Link).MayMerge) {
				continue
			}
			if alone := (&team{held: held}); !teams[len(teams)-1].admit(name, threads) && alone.admit(name, threads) {
				teams = append(teams, alone)
			}
		}
	}
	return slices.DeleteFunc(teams, func(t *team) bool { return len(t.names) == 0 })
}

// cut gives each partition an equal part of a population, so that the work stays even whichever of them is active.
// Those at the ends of the array are cut as unevenly as 16 bits demand.
func (t *team) cut(index int) []int {
	cells := t.held[t.names[index]]
	least := smallestBlock
	if t.excess() <= 0 && len(t.names) >= 4*t.parts { // enough to even the work out without cutting small ones
		least = cellsInPage
	}
	cuts := cutEvenly(cells, max(1, min(t.parts, cells/least)))
	switch last := len(cuts) - 2; {
	case t.excess() <= 0:
	case index == 0:
		cuts[last] = max(cuts[last], t.excess())
	case index == 1:
		cuts[1] = min(cuts[1], kernel.Padded(cells)-t.excess())
	}
	return cuts
}

// addTeam puts a population that is too small for all partitions into those with the fewest cells. It takes the team out
// of the costs.
func (l *Layout) addTeam(t *team, costs map[string]float64) {
	partitions, filled := make([]Partition, t.parts), make([]float64, t.parts)
	t.homes = map[string]int{}
	for i, name := range t.names {
		cuts := t.cut(i)
		t.homes[name] = LeastBusy(filled, len(cuts)-1)[0]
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
func (l *Layout) addBundles(t *team, bundles []*Bundle) {
	var ports []string
	isUsed := map[[2]string]bool{} // by port and population
	for _, bundle := range bundles {
		bundle.parts, ports = t.parts, append(ports, bundle.port)
		for _, link := range bundle.Links {
			l.Bundles[link], isUsed[[2]string{bundle.port, link.To}] = bundle, true
		}
	}
	inArray := slices.Concat(t.names[:1], t.names[min(2, len(t.names)):], t.names[1:min(2, len(t.names))])
	if t.excess() <= 0 {
		slices.SortStableFunc(inArray, func(a, b string) int { return cmp.Compare(t.homes[a], t.homes[b]) })
	}
	for _, name := range slices.Compact(slices.Sorted(slices.Values(ports))) {
		port := SharedPort{Name: name}
		for _, population := range inArray {
			if isUsed[[2]string{name, population}] {
				port.Populations, port.Offsets = append(port.Populations, population), append(port.Offsets, port.Length)
				port.Length += kernel.Padded(t.held[population])
			}
		}
		l.SharedPorts = append(l.SharedPorts, port)
	}
}
