package circuit

import (
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// largestShard keeps a shard's state within a core's own cache, and its targets within 16 bits.
const largestShard = 1 << 15

// stepCosts guesses each spiking population's work in a step, in nanoseconds. A wrong guess costs
// only speed.
func stepCosts(p *plan) (costs map[string]float64, total float64) {
	const perCall, perEvent, spikesPerMS = 30, 1, 0.015
	costs = map[string]float64{}
	for name, sketch := range p.sketches {
		if !sketch.Graded {
			costs[name] = perCall + sketch.NanosecondsPerCell*float64(sketch.Count)
		}
	}
	for _, l := range p.links {
		if !l.target.Graded {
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
	const worthCutting = 500 // nanoseconds a step
	costs, total := stepCosts(p)
	cuts := map[string][]int{}
	for name, sketch := range p.sketches {
		shards := fewestShards(sketch)
		if sketch.Graded || costs[name] > total/float64(4*threads) && total > worthCutting {
			shards = (shards + threads - 1) / threads * threads
		}
		cuts[name] = cutEvenly(sketch.Count, shards)
	}
	return cuts
}

func fewestShards(p *dynamics.Population) int {
	largest := largestShard
	if p.Graded { // their stores keep more for each target
		largest /= 4
	}
	return (p.Count + largest - 1) / largest
}

// cutEvenly puts the edges between whole vectors.
func cutEvenly(cells, shards int) (cuts []int) {
	vectors := kernel.Padded(cells) / kernel.Lanes
	shards = min(shards, vectors)
	for i := range shards + 1 {
		cuts = append(cuts, min(cells, vectors*i/shards*kernel.Lanes))
	}
	return cuts
}
