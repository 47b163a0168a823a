package main

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/plasticity"
)

// outsideSTDP is pair STDP as a third party would write it after the tutorial.
type outsideSTDP struct {
	APlus, AMinus     units.Weight
	TauPlus, TauMinus units.Time
	pre, post         *plasticity.Signal
}

func init() { plasticity.Register("outside-stdp", func() plasticity.Rule { return &outsideSTDP{} }) }

func (r *outsideSTDP) Init(s *plasticity.Synapses) error {
	r.pre = s.Trace("pre", s.Pre, r.TauPlus)
	r.post = s.Trace("post", s.Post, r.TauMinus)
	return nil
}

func (r *outsideSTDP) Learn(s *plasticity.Synapses) {
	s.Add(-r.AMinus, s.Pre, r.post)
	s.Add(r.APlus, r.pre, s.Post)
}
