package plan

import (
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// largestShard keeps a shard's state within a core's own cache, and its targets within 16 bits.
const largestShard = 1 << 15

// usualSpikesPerMS is a guess at how fast cells fire.
const usualSpikesPerMS = 0.015

// WorthSharing is the work between two meetings of the workers, in nanoseconds, from which more than one pay. Where
// cores share no cache, a meeting costs as much as 20 µs. Whoever asks for a number of threads gets them much sooner.
func (p *Plan) WorthSharing() float64 {
	if p.Threads > 0 {
		return 4000
	}
	return 30_000
}

// likelyWindow is what findWindow in package network will find, or less.
func (p *Plan) likelyWindow() int {
	if p.NeedsEveryStep() {
		return 1
	}
	window := LongestWindow
	for _, l := range p.Links {
		if !l.IsGap() {
			window = min(window, l.ShortestDelay)
		}
		if l.HasRule() && !l.Local {
			window = 1
		}
		for _, taught := range l.Modulators {
			window = min(window, taught.Delay+1)
		}
	}
	return window
}

// stride is the number of steps between two meetings of one process's workers. Gap junctions need one in every step.
func (p *Plan) stride(window int) int {
	if slices.ContainsFunc(p.Links, (*Link).IsGap) {
		return 1
	}
	return window
}

// StepCosts guesses each spiking population's work in a step, in nanoseconds. A wrong guess costs
// only speed.
func StepCosts(p *Plan, held holding) (costs map[string]float64, total float64) {
	const perCall, perEvent, perLearnedEvent = 30, 1, 8
	costs = map[string]float64{}
	for name, dryRun := range p.DryRuns {
		if !dryRun.Graded {
			costs[name] = perCall + dryRun.NanosecondsPerCell*float64(dryRun.Count)
		}
	}
	for _, l := range p.Links {
		cost := perEvent
		if l.Plasticity != nil {
			cost = perLearnedEvent
		}
		if !l.Target.Graded && !l.Acts() {
			costs[l.To] += float64(l.Synapses * float64(cost) * usualSpikesPerMS * float64(p.DT))
		}
	}
	for _, name := range schema.Names(costs) {
		costs[name] = float64(costs[name] * held.Share(p, name))
		total += costs[name]
	}
	return costs, total
}

// cutPopulations gives the edges of each population's shards. A population with a large part of
// the work is cut evenly among the threads. A small one stays whole, since every shard has to look
// up every spike that might reach it.
func cutPopulations(p *Plan, held holding, threads int) map[string][]int {
	costs, total := StepCosts(p, held)
	shares := p.sharesWork(total)
	cuts := map[string][]int{}
	for name, dryRun := range p.DryRuns {
		shards := fewestShards(held[name], dryRun.Graded)
		if dryRun.Graded || costs[name] > total/float64(4*threads) && shares {
			shards = (shards + threads - 1) / threads * threads
		}
		cuts[name] = cutEvenly(held[name], shards)
	}
	return cuts
}

func fewestShards(cells int, graded bool) int {
	largest := largestShard
	if graded { // their stores keep more for each target
		largest /= 4
	}
	return (cells + largest - 1) / largest
}

// cutEvenly puts the edges between whole vectors.
func cutEvenly(cells, shards int) (cuts []int) {
	vectors := VectorsIn(cells)
	shards = min(shards, vectors)
	for i := range shards + 1 {
		cuts = append(cuts, min(cells, vectors*i/max(shards, 1)*kernel.Lanes))
	}
	return cuts
}

// LongestWindow bounds a window. A longer one would gain nothing, and lengthen the delay lines.
const LongestWindow = 64

// VectorsIn is the number of vectors that so many cells fill.
func VectorsIn(cells int) int { return kernel.Padded(cells) / kernel.Lanes }

// holding is the number of cells that one rank has of each population. If it is nil, that is all of them.
type holding map[string]int

// HoldingOf gives what one rank has.
func (p *Plan) HoldingOf(rank int) holding {
	h := holding{}
	for name, edges := range p.RankCuts {
		h[name] = edges[rank+1] - edges[rank]
	}
	return h
}

// Share is the part of a population that is held.
func (h holding) Share(p *Plan, name string) float64 {
	if h == nil {
		return 1
	}
	return float64(h[name]) / float64(p.Cells[name].Count)
}

// sharesWork reports whether steps of so many nanoseconds will be shared among the workers.
func (p *Plan) sharesWork(cost float64) bool {
	const worthCutting = 500
	return cost > worthCutting && (p.Threads > 0 || cost*float64(p.stride(p.likelyWindow())) > p.WorthSharing())
}
