package circuit

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/synapse"
)

// release is what the synapses onto one block pass on in a step, where a rule decides that for each. It is found
// once, as the rule changes its state in doing so, and then goes to each of the projection's receptors.
type release struct {
	decide  learning.Releaser
	targets []uint32
	amounts []float32
	_       [64]byte // keeps two workers off one cache line
}

func (p *projection) startReleases() {
	if p.shortTerm.NewReleaser() == nil {
		return
	}
	p.releases = make([]release, len(p.to.cells.Cuts)-1)
	for i := range p.releases {
		p.releases[i].decide = p.shortTerm.NewReleaser()
	}
	p.to.releasing = append(p.to.releasing, p)
}

// release asks the rule about each spike that arrives in a step, at each of its synapses onto a block.
func (p *projection) release(block int, step int64) {
	r := &p.releases[block]
	r.targets, r.amounts = r.targets[:0], r.amounts[:0]
	for group := 0; group < len(p.delays) && !p.silent; group++ {
		spikes, earlier := *p.from.spikes.list(step - int64(p.delays[group])), 0
		for i, source := range spikes {
			earlier++
			if i == 0 || spikes[i-1] != source {
				earlier = 0
			}
			fiber := group*p.ends.Sources + int(source)
			efficacy := p.efficacyOf(fiber, earlier)
			p.sparse.SitesInShard(block, fiber, func(at synapse.Site) {
				if share := r.decide(step, at, earlier); share != 0 {
					r.targets = append(r.targets, uint32(at.Target))
					r.amounts = append(r.amounts, p.sparse.WeightAt(at)*efficacy*share)
				}
			})
		}
	}
}

func (p *projection) efficacyOf(fiber, earlier int) float32 {
	switch {
	case earlier > 0 && p.repeats != nil:
		return p.repeats(fiber, earlier)
	case p.efficacy != nil:
		return p.efficacy[fiber]
	}
	return 1
}

func (r *release) addTo(values []float32, scale float32) {
	for i, target := range r.targets {
		values[target] += float32(r.amounts[i] * scale)
	}
}
