package pathway

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// release is what the synapses onto one block pass on in a step, where a rule decides that for each. It is found
// once, as the rule changes its state in doing so, and then goes to each of the projection's receptors.
type release struct {
	decide  learning.Releaser
	targets []uint32 // from the block's first cell
	amounts []float32
	_       [64]byte // keeps two workers off one cache line
}

func (p *Plastic) startReleases() {
	if p.whole.shortTerm.NewReleaser() == nil {
		return
	}
	p.releases = make([]release, len(p.Post.Cuts)-1)
	for i := range p.releases {
		p.releases[i].decide = p.rulesOf(i).shortTerm.NewReleaser()
	}
}

// release asks the rule about each spike that arrives in a step, at each of its synapses onto a block.
func (p *Plastic) release(block int, step int64) {
	r := &p.releases[block]
	r.targets, r.amounts = r.targets[:0], r.amounts[:0]
	if !p.Silent {
		p.eachArrival(p.rulesOf(block), step, func(rows []uint32, offset uint32) {
			p.releaseSpikes(block, step, rows, int(offset))
		})
	}
}

func (p *Plastic) releaseSpikes(block int, step int64, spikes []uint32, offset int) {
	r, rules, shard := &p.releases[block], p.rulesOf(block), block
	if p.InShards {
		shard = 0
	}
	earlier := 0
	for i, source := range spikes {
		earlier++
		if i == 0 || spikes[i-1] != source {
			earlier = 0
		}
		row := offset + int(source)
		efficacy := rules.efficacyOf(row, earlier)
		rules.host.Sparse.SitesInShard(shard, row, func(at sparse.Site) {
			if share := r.decide(step, at, earlier); share != 0 {
				r.targets = append(r.targets, uint32(rules.host.FirstTarget+at.Target-p.Post.Cuts[block]))
				r.amounts = append(r.amounts, rules.host.Sparse.WeightAt(at)*efficacy*share)
			}
		})
	}
}

func (r *ruleSet) efficacyOf(row, earlier int) float32 {
	switch {
	case earlier > 0 && r.repeats != nil:
		return r.repeats(row, earlier)
	case r.efficacy != nil:
		return r.efficacy[row]
	}
	return 1
}

func (r *release) addTo(values []float32, scale float32) {
	for i, target := range r.targets {
		values[target] += float32(r.amounts[i] * scale)
	}
}
