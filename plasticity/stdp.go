package plasticity

import "github.com/vermis/vermis/cells/units"

func init() {
	Register("stdp", func() Rule { return &stdp{APlus: 0.01, AMinus: 0.01, TauPlus: 20, TauMinus: 20} })
	Register("triplet", func() Rule {
		pairs := stdp{APlus: 5e-10, AMinus: 7e-3, TauPlus: 16.8, TauMinus: 33.7}
		return &triplet{stdp: pairs, A3Plus: 6.2e-3, A3Minus: 2.3e-4, TauX: 101, TauY: 125}
	})
}

type stdp struct {
	_         struct{}     `doc:"pair STDP over all pairs; a pre and a post in one step change nothing"`
	APlus     units.Weight `doc:"gain for a pre just before a post"`
	AMinus    units.Weight `doc:"loss for a pre just after a post"`
	TauPlus   units.Time   `above:"0" doc:"width of the window for gain"`
	TauMinus  units.Time   `above:"0" doc:"width of the window for loss"`
	pre, post *Signal
}

func (*stdp) LearnsByTarget() {}

func (r *stdp) Init(s *Synapses) error {
	r.pre, r.post = s.Trace("pre", s.Pre, r.TauPlus), s.Trace("post", s.Post, r.TauMinus)
	return nil
}

func (r *stdp) Learn(s *Synapses) {
	s.Add(-r.AMinus, s.Pre, r.post)
	s.Add(r.APlus, r.pre, s.Post)
}

type triplet struct {
	_ struct{} `doc:"triplet STDP (Pfister and Gerstner, 2006): pair STDP that grows with a cell's own recent spikes"`
	stdp
	A3Plus            units.Weight `key:"a3_plus" doc:"further gain for each recent post"`
	A3Minus           units.Weight `key:"a3_minus" doc:"further loss for each recent pre"`
	TauX              units.Time   `above:"0" doc:"how long a pre counts as recent"`
	TauY              units.Time   `above:"0" doc:"how long a post counts as recent"`
	slowPre, slowPost *Signal
	loss, gain        *Signal
}

func (r *triplet) Init(s *Synapses) error {
	r.slowPre, r.slowPost = s.Trace("slow_pre", s.Pre, r.TauX), s.Trace("slow_post", s.Post, r.TauY)
	r.loss, r.gain = s.Scratch(s.Pre), s.Scratch(s.Post)
	return r.stdp.Init(s)
}

func (r *triplet) Learn(s *Synapses) {
	r.loss.SetWhere(s.Pre, func(i int) float32 {
		return s.Pre.At(i) * (float32(r.AMinus) + float32(float32(r.A3Minus)*r.slowPre.At(i)))
	})
	r.gain.SetWhere(s.Post, func(i int) float32 {
		return s.Post.At(i) * (float32(r.APlus) + float32(float32(r.A3Plus)*r.slowPost.At(i)))
	})
	s.Add(-1, r.loss, r.post)
	s.Add(1, r.pre, r.gain)
}
