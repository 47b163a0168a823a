package plasticity_test

import (
	"fmt"

	"github.com/vermis/vermis/plasticity"
)

// Oja's rule is Hebb's with a decay that keeps each cell's weights at unit length.
type Oja struct {
	Rate float32 `above:"0" doc:"the learning rate"`
}

func (*Oja) Init(*plasticity.Synapses) error { return nil }

func (r *Oja) Learn(s *plasticity.Synapses) {
	s.Update(s.AllPre, s.Post, func(w float32, fiber, target int) float32 {
		y := s.Post.At(target)
		return w + r.Rate*y*(s.Pre.At(fiber)-y*w)
	})
}

func Example() {
	newOja := func() plasticity.Rule { return &Oja{Rate: 0.01} }
	plasticity.Register("oja", newOja)
	fmt.Println("faults:", plasticity.Check(newOja))
	// Output: faults: <nil>
}

func ExampleSet() {
	rule, _ := plasticity.New("stdp")
	fmt.Println(plasticity.Set(rule, "tau_plus", 16.8))
	fmt.Println(plasticity.Set(rule, "tau_plus", "long"))
	fmt.Println(plasticity.Set(rule, "tau_pls", 17))
	// Output:
	// <nil>
	// tau_plus takes a units.Time, not "long"
	// unknown parameter "tau_pls"; did you mean "tau_plus"?
}
