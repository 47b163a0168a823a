package plasticity

func init() {
	Register("drift", func() Rule { return &drift{Share: 0.001, Copy: 1} })
	Register("competitive", func() Rule { return &competitive{Copy: 0.5} })
}

// imitate moves the addresses of the chosen cells toward the input. Copying whole bits at random,
// instead of averaging, keeps an address a point in the same space as the inputs.
func imitate(s *Synapses, chosen *Signal, probability float64) {
	s.Update(s.Pre, chosen, func(w float32, fiber, target int) float32 {
		if s.Random(fiber, target) < probability {
			return s.Pre.At(fiber)
		}
		return w
	})
}

type drift struct {
	_      struct{} `doc:"Keeler's first way to learn addresses: cells picked at random move toward each input"`
	Share  float64  `min:"0" max:"1" doc:"the share of cells picked in a step"`
	Copy   float64  `min:"0" max:"1" doc:"the probability that a picked cell's weight takes its fiber's value"`
	picked *Signal
}

func (r *drift) Init(s *Synapses) error {
	r.picked = s.State("picked", s.Post)
	return nil
}

func (r *drift) Learn(s *Synapses) {
	for i := range r.picked.Len() {
		r.picked.Set(i, 0)
		if s.Random(-1, i) < r.Share {
			r.picked.Set(i, 1)
		}
	}
	imitate(s, r.picked, r.Copy)
}

type competitive struct {
	_    struct{} `doc:"Keeler's second way to learn addresses: the cells that fire move toward the input"`
	Copy float64  `min:"0" max:"1" doc:"the probability that a firing cell's weight takes its fiber's value"`
}

func (*competitive) Init(*Synapses) error { return nil }

func (r *competitive) Learn(s *Synapses) { imitate(s, s.Post, r.Copy) }
