package plasticity

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
)

// tagged is a rule with a variable in each synapse, whose work a test supplies.
type tagged struct {
	init  func(r *tagged, s *Synapses)
	learn func(r *tagged, s *Synapses)
	tag   *Variable
	seen  *Signal
	count float32
}

func (r *tagged) Init(s *Synapses) error {
	r.tag = s.Variable("tag", 30)
	if r.init != nil {
		r.init(r, s)
	}
	return nil
}

func (r *tagged) Learn(s *Synapses) {
	if r.learn != nil {
		r.learn(r, s)
	}
}

func TestCheckTakesRulesThatUseAllThatIsOffered(t *testing.T) {
	var reward *Signal
	var memory *Variable
	for name, rule := range map[string]func() Rule{
		"in Go": func() Rule {
			return &tagged{init: func(r *tagged, s *Synapses) {
				r.seen, reward, memory = s.Source("calcium"), s.TeacherNamed("reward"), s.LastingVariable("memory", 0, 0.5)
			}, learn: func(r *tagged, s *Synapses) {
				r.tag.Add(0.01, r.seen, s.Post)
				s.Each(s.AllPre, reward, func(y *Synapse) {
					y.Set(memory, (y.Get(memory)+y.Get(r.tag))/2)
					y.Weight = y.Get(memory) * float32(y.Random(0))
				})
			}}
		},
		"from equations": func() Rule {
			return &Equations{Equations: "dc/dt = -c/(9*ms) : 1 (event-driven)", OnPre: "c += v_post/mV*rand()",
				On: map[string]string{"reward": "w += 0.001*nS*c"}}
		},
	} {
		if err := Check(rule); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestCheckFindsFaultsWithVariablesAndRelease(t *testing.T) {
	learning := func(learn func(r *tagged, s *Synapses)) tagged { return tagged{learn: learn} }
	releasing := func(share func(r *tagged, y *Synapse) float32) tagged {
		return tagged{init: func(r *tagged, s *Synapses) { s.Release(func(y *Synapse) float32 { return share(r, y) }) }}
	}
	lastTarget := 0
	for want, rule := range map[string]tagged{
		"neither weights": learning(func(r *tagged, s *Synapses) { r.tag.Add(1, s.Pre, s.AllPost) }),
		"restored run": learning(func(r *tagged, s *Synapses) {
			r.count++
			r.tag.Add(r.count, s.Pre, s.AllPost)
			s.Add(0.001, s.Pre, s.Post)
		}),
		`"tag" is no longer finite`: learning(func(r *tagged, s *Synapses) {
			r.tag.Add(float32(math.Inf(1)), s.Pre, s.AllPost)
		}),
		"in Init": learning(func(_ *tagged, s *Synapses) { s.Target("v") }),
		"twice":   {init: func(_ *tagged, s *Synapses) { s.State("tag", s.Pre) }},
		"order in which": learning(func(_ *tagged, s *Synapses) {
			visits := float32(0)
			s.Each(s.Pre, s.AllPost, func(y *Synapse) { visits++; y.Weight = 1 / visits })
		}),
		"number of threads": releasing(func(_ *tagged, y *Synapse) float32 {
			rises := y.Target > lastTarget && y.Target > 1
			lastTarget = y.Target
			return map[bool]float32{true: 0.5}[rises]
		}),
		"releases is not finite": releasing(func(r *tagged, y *Synapse) float32 { return 1 / y.Get(r.tag) }),
		"two runs differ":        releasing(func(*tagged, *Synapse) float32 { return rand.Float32() }),
	} {
		check.Fails(t, Check(func() Rule { return new(rule) }), want)
	}
}

func TestAProgramMayTakeTheNameOfALaterRule(t *testing.T) {
	registry := schema.Registry[int]{}
	registry.Offer("dopamine", 1)
	registry.Add("dopamine", 2)
	check.Same(t, "the part", check.Must(registry.Find("dopamine"))(t), 2)
}
