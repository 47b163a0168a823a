package cluster

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
)

// This file shares a circuit out among ranks. Each gets a run of each population's cells, which may be empty, with the
// synapses onto them. The runs follow the order of the ranks, so that joining their spikes keeps those in order.

// Plan checks a spec, shares its cells out among the ranks, and makes sure that they fit in memory.
// A process on its own counts as one rank.
func Plan(spec plan.Spec) (*plan.Plan, error) {
	p, err := plan.New(spec)
	if !p.Complete {
		return p, err
	}
	if refuseWhatCannotBeSplit(p); p.Problems == nil {
		shareOut(p)
		weighRanks(p)
		p.FitsInMemory("projections", p.Bytes*float64(p.Ranks.Local()))
	}
	return p, p.Problems.Err()
}

// refuseWhatCannotBeSplit applies to a single rank too, so that a trial on one tells.
func refuseWhatCannotBeSplit(p *plan.Plan) {
	if p.Ranks == nil {
		return
	}
	for _, name := range schema.Names(p.Cells) {
		if p.DryRuns[name].Graded {
			p.Problems.Add(schema.Path{"cells", name}, "%s cells cannot be split across ranks, as they read each other "+
				"within a step; only spiking cells can", p.Cells[name].Dynamics)
		}
	}
	for _, l := range p.LinkedVariables {
		p.Problems.Add(schema.Path{"cells", l.Population, "linked", l.Variable}, "a linked variable cannot be split across ranks, "+
			"which exchange only spikes")
	}
	for _, l := range p.Links {
		if l.Acts() || l.Needs.Scales {
			p.Problems.Add(l.Path().To("synapse"), "synapses from equations cannot be split across ranks, unless all they do is "+
				"to add their weight to a variable of the target")
		}
		for _, key := range l.NeedWhole {
			p.Problems.Add(l.Path().To(key), "this rule cannot be split across ranks: it needs whole populations in view, "+
				"or reads a variable of its sources")
		}
	}
}

// staysWhole is true of cells with gap junctions, whose voltages meet in every step, and of models that ask for it.
func staysWhole(p *plan.Plan, name string) bool {
	return p.DryRuns[name].Indivisible || slices.ContainsFunc(p.Onto[name], (*plan.Link).IsGap)
}

// shareOut deals the populations to the ranks with the least work so far. A small one stays whole, since every rank that
// has a part must hear and look up the spikes that might reach it. Those in few parts go first, so that the rest can
// even out what they leave.
func shareOut(p *plan.Plan) {
	size := p.Ranks.Size()
	costs, total := plan.StepCosts(p, nil)
	names, work, parts := schema.Names(p.Cells), make([]float64, size), map[string]int{}
	for _, name := range names {
		parts[name] = 1
		if !staysWhole(p, name) {
			wanted := int(math.Ceil(costs[name] * partsOfRank * float64(size) / max(total, 1)))
			parts[name] = max(1, min(wanted, size, plan.VectorsIn(p.Cells[name].Count)))
		}
	}
	slices.SortStableFunc(names, func(a, b string) int {
		return cmp.Or(cmp.Compare(parts[a], parts[b]), cmp.Compare(costs[b], costs[a]))
	})
	p.RankCuts = map[string][]int{}
	for _, name := range names {
		p.RankCuts[name] = dealCells(p.Cells[name].Count, costs[name], plan.LeastBusy(work, parts[name]), work)
	}
}

// trust is how far a cut goes toward making up for differences in work, which are only guessed.
const trust = 0.5

// dealCells gives the edges of every rank's run of a population, and adds to the work of the chosen ones.
func dealCells(cells int, cost float64, chosen []int, work []float64) []int {
	mean, all := 0.0, 0.0
	for _, rank := range chosen {
		mean += work[rank] / float64(len(chosen))
	}
	shares := make([]float64, len(work))
	for _, rank := range chosen {
		shares[rank] = max(0, 1/float64(len(chosen))+trust*(mean-work[rank])/max(cost, 1))
		all += shares[rank]
	}
	edges, dealt := []int{0}, 0.0
	for rank, share := range shares {
		dealt += share
		edges = append(edges, min(cells, kernel.Lanes*int(math.Round(dealt/all*float64(plan.VectorsIn(cells))))))
		work[rank] += cost * float64(edges[rank+1]-edges[rank]) / float64(cells)
	}
	return edges
}

// partsOfRank says how finely populations are cut: into parts of at most that fraction of a rank's work.
const partsOfRank = 16

// weighRanks finds what each rank will have, and makes Bytes that of the fullest.
func weighRanks(p *plan.Plan) {
	common := p.Bytes
	for rank := range p.Ranks.Size() {
		held := p.HoldingOf(rank)
		load, outgoing := plan.RankLoad{Bytes: common}, map[string]float64{}
		for _, l := range p.Links {
			synapses := float64(l.Synapses * held.Share(p, l.To))
			load.Synapses += synapses
			outgoing[l.From] += synapses
		}
		for _, name := range schema.Names(p.Cells) {
			load.Cells += held[name]
			load.Bytes += float64(float64(kernel.Padded(held[name])) * p.DryRuns[name].BytesPerCell)
			load.Heard += float64(shareHeard(p, name, outgoing[name], rank) * float64(p.Cells[name].Count-held[name]))
		}
		load.Bytes = p.WithProjections(load.Bytes, held)
		p.Loads, p.Bytes = append(p.Loads, load), max(p.Bytes, load.Bytes)
	}
}

// shareHeard is the part of a population that has synapses on a rank, if those fall at random.
func shareHeard(p *plan.Plan, name string, synapses float64, rank int) float64 {
	sources := float64(p.Cells[name].Count)
	if rank == 0 && !p.DigestInParts { // which hashes them
		return 1
	}
	return plan.Occupied(sources, synapses) / sources
}
