package circuit

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// This file shares a circuit out among ranks. Each gets a run of each population's cells, which may be empty, with the
// synapses onto them. The runs follow the order of the ranks, so that joining their spikes keeps those in order.

// RankLoad is what one rank would have of a circuit.
type RankLoad struct {
	Cells    int
	Synapses float64
	// Bytes is the most memory that building and running take, roughly.
	Bytes float64
	// Heard is about the number of other ranks' cells whose spikes it gets.
	Heard float64
}

// refuseWhatCannotBeSplit applies to a single rank too, so that a trial on one tells.
func (p *plan) refuseWhatCannotBeSplit() {
	if p.Ranks == nil {
		return
	}
	for _, name := range schema.Names(p.Cells) {
		if p.sketches[name].Graded {
			p.problems.Add(schema.Path{"cells", name}, "%s cells cannot be split across ranks, as they read each other "+
				"within a step; only spiking cells can", p.Cells[name].Dynamics)
		}
	}
	for _, l := range p.links {
		for _, key := range l.needWhole {
			p.problems.Add(l.path().To(key), "this rule cannot be split across ranks: it needs whole populations in view, "+
				"or reads a variable of its sources")
		}
	}
}

// staysWhole is true of cells with gap junctions, whose voltages meet in every step, and of models that ask for it.
func (p *plan) staysWhole(name string) bool {
	return p.sketches[name].Indivisible ||
		slices.ContainsFunc(p.links, func(l *link) bool { return l.To == name && l.isGap() })
}

// shareOut deals the populations to the ranks with the least work so far, the dearest first. A small one stays whole,
// since every rank that has a part must hear and look up the spikes that might reach it.
func (p *plan) shareOut() {
	size := p.Ranks.Size()
	costs, total := stepCosts(p, nil)
	names, work := schema.Names(p.Cells), make([]float64, size)
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(costs[b], costs[a]) })
	p.rankCuts = map[string][]int{}
	for _, name := range names {
		count, parts := p.Cells[name].Count, 1
		if !p.staysWhole(name) {
			parts = min(int(math.Ceil(costs[name]*partsOfRank*float64(size)/max(total, 1))), size)
		}
		cuts := cutEvenly(count, max(parts, 1))
		chosen := leastBusy(work, len(cuts)-1)
		edges := []int{0}
		for rank := range size {
			earlier, _ := slices.BinarySearch(chosen, rank+1)
			edges = append(edges, cuts[earlier])
			work[rank] += costs[name] * float64(edges[rank+1]-edges[rank]) / float64(count)
		}
		p.rankCuts[name] = edges
	}
}

// partsOfRank says how finely populations are cut: into parts of at most that fraction of a rank's work.
const partsOfRank = 16

// leastBusy lists so many ranks, ascending. Of equals it takes the later, as the leader has more to do.
func leastBusy(work []float64, n int) []int {
	order := make([]int, len(work))
	for i := range order {
		order[i] = len(work) - 1 - i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(work[a], work[b]) })
	return slices.Sorted(slices.Values(order[:n]))
}

// holding is the number of cells that one rank has of each population. If it is nil, that is all of them.
type holding map[string]int

func (p *plan) holdingOf(rank int) holding {
	h := holding{}
	for name, edges := range p.rankCuts {
		h[name] = edges[rank+1] - edges[rank]
	}
	return h
}

// share is the part of a population that is held.
func (h holding) share(p *plan, name string) float64 {
	if h == nil {
		return 1
	}
	return float64(h[name]) / float64(p.Cells[name].Count)
}

// weighRanks finds what each rank will have, and makes Bytes that of the fullest.
func (p *plan) weighRanks() {
	common := p.Bytes
	for rank := range p.Ranks.Size() {
		held := p.holdingOf(rank)
		load := RankLoad{Bytes: common}
		for _, name := range schema.Names(p.Cells) {
			load.Cells += held[name]
			load.Bytes += float64(float64(kernel.Padded(held[name])) * p.sketches[name].BytesPerCell)
			load.Heard += float64(p.shareHeard(held, name, rank) * float64(p.Cells[name].Count-held[name]))
		}
		for _, l := range p.links {
			load.Synapses += float64(l.synapses * held.share(p, l.To))
		}
		load.Bytes = p.withProjections(load.Bytes, held)
		p.Loads, p.Bytes = append(p.Loads, load), max(p.Bytes, load.Bytes)
	}
}

// shareHeard is the part of a population that has synapses on a rank, if those fall at random.
func (p *plan) shareHeard(held holding, name string, rank int) float64 {
	synapses, sources := 0.0, float64(p.Cells[name].Count)
	for _, l := range p.links {
		if l.From == name {
			synapses += float64(l.synapses * held.share(p, l.To))
		}
	}
	if rank == 0 { // which records them
		return 1
	}
	return occupied(sources, synapses) / sources
}
