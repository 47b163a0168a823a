package plasticity

import (
	"errors"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// declaration is a signal that is saved and can be recorded.
type declaration struct {
	name    string
	signal  *Signal
	follows *Signal // for a trace
	decay   portable.Fade
	lasting bool
	// fading, unless nil, takes the place of decay. It needs no pass over the values in each step.
	fading *sparse.Fading
	shown  []float32 // the values by delay and source, where the fibers are numbered otherwise and someone watches
	hidden bool      // it is shown as a variable of the synapses instead

	smooths  *Signal
	approach float32 // the share of its way that a smoothed signal goes in a step
	begun    bool
}

func (s *Synapses) mayDeclare(like *Signal) *Signal {
	if s.running {
		s.Fail(errors.New("the rule must declare its state in Init"))
	}
	if like == nil {
		s.Fail(s.NeedTeacher())
		return s.Post
	}
	return like
}

func (s *Synapses) declareName(name string) {
	s.mayDeclare(s.Pre)
	if slices.Contains(s.names, name) {
		s.Fail(fmt.Errorf("the rule declares the name %q twice", name))
	}
	s.names = append(s.names, name)
}

func (s *Synapses) declare(c declaration, like *Signal) *Signal {
	s.declareName(c.name)
	c.signal = s.mayDeclare(like).alike()
	s.shareWithWhole(c.signal)
	c.signal.vector.MarkDense()
	c.signal.writable = c.follows == nil && c.smooths == nil
	c.signal.isGraded = c.smooths != nil
	if c.follows == s.Pre && c.fading == nil && c.decay.Steady() {
		c.signal.trace = &c
	}
	s.declarations = append(s.declarations, &c)
	return c.signal
}

// Trace returns a signal that sums the past of another, fading with a time constant. It leaves out
// the present step: a spike of age a counts exp(-a/tau), from the step after it.
func (s *Synapses) Trace(name string, of *Signal, tau units.Time) *Signal {
	if !(tau > 0) {
		s.Fail(fmt.Errorf("the time constant of %q must be above 0 ms", name))
	}
	c := declaration{name: name, follows: s.mayDeclare(of), decay: s.fade(tau)}
	if s.host.ManyRows && c.follows.presynaptic && tau > 0 {
		c.fading = new(sparse.NewFading(float64(s.DT() / tau)))
	}
	return s.declare(c, of)
}

// fadingState is state of the fibers that fades from each step to the next, or not at all with a tau of 0.
// It is written by [Signal.store].
func (s *Synapses) fadingState(name string, tau units.Time) *Signal {
	fade := 0.0
	if tau > 0 {
		fade = float64(s.DT() / tau)
	}
	return s.declare(declaration{name: name, fading: new(sparse.NewFading(fade))}, s.Pre)
}

// Smooth returns a signal that approaches another with a time constant, as a low-pass filter does. It includes the
// present step. At the start and after a reset it begins at the other's value.
func (s *Synapses) Smooth(name string, of *Signal, tau units.Time) *Signal {
	if !(tau > 0) {
		s.Fail(fmt.Errorf("the time constant of %q must be above 0 ms", name))
	}
	approach := float32(1 - portable.Exp(-float64(s.DT()/tau)))
	return s.declare(declaration{name: name, smooths: s.mayDeclare(of), approach: approach}, of)
}

func (c *declaration) smooth() {
	values := c.signal.vector.Values
	for i := 0; !c.begun && i < len(values); i++ {
		values[i] = c.smooths.At(i)
	}
	c.begun = true
	for i, x := range values {
		values[i] = x + float32(c.approach*(c.smooths.At(i)-x))
	}
	c.signal.vector.MarkDense()
}

// State returns a signal of the rule's own, on the same side as like. It is zero at the start and
// whenever the circuit is reset between trials.
func (s *Synapses) State(name string, like *Signal) *Signal {
	return s.declare(declaration{name: name}, like)
}

// Lasting is like State, but keeps its values through resets, as weights do.
func (s *Synapses) Lasting(name string, like *Signal) *Signal {
	return s.declare(declaration{name: name, lasting: true}, like)
}

// Scratch returns a signal for working values, which must be set anew in each step that uses them.
// It is neither saved nor recordable.
func (s *Synapses) Scratch(like *Signal) *Signal {
	scratch := s.mayDeclare(like).alike()
	scratch.writable = true
	return scratch
}

// Efficacy returns state that multiplies each fiber's weights from the next step on. It starts at 1.
// A rule that declares it goes under short_term, and cannot change weights.
func (s *Synapses) Efficacy() *Signal {
	if s.efficacy == nil {
		s.efficacy = s.State("efficacy", s.Pre).fill(1)
	}
	return s.efficacy
}

// Repeats gives the efficacy of a spike that follows others of its fiber within one step. Without it,
// all of them have that of [Synapses.Efficacy]. The function is called before that step's Learn, from
// several goroutines, and must change nothing.
func (s *Synapses) Repeats(efficacy func(fiber, earlier int) float32) {
	s.mayDeclare(s.Pre)
	s.repeats = efficacy
}

// beginStep brings a declaration up to the step in which the rule is about to learn.
func (c *declaration) beginStep(step int64) {
	v := c.signal.vector
	switch {
	case c.fading != nil && c.follows != nil:
		c.signal.scale = c.fading.During(step).Shrink
	case c.follows != nil:
		kernel.Scale(v.Values, c.decay.At(step))
		v.MarkDense()
	case c.smooths != nil:
		c.smooth()
	}
	if step%kernel.FlushEvery == 0 && c.fading == nil {
		kernel.Flush(v.Values)
		v.MarkDense()
	}
}

// endStep lets a trace take in the present step.
func (c *declaration) endStep(step int64) {
	v, grow := c.signal.vector, float32(1)
	if c.fading != nil {
		grow = c.fading.During(step).Grow
	}
	if c.follows != nil {
		onlyOnes := c.follows.vector.OnlyOnes()
		for _, i := range c.follows.Active() {
			if onlyOnes {
				v.Values[i] += grow
			} else {
				v.Values[i] += float32(c.follows.At(int(i)) * grow)
			}
		}
		v.MarkDense()
	}
	if c.fading != nil {
		c.fading.EndStep(step, v.Values)
		c.setScale(step)
	}
}

func (c *declaration) setScale(after int64) {
	if c.fading != nil {
		c.signal.scale = c.fading.After(after).Shrink
	}
}

// stepCounter declares a step's number for each target. It is saved in the supplement, and outlives a reset.
func (s *Synapses) stepCounter() []int64 {
	steps := make([]int64, s.Post.Len())
	if s.whole != nil {
		steps = s.whole.stepCounters[len(s.stepCounters)][s.host.FirstTarget:][:len(steps)]
	}
	s.stepCounters = append(s.stepCounters, steps)
	return steps
}
