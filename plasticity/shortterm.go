package plasticity

import "github.com/vermis/vermis/cells/units"

func init() {
	Register("tsodyks", func() Rule { return &tsodyks{Release: 0.5, TauRecovery: 100} })
}

type tsodyks struct {
	_               struct{}   `doc:"short-term depression and facilitation (Tsodyks and Markram); a rested synapse has its full weight"`
	Release         float32    `above:"0" max:"1" doc:"the share of its store that a rested synapse releases"`
	TauRecovery     units.Time `min:"0" doc:"of the store; 0 means no depression"`
	TauFacilitation units.Time `min:"0" doc:"of the raised release; 0 means no facilitation"`

	spent, primed, efficacy *Signal
}

func (r *tsodyks) Init(s *Synapses) error {
	r.spent, r.primed, r.efficacy = s.State("spent", s.Pre), s.State("primed", s.Pre), s.Efficacy()
	return nil
}

func (r *tsodyks) Learn(s *Synapses) {
	recovery, fading := s.Decay(r.TauRecovery), s.Decay(r.TauFacilitation)
	release := func(primed float32) float32 { return primed + float32(r.Release*(1-primed)) }
	for i := range s.Pre.Len() {
		spent, primed := r.spent.At(i), r.primed.At(i)
		for range int(s.Pre.At(i)) {
			primed = release(primed)
			spent += float32(primed * (1 - spent))
		}
		spent = float32(spent * recovery)
		primed = float32(primed * fading)
		r.spent.Set(i, spent)
		r.primed.Set(i, primed)
		r.efficacy.Set(i, release(primed)*(1-spent)/r.Release)
	}
}
