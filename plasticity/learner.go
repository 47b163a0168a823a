package plasticity

import (
	"cmp"
	"reflect"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/schema"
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
	s := newSynapses(host, nil)
	_, s.needs.Local = rule.(Local)
	s.needs.AnyRows = isBuiltIn(rule)
	if s.needs.Local {
		s.pristine = schema.Copy(rule)
	}
	err := s.init(rule)
	if err == nil && host.Sparse != nil {
		s.startVariables(0, true)
	}
	return learner{rule, s}, err
}

func isBuiltIn(rule Rule) bool {
	return reflect.Indirect(reflect.ValueOf(rule)).Type().PkgPath() == reflect.TypeFor[Synapses]().PkgPath()
}

// newSynapses makes the view of a projection, or of a part of one if it is given the whole.
func newSynapses(host learning.Host, whole *Synapses) *Synapses {
	s := &Synapses{host: host, Pre: newSignal(host.Pre, true), Post: newSignal(host.Post, false)}
	s.whole = whole
	s.AllPost = s.Post.alike().fill(1)
	if whole == nil {
		s.AllPre = s.Pre.alike().fill(1)
	} else {
		s.AllPre = newSignal(&firing.Vector{Values: whole.AllPre.vector.Values}, true)
		s.AllPre.vector.MarkDense()
	}
	s.visited = Synapse{owner: s, key: host.Key.Named("each")}
	if teacher, exists := host.Teachers[learning.PlainTeacher]; exists {
		s.Teacher = newSignal(teacher.Vector, false)
	}
	if host.Sparse != nil {
		s.weights = host.Sparse.Weights().After(0)
	}
	return s
}

func (s *Synapses) init(rule Rule) error {
	err := rule.Init(s)
	s.running = true
	return cmp.Or(err, s.err)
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
		s.refresh(r)
	}
	for _, v := range s.variables {
		v.now = v.stored.During(step)
	}
	for _, c := range s.declarations {
		c.beginStep(step)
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
	for _, c := range s.declarations {
		c.endStep(step)
	}
	if s.deferring != nil {
		s.host.Sparse.EndStep(step, s.Pre.vector, s.deferring.signal.vector.Values)
	}
	return s.err
}

func (l learner) EndTrial(step int64, learn bool) error {
	if rule, isWritten := l.rule.(*Equations); isWritten {
		rule.run.endTrial(step, learn)
	}
	return l.s.err
}

func (l learner) reset(step int64) {
	if l.s.host.Sparse != nil {
		l.s.host.Sparse.Settle()
	}
	for _, c := range l.s.declarations {
		if !c.lasting {
			c.signal.fill(0)
			c.begun = false
		}
		c.setScale(step)
	}
	l.s.startVariables(step, false)
	if l.s.efficacy != nil {
		l.s.efficacy.fill(1)
	}
	for _, h := range l.s.pasts {
		h.forget()
	}
	l.s.handOut()
}

func (l learner) Needs() learning.Needs { return l.s.needs }

func (l learner) Efficacy() []float32 {
	if l.s.efficacy == nil {
		return nil
	}
	return l.s.efficacy.vector.Values
}

func (l learner) Repeats() func(row, earlier int) float32 { return l.s.repeats }

func (l learner) Expect(rows []uint32) {
	if l.s.expect != nil {
		l.s.expect(rows)
	}
}
