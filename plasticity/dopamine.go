package plasticity

import "github.com/vermis/vermis/cells/units"

func init() {
	rules.Offer("dopamine", func() Rule {
		return &dopamine{Gain: 0.01, APlus: 1, AMinus: 1.5, TauPlus: 20, TauMinus: 20, TauTag: 1000, TauDopamine: 200}
	})
}

// dopamine has dw/dt in proportion to tag × dopamine. As both fade exponentially, the whole change that a pairing
// and a reward bring about is known once the later of the two has come, and it is made then.
type dopamine struct {
	_           struct{}     `doc:"dopamine STDP (Izhikevich, 2007): pairings tag a synapse, and the teacher's spikes cash the tag"`
	Gain        units.Weight `doc:"the change for a tag of 1 and one teacher spike"`
	APlus       float32      `doc:"the tag's gain for a pre just before a post"`
	AMinus      float32      `doc:"its loss for a pre just after a post"`
	TauPlus     units.Time   `above:"0" doc:"width of the window for gain"`
	TauMinus    units.Time   `above:"0" doc:"width of the window for loss"`
	TauTag      units.Time   `above:"0" doc:"how long a pairing waits for its reward"`
	TauDopamine units.Time   `min:"0" doc:"how long a reward also counts for later pairings"`

	pre, post, level, rewarded *Signal
	tag                        *Variable
}

func (*dopamine) LearnsByTarget() {}

func (r *dopamine) Init(s *Synapses) error {
	r.pre, r.post = s.Trace("pre", s.Pre, r.TauPlus), s.Trace("post", s.Post, r.TauMinus)
	r.tag = s.Variable("tag", r.TauTag)
	if r.TauDopamine > 0 {
		r.level, r.rewarded = s.Trace("dopamine", s.Teacher, r.TauDopamine), s.Scratch(s.Post)
	}
	return s.NeedTeacher()
}

func (r *dopamine) Learn(s *Synapses) {
	r.tag.Add(-r.AMinus, s.Pre, r.post)
	r.tag.Add(r.APlus, r.pre, s.Post)
	s.AddTimes(r.Gain, r.tag, s.AllPre, s.Teacher)
	if r.TauDopamine > 0 {
		r.rewarded.SetWhere(r.level, func(i int) float32 { return r.level.At(i) * r.post.At(i) })
		s.Add(-r.Gain*units.Weight(r.AMinus), s.Pre, r.rewarded)
		r.rewarded.SetWhere(s.Post, func(i int) float32 { return r.level.At(i) * s.Post.At(i) })
		s.Add(r.Gain*units.Weight(r.APlus), r.pre, r.rewarded)
	}
}
