package plasticity

import (
	"cmp"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/snapshot"
)

func init() {
	learning.Attach = func(rule any, host learning.Host) (learning.Learner, error) { return attach(rule.(Rule), host) }
}

// learner is the scheduler's side of a rule.
type learner struct {
	rule Rule
	s    *Synapses
}

func attach(rule Rule, host learning.Host) (learner, error) {
	s := &Synapses{host: host, Pre: &Signal{vector: host.Pre, presynaptic: true}, Post: &Signal{vector: host.Post}}
	s.AllPre, s.AllPost = s.Pre.alike().fill(1), s.Post.alike().fill(1)
	s.visited = Synapse{owner: s, key: host.Key.Named("each")}
	if teacher, exists := host.Teachers[learning.PlainTeacher]; exists {
		s.Teacher = &Signal{vector: teacher.Vector}
	}
	err := cmp.Or(rule.Init(s), s.err)
	s.running = true
	if err == nil && host.Rows != nil {
		s.weights = host.Rows.Weights().After(0)
		s.startVariables(0, true)
	}
	return learner{rule, s}, err
}

// startVariables gives the variables in the synapses their first values after a step, maybe the lasting ones too.
func (s *Synapses) startVariables(step int64, lastingToo bool) {
	for _, v := range s.variables {
		if lastingToo || !v.lasting {
			v.stored.After(step).Fill(v.start)
		}
	}
	if s.restart != nil {
		s.restart(step, lastingToo)
	}
}

func (l learner) Step(step int64, learn bool) error {
	s := l.s
	s.step = step
	for _, r := range s.readings {
		r.refresh()
	}
	for _, v := range s.variables {
		v.now = v.stored.During(step)
	}
	for _, c := range s.claims {
		if c.smooths != nil {
			c.smooth()
		}
		if c.follows != nil {
			kernel.Scale(c.signal.vector.Values, c.decay.At(step))
			c.signal.vector.MarkDense()
		}
		if step%kernel.FlushEvery == 0 {
			kernel.Flush(c.signal.vector.Values)
			c.signal.vector.MarkDense()
		}
	}
	for _, h := range s.pasts {
		h.note()
	}
	if learn {
		l.rule.Learn(s)
	} else if s.follow != nil {
		s.follow()
	}
	for _, v := range s.variables {
		v.stored.EndStep(step)
	}
	for _, c := range s.claims {
		if c.follows != nil {
			for _, i := range c.follows.Active() {
				c.signal.vector.Values[i] += c.follows.At(int(i))
			}
			c.signal.vector.MarkDense()
		}
	}
	return s.err
}

func (l learner) Reset(step int64) {
	for _, c := range l.s.claims {
		if !c.lasting {
			c.signal.fill(0)
			c.begun = false
		}
	}
	l.s.startVariables(step, false)
	if l.s.efficacy != nil {
		l.s.efficacy.fill(1)
	}
	for _, h := range l.s.pasts {
		h.forget()
	}
}

func (l learner) Walk(codec *snapshot.Codec) {
	for _, c := range l.s.claims {
		snapshot.Array(codec, c.signal.vector.Values)
		c.signal.vector.MarkDense()
		if c.smooths != nil {
			snapshot.Value(codec, &c.begun)
		}
	}
	for _, h := range l.s.pasts {
		h.walk(codec)
	}
	for _, v := range l.s.variables {
		v.stored.Walk(codec)
	}
}

func (l learner) Supplement() []func(*snapshot.Codec) { return l.s.supplement }

func (l learner) Needs() learning.Needs { return l.s.needs }

func (l learner) SynapseVariables() []learning.Variable { return l.s.shown }

func (l learner) Efficacy() []float32 {
	if l.s.efficacy == nil {
		return nil
	}
	return l.s.efficacy.vector.Values
}

func (l learner) Repeats() func(fiber, earlier int) float32 { return l.s.repeats }

func (l learner) Variables() map[string][]float32 { return l.variables(false) }

func (l learner) Lasting() map[string][]float32 { return l.variables(true) }

func (l learner) variables(onlyLasting bool) map[string][]float32 {
	variables := map[string][]float32{}
	for _, c := range l.s.claims {
		if onlyLasting && c.lasting || !onlyLasting && !c.hidden {
			variables[c.name] = c.signal.vector.Values
			c.signal.vector.MarkDense() // the caller may write there
		}
	}
	return variables
}
