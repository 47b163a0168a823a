package plasticity

import (
	"errors"
	"fmt"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Variable is a number that each synapse has besides its weight, such as a tag or its calcium. It takes
// 4 bytes a synapse. Its decay is exact, and costs nothing while nothing happens at a synapse.
type Variable struct {
	owner   *Synapses
	index   int // among the owner's
	name    string
	start   float32
	lasting bool
	stored  *sparse.Variable // nil while a circuit is only being checked
	now     sparse.Moment
}

// Variable declares a number in each synapse, which fades with a time constant unless that is 0. It is zero at the
// start and whenever the circuit is reset between trials.
func (s *Synapses) Variable(name string, tau units.Time) *Variable {
	return s.declareVariable(&Variable{name: name}, tau)
}

// LastingVariable is like [Synapses.Variable], but keeps its values through resets, and is saved with
// learned weights. It starts at a value, to which it fades back.
func (s *Synapses) LastingVariable(name string, tau units.Time, start float32) *Variable {
	return s.declareVariable(&Variable{name: name, start: start, lasting: true}, tau)
}

func (s *Synapses) declareVariable(v *Variable, tau units.Time) *Variable {
	s.shown.Add(s.describeStored(s.storeVariable(v, tau, v.start)))
	return v
}

func (s *Synapses) storeVariable(v *Variable, tau units.Time, rest float32) *Variable {
	s.declareName(v.name)
	if !(tau >= 0) {
		s.Fail(fmt.Errorf("the time constant of %q cannot be negative", v.name))
	}
	v.owner, v.index = s, len(s.variables)
	if s.running { // which is a fault, and so the rule will be stopped
		return v
	}
	s.needs.Sparse = true
	s.needs.Stored++
	fade := 0.0
	if tau > 0 {
		fade = float64(s.DT() / tau)
	}
	if s.whole != nil {
		v.stored = s.whole.variables[v.index].stored.In(s.host.Sparse)
	} else if s.host.Sparse != nil {
		v.stored = s.host.Sparse.NewVariable(fade, rest)
	}
	s.variables = append(s.variables, v)
	return v
}

// Add adds amount·pre·post to the variable, as fast as [Synapses.Add] does to the weights.
func (v *Variable) Add(amount float32, pre, post *Signal) {
	s := v.owner
	if amount != 0 && s.mayVisit(pre, post) {
		s.host.Sparse.ApplyTo(v.stored,
			synapse.Change{Rate: v.now.Stored(amount) * pre.scale, Pre: pre.vector, Post: post.vector})
	}
}

// AddTimes adds amount·v·pre·post to every weight, which is how a tag is cashed.
func (s *Synapses) AddTimes(amount units.Weight, v *Variable, pre, post *Signal) {
	if amount == 0 || !s.mayChange(pre, post) || !s.mayVisit(pre, post) || len(post.Active()) == 0 {
		return
	}
	s.host.Sparse.Visit(s.choose(pre, post, true), func(b *sparse.Batch) {
		weights, values := b.Scratch[0][:], b.Scratch[1][:]
		b.Read(weights, s.weights)
		b.Read(values, v.now)
		for i, fiber := range b.Rows {
			change := float32(amount) * values[i] * pre.At(int(fiber)) * post.At(int(b.Targets[i]))
			weights[i] = s.host.Bounds.Clip(weights[i] + float32(change))
		}
		b.Write(s.weights, weights)
	})
}

// mayVisit tests a use of the rule's variables.
func (s *Synapses) mayVisit(pre, post *Signal) bool {
	if s.err == nil && s.needs.Stored == 0 {
		s.Fail(errors.New("the rule has declared no variable in its synapses; for weights alone there is Update"))
	}
	return s.err == nil && s.fitSides(pre, post)
}

func (s *Synapses) choose(pre, post *Signal, shared bool) sparse.Choice {
	choice := sparse.Choice{Shared: shared}
	if pre != s.AllPre {
		choice.Pre = pre.vector
	}
	if post != s.AllPost {
		choice.Post = post.vector
	}
	return choice
}
