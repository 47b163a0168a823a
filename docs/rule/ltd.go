package main

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/plasticity"
)

// LTD weakens the synapses that were active shortly before a climbing-fiber spike.
type LTD struct {
	_    struct{}     `doc:"depression by the climbing fiber, with slow recovery"`
	Tau  units.Time   `above:"0" doc:"of the eligibility trace"`
	Down units.Weight `doc:"loss for a fiber spike just before a climbing-fiber spike"`
	Up   units.Weight `doc:"gain for every fiber spike"`

	eligible *plasticity.Signal
}

func newLTD() plasticity.Rule { return &LTD{Tau: 50, Down: 0.01, Up: 0.0001} }

func init() { plasticity.Register("ltd", newLTD) }

// Init declares a trace of the fibers' spikes, which is then kept up, saved and recordable.
func (r *LTD) Init(s *plasticity.Synapses) error {
	r.eligible = s.Trace("eligible", s.Pre, r.Tau)
	return s.NeedTeacher()
}

// Learn is called once a step.
func (r *LTD) Learn(s *plasticity.Synapses) {
	s.Add(r.Up, s.Pre, s.AllPost)
	s.Add(-r.Down, r.eligible, s.Teacher)
}
