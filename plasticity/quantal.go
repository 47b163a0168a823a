package plasticity

import (
	"fmt"

	"github.com/vermis/vermis/cells/units"
)

func init() {
	rules.Offer("quantal", func() Rule { return &quantal{Release: 0.5, Sites: 1} })
}

// quantal keeps, for each release site, the probability that it is empty given all that it has done. Drawing from that
// probability gives the same releases as following the vesicle itself, and it fades exactly between spikes.
type quantal struct {
	_               struct{}   `doc:"stochastic release (Fuhrmann et al., 2002); the weight is the effect of all sites releasing at once"`
	Release         float32    `above:"0" max:"1" doc:"the probability that a rested site releases"`
	Sites           int        `min:"1" max:"64" doc:"release sites of a synapse"`
	TauRecovery     units.Time `min:"0" doc:"the mean time in which a site refills; 0 means no depression"`
	TauFacilitation units.Time `min:"0" doc:"of the raised probability; 0 means no facilitation"`

	empty  []*Variable
	primed *Variable
}

func (*quantal) LearnsByTarget() {}

func (r *quantal) Init(s *Synapses) error {
	r.empty, r.primed = nil, nil
	for site := 0; site < r.Sites && r.TauRecovery > 0; site++ {
		r.empty = append(r.empty, s.Variable(fmt.Sprint("empty_", site), r.TauRecovery))
	}
	if r.TauFacilitation > 0 {
		r.primed = s.Variable("primed", r.TauFacilitation)
	}
	s.Release(r.share)
	return nil
}

func (*quantal) Learn(*Synapses) {}

func (r *quantal) share(y *Synapse) float32 {
	probability := r.Release
	if r.primed != nil {
		probability += float32((1 - r.Release) * y.Get(r.primed))
		y.Set(r.primed, probability)
	}
	released := 0
	for site := range r.Sites {
		if r.releases(y, site, probability) {
			released++
		}
	}
	return float32(released) / float32(r.Sites)
}

func (r *quantal) releases(y *Synapse, site int, probabilityIfFull float32) bool {
	draw := y.Random(site)
	if r.empty == nil {
		return draw < float64(probabilityIfFull)
	}
	empty := y.Get(r.empty[site])
	probability := float32(probabilityIfFull * (1 - empty))
	if draw < float64(probability) {
		y.Set(r.empty[site], 1)
		return true
	}
	y.Set(r.empty[site], empty/(1-probability)) // a failure makes it likelier that the site was empty
	return false
}
