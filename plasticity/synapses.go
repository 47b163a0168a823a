package plasticity

import (
	"errors"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Synapses is a rule's view of its projection.
type Synapses struct {
	// Pre is the activity that arrives in this step, after its delay.
	Pre *Signal
	// Post is the targets' activity in this step.
	Post *Signal
	// Teacher is the activity of each target's climbing fiber, or nil if the projection names none.
	Teacher *Signal
	// AllPre and AllPost are 1 everywhere.
	AllPre, AllPost *Signal

	host         learning.Host
	step         int64
	needsTeacher bool
	running      bool
	err          error
	names        []string // of all that it has declared
	declarations []*declaration
	pasts        []*History
	efficacy     *Signal
	repeats      func(fiber, earlier int) float32
	expect       func(fibers []uint32) // sets their efficacy just in time
	stepCounters [][]int64

	deferring *declaration // the trace whose changes the store may put off

	kin
	precisionWatch

	needs     learning.Needs
	readings  []reading
	variables []*Variable
	shown     state.Variables // those that users see as variables of each synapse
	weights   sparse.Moment
	visited   Synapse
	release   func(y *Synapse) float32
	// Rules from equations have work in steps without learning, and after a reset.
	follow  func()
	restart func(step int64, lastingToo bool)
}

// Fail reports that the rule cannot go on. The run stops after this step, and keeps its recording.
func (s *Synapses) Fail(err error) {
	if s.err == nil {
		s.err = err
	}
}

// DT is the length of a step.
func (s *Synapses) DT() units.Time { return s.host.DT }

// Decay is the factor by which something with that time constant shrinks in a step. Unlike
// math.Exp, it has the same bits on every CPU.
func (s *Synapses) Decay(tau units.Time) float32 {
	return float32(portable.Exp(-float64(s.host.DT / tau)))
}

// fade is Decay for state that is multiplied step after step.
func (s *Synapses) fade(tau units.Time) portable.Fade {
	return portable.NewFade(float64(s.host.DT/tau), false)
}

// Bounds are the limits of the weights; either may be infinite. Every update respects them.
func (s *Synapses) Bounds() (low, high units.Weight) {
	return units.Weight(s.host.Bounds.Low), units.Weight(s.host.Bounds.High)
}

// NeedTeacher returns an error for Init if the projection has no teacher. A projection that names a teacher
// is refused unless its rule calls this, or looks at the teacher within 200 steps of random activity.
func (s *Synapses) NeedTeacher() error {
	s.needsTeacher = true
	if s.Teacher == nil {
		return schema.Fault("teacher", `is missing: this rule needs one, such as teacher = "climbing"`)
	}
	return nil
}

// needCeiling is for rules whose steps are shares of the largest weight.
func (s *Synapses) needCeiling() (units.Weight, error) {
	_, high := s.Bounds()
	if math.IsInf(float64(high), 0) {
		return 0, schema.Fault("rule", "counts in shares of the largest weight, so the projection needs a w_max")
	}
	return high, s.NeedTeacher()
}

// Random returns a number between 0 and 1 that depends only on the seed, the projection, the step
// and the two arguments. A [Local] rule has [Synapse.Random] instead.
func (s *Synapses) Random(a, b int) float64 {
	if s.needs.Local {
		s.Fail(errors.New("a local rule numbers its targets anew in each part, and so cannot use Synapses.Random"))
	}
	stream := s.host.Key.At(s.step).At(int64(a)).At(int64(b)).Stream()
	return stream.Float()
}

// Add adds amount·pre·post to every weight. It is fastest when either signal is spikes.
func (s *Synapses) Add(amount units.Weight, pre, post *Signal) {
	if amount != 0 {
		s.apply(synapse.Change{Rate: float32(amount)}, pre, post)
	}
}

// Pull moves every weight the share rate·pre·post of its way toward a value.
func (s *Synapses) Pull(rate float32, pre, post *Signal, toward units.Weight) {
	s.apply(synapse.Change{Rate: rate, Pull: true, Toward: float32(toward)}, pre, post)
}

// Update replaces each weight whose pre and post are not zero by what change returns. It can
// express any rule, but makes a call for each synapse, in order, on one thread.
func (s *Synapses) Update(pre, post *Signal, change func(w float32, fiber, target int) float32) {
	s.apply(synapse.Change{Custom: change}, pre, post)
}

func (s *Synapses) apply(c synapse.Change, pre, post *Signal) {
	if s.mayChange(pre, post) {
		c.Pre, c.Post, c.Rate = pre.vector, post.vector, c.Rate*pre.scale
		s.watchChange(&c)
		if !s.putOff(&c, pre, post) {
			s.host.Store.Apply(c)
		}
	}
}

// putOff offers the store a change by which the targets' spikes read a trace of the arriving spikes, as in STDP.
func (s *Synapses) putOff(c *synapse.Change, pre, post *Signal) bool {
	trace := pre.trace
	isSpiking := !s.host.Sources.Graded && !s.host.Targets.Graded
	if !isSpiking || !c.Additive() || post != s.Post || trace == nil || s.host.Sparse == nil || s.needs.Sparse {
		return false
	}
	if s.deferring == nil {
		s.deferring = trace
	}
	eachOnce := !slices.ContainsFunc(post.Active(), func(cell uint32) bool { return post.vector.Values[cell] != 1 })
	return trace == s.deferring && eachOnce && s.host.Sparse.Defer(s.step, sparse.TraceChange{
		Rate: c.Rate, Trace: pre.vector.Values, Decay: trace.decay.At(0), Fired: post.Active()})
}

func (s *Synapses) mayChange(pre, post *Signal) bool {
	if !s.fitSides(pre, post) {
		return false
	}
	if s.host.Store == nil {
		s.Fail(errors.New("the rule changes weights, so it belongs under plasticity, not short_term"))
	}
	return s.host.Store != nil
}

func (s *Synapses) fitSides(pre, post *Signal) bool {
	switch {
	case pre == nil || post == nil:
		s.Fail(errors.New("the rule used a nil signal; if that is Teacher, return NeedTeacher from Init"))
	case !pre.presynaptic || post.presynaptic:
		s.Fail(errors.New("the rule must give a presynaptic signal first and a postsynaptic one second"))
	case !s.running:
		s.Fail(errors.New("the rule changed weights in Init"))
	default:
		post.noteRead()
		return true
	}
	return false
}
