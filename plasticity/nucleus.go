package plasticity

import "github.com/vermis/vermis/cells/units"

func init() {
	Register("mossy-nucleus", func() Rule { return &mossyNucleus{Up: 0.001, Down: 0.001, Low: 20, High: 60, Tau: 40} })
}

type mossyNucleus struct {
	_       struct{}        `doc:"a mossy spike strengthens its synapse while the teacher (Purkinje cells) pauses, and weakens it while they fire fast"`
	Up      float32         `min:"0" doc:"gain, as a share of w_max"`
	Down    float32         `min:"0" doc:"loss, as a share of w_max"`
	Low     units.Frequency `min:"0" doc:"below this mean teacher rate, synapses gain"`
	High    units.Frequency `min:"0" doc:"above it, they lose"`
	Tau     units.Time      `above:"0" doc:"over which the teacher's rate is taken"`
	ceiling units.Weight
	recent  *Signal
	change  *Signal
}

func (*mossyNucleus) LearnsByTarget() {}

func (r *mossyNucleus) Init(s *Synapses) (err error) {
	r.recent, r.change = s.Trace("teacher", s.Teacher, r.Tau), s.Scratch(s.Post)
	r.ceiling, err = s.needCeiling()
	return err
}

func (r *mossyNucleus) Learn(s *Synapses) {
	r.change.SetWhere(s.AllPost, func(i int) float32 {
		switch rate := units.Frequency(float64(r.recent.At(i)) * 1000 / float64(r.Tau)); {
		case rate < r.Low:
			return r.Up
		case rate > r.High:
			return -r.Down
		}
		return 0
	})
	s.Add(r.ceiling, s.Pre, r.change)
}
