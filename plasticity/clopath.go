package plasticity

import "github.com/vermis/vermis/cells/units"

func init() {
	rules.Offer("clopath", func() Rule {
		return &clopath{Voltage: "v", ALTD: 14e-5, ALTP: 8e-5, ThetaMinus: -70.6, ThetaPlus: -45.3,
			TauX: 15, TauMinus: 10, TauPlus: 7, Lag: 4}
	})
}

type clopath struct {
	_          struct{}      `doc:"voltage STDP (Clopath et al., 2010), for targets whose voltage shows their spikes"`
	Voltage    string        `doc:"the targets' variable"`
	ALTD       units.Weight  `key:"a_ltd" doc:"loss for a pre, for each mV of slow voltage above theta_minus"`
	ALTP       units.Weight  `key:"a_ltp" doc:"gain for a recent pre, for each mV above theta_plus times each of slow voltage above theta_minus"`
	ThetaMinus units.Voltage `doc:"threshold of the two slow voltages"`
	ThetaPlus  units.Voltage `doc:"threshold of the present voltage"`
	TauX       units.Time    `above:"0" doc:"how long a pre counts as recent"`
	TauMinus   units.Time    `above:"0" doc:"of the slow voltage for loss"`
	TauPlus    units.Time    `above:"0" doc:"of the slow voltage for gain"`
	Lag        units.Time    `min:"0" doc:"of the slow voltages, which keeps a spike from counting as its own past"`

	pre, v, factor      *Signal
	slowMinus, slowPlus *History
}

func (*clopath) LearnsByTarget() {}

func (r *clopath) Init(s *Synapses) error {
	r.pre, r.v, r.factor = s.Trace("pre", s.Pre, r.TauX), s.Target(r.Voltage), s.Scratch(s.Post)
	r.slowMinus = s.History(s.Smooth("v_minus", r.v, r.TauMinus), r.Lag+s.DT())
	r.slowPlus = s.History(s.Smooth("v_plus", r.v, r.TauPlus), r.Lag+s.DT())
	return nil
}

func (r *clopath) Learn(s *Synapses) {
	above := func(v *Signal, i int, theta units.Voltage) float32 { return max(v.At(i)-float32(theta), 0) }
	minus, plus := r.slowMinus.Ago(r.Lag), r.slowPlus.Ago(r.Lag)
	if len(s.Pre.Active()) > 0 {
		r.factor.SetWhere(s.AllPost, func(i int) float32 { return above(minus, i, r.ThetaMinus) })
		s.Add(-r.ALTD, s.Pre, r.factor)
	}
	r.factor.SetWhere(s.AllPost, func(i int) float32 { return above(r.v, i, r.ThetaPlus) * above(plus, i, r.ThetaMinus) })
	s.Add(r.ALTP*units.Weight(s.DT()/r.TauX), r.pre, r.factor)
}
