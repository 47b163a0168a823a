package plasticity

import (
	"cmp"

	"github.com/vermis/vermis/cells/units"
)

func init() {
	Register("hebb", func() Rule { return &hebb{Rate: 1} })
	Register("error", func() Rule { return &errorCorrecting{Rate: 0.1} })
	Register("covariance", func() Rule { return &covariance{Rate: 1} })
}

// taught is the activity that a Hebbian rule stores: the teacher's if there is one.
func taught(s *Synapses) *Signal { return cmp.Or(s.Teacher, s.Post) }

type hebb struct {
	_      struct{}     `doc:"adds rate × pre × post, with the teacher as post if there is one"`
	Rate   units.Weight `doc:"the change for a pre and post of 1"`
	Window units.Time   `min:"0" doc:"pre is summed over this long, since spikes seldom fall in one step"`
	recent *History
}

func (*hebb) LearnsByTarget() {}

func (r *hebb) Init(s *Synapses) error {
	r.recent = nil
	if r.Window > 0 {
		r.recent = s.History(s.Pre, r.Window)
	}
	return nil
}

func (r *hebb) Learn(s *Synapses) {
	if r.recent == nil {
		s.Add(r.Rate, s.Pre, taught(s))
	} else if len(taught(s).Active()) > 0 {
		s.Add(r.Rate, r.recent.Sum(nil), taught(s))
	}
}

type errorCorrecting struct {
	_         struct{}     `doc:"adds rate × pre × (teacher − post): the climbing fiber corrects the output"`
	Rate      units.Weight `doc:"the change for a pre and error of 1"`
	Normalise bool         `doc:"divide by Σ pre², so that rate is the share of a linear cell's error that goes"`
	miss      *Signal
}

func (*errorCorrecting) LearnsByTarget() {}

func (r *errorCorrecting) Init(s *Synapses) error {
	r.miss = s.State("error", s.Post)
	return s.NeedTeacher()
}

func (r *errorCorrecting) Learn(s *Synapses) {
	for i := range r.miss.Len() {
		r.miss.Set(i, s.Teacher.At(i)-s.Post.At(i))
	}
	rate := r.Rate
	if r.Normalise && len(s.Pre.Active()) > 0 {
		var squares float32
		for _, i := range s.Pre.Active() {
			squares += float32(s.Pre.At(int(i)) * s.Pre.At(int(i)))
		}
		rate /= units.Weight(squares)
	}
	s.Add(rate, s.Pre, r.miss)
}

type covariance struct {
	_        struct{}     `doc:"adds rate × (pre − its mean) × (post − its mean), with the teacher as post if there is one"`
	Rate     units.Weight `doc:"the change for deviations of 1"`
	PreMean  float32      `doc:"mean presynaptic activity a step; with tau, its starting value"`
	PostMean float32      `doc:"mean postsynaptic activity a step; with tau, its starting value"`
	Tau      units.Time   `min:"0" doc:"if above 0, each cell's mean follows its activity with this time constant"`
	sides    [2]deviation
}

type deviation struct {
	of, drift, value *Signal
	mean             float32
}

func (*covariance) LearnsByTarget() {}

func (r *covariance) Init(s *Synapses) error {
	r.sides = [2]deviation{
		{s.Pre, s.Lasting("pre_drift", s.Pre), s.State("pre_deviation", s.Pre), r.PreMean},
		{taught(s), s.Lasting("post_drift", s.Post), s.State("post_deviation", s.Post), r.PostMean},
	}
	return nil
}

func (r *covariance) Learn(s *Synapses) {
	var follow float32
	if r.Tau > 0 {
		follow = 1 - s.Decay(r.Tau)
		if !s.fade(r.Tau).Steady() { // that difference would be mostly rounding
			follow = float32(s.DT() / r.Tau)
		}
	}
	for _, side := range r.sides {
		for i := range side.of.Len() {
			side.value.Set(i, side.of.At(i)-side.mean-side.drift.At(i))
			side.drift.Set(i, side.drift.At(i)+float32(follow*side.value.At(i)))
		}
	}
	s.Add(r.Rate, r.sides[0].value, r.sides[1].value)
}
