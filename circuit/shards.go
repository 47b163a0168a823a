package circuit

import (
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// largestShard keeps a shard's state within a core's own cache, and its targets within 16 bits.
const largestShard = 1 << 15

// stepCosts guesses each spiking population's work in a step, in nanoseconds. A wrong guess costs
// only speed.
func stepCosts(p *plan) (costs map[string]float64, total float64) {
	const perCell, perEvent, spikesPerMS = 0.3, 1, 0.015
	costs = map[string]float64{}
	for name, c := range p.Cells {
		if c.spiking() {
			costs[name] = 30 + perCell*float64(c.Count*(1+len(c.Poisson)))
		}
	}
	for _, l := range p.links {
		if p.Cells[l.To].spiking() {
			costs[l.To] += l.synapses * perEvent * spikesPerMS * float64(p.DT)
		}
	}
	for _, name := range schema.Names(costs) {
		total += costs[name]
	}
	return costs, total
}

// cutPopulations gives the edges of each population's shards. A population with a large part of
// the work is cut evenly among the threads. A small one stays whole, since every shard has to look
// up every spike that might reach it.
func cutPopulations(p *plan, threads int) map[string][]int {
	costs, total := stepCosts(p)
	cuts := map[string][]int{}
	for name, c := range p.Cells {
		largest := largestShard
		if !c.spiking() {
			largest /= 4
		}
		shards := (c.Count + largest - 1) / largest
		if !c.spiking() || costs[name] > total/float64(4*threads) && total > 500 {
			shards = (shards + threads - 1) / threads * threads
		}
		vectors := kernel.Padded(c.Count) / kernel.Lanes
		shards = min(shards, vectors)
		for i := range shards + 1 {
			cuts[name] = append(cuts[name], min(c.Count, vectors*i/shards*kernel.Lanes))
		}
	}
	return cuts
}
