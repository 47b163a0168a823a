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

func (*tsodyks) LearnsByTarget() {}

func (r *tsodyks) Init(s *Synapses) error {
	if s.host.ManyRows {
		r.spent, r.primed = s.fadingState("spent", r.TauRecovery), s.fadingState("primed", r.TauFacilitation)
		s.expect = r.expect
	} else {
		r.spent, r.primed = s.State("spent", s.Pre), s.State("primed", s.Pre)
	}
	r.efficacy = s.Efficacy()
	s.Repeats(func(fiber, earlier int) float32 { return r.nextEfficacy(r.afterSpikes(fiber, earlier)) })
	return nil
}

func (r *tsodyks) expect(fibers []uint32) {
	for _, fiber := range fibers {
		r.efficacy.store(int(fiber), r.nextEfficacy(r.afterSpikes(int(fiber), 0)))
	}
}

func (r *tsodyks) Learn(s *Synapses) {
	if s.host.ManyRows { // whose state fades by itself
		for _, fiber := range s.Pre.Active() {
			spent, primed := r.afterSpikes(int(fiber), int(s.Pre.At(int(fiber))))
			r.spent.store(int(fiber), spent)
			r.primed.store(int(fiber), primed)
		}
		return
	}
	recovery, fading := s.fade(r.TauRecovery).At(s.step), s.fade(r.TauFacilitation).At(s.step)
	for fiber := range s.Pre.Len() {
		spent, primed := r.afterSpikes(fiber, int(s.Pre.At(fiber)))
		spent, primed = float32(spent*recovery), float32(primed*fading)
		r.spent.Set(fiber, spent)
		r.primed.Set(fiber, primed)
		r.efficacy.Set(fiber, r.nextEfficacy(spent, primed))
	}
}

// release is the share of what is left in its store that a synapse gives for its next spike.
func (r *tsodyks) release(primed float32) float32 { return primed + float32(r.Release*(1-primed)) }

func (r *tsodyks) nextEfficacy(spent, primed float32) float32 {
	return r.release(primed) * (1 - spent) / r.Release
}

// afterSpikes gives a fiber's state after that many spikes in the present step.
func (r *tsodyks) afterSpikes(fiber, spikes int) (spent, primed float32) {
	spent, primed = r.spent.At(fiber), r.primed.At(fiber)
	for range spikes {
		released := r.release(primed)
		if r.TauRecovery > 0 {
			spent += float32(released * (1 - spent))
		}
		if r.TauFacilitation > 0 {
			primed = released
		}
	}
	return spent, primed
}
