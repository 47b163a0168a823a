package plasticity

import (
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Synapse is the one that a rule has at hand in [Synapses.Each] or [Synapses.Release]. It is only lent.
type Synapse struct {
	Fiber, Target int
	// Weight may be changed in Each, and is then held within the bounds.
	Weight float32

	owner   *Synapses
	key     random.Key
	site    sparse.Site
	step    int64
	earlier int
	moments []sparse.Moment // of the owner's variables in that step
}

// Get reads one of the rule's variables.
func (y *Synapse) Get(v *Variable) float32 { return y.moments[v.index].Get(y.site) }

// Set changes one of the rule's variables.
func (y *Synapse) Set(v *Variable, value float32) { y.moments[v.index].Set(y.site, value) }

// Random returns a number between 0 and 1 that depends only on the seed, the projection, the synapse, the step
// and the argument. In Release, each of a fiber's spikes in one step has numbers of its own.
func (y *Synapse) Random(k int) float64 {
	key := y.key.At(y.step).At(y.owner.host.Sparse.Identity(y.site)).At(int64(y.earlier)<<32 | int64(k))
	stream := key.Stream()
	return stream.Float()
}

func (y *Synapse) moveTo(step int64, at sparse.Site, earlier int) {
	if y.step != step {
		y.step, y.moments = step, y.moments[:0]
		for _, v := range y.owner.variables {
			y.moments = append(y.moments, v.stored.During(step))
		}
	}
	y.Fiber, y.Target, y.Weight = at.Row, at.Target, y.owner.host.Sparse.WeightAt(at)
	y.site, y.earlier = at, earlier
}

// Each visits the synapses whose pre and post are not zero, to change their weights and variables in any way.
// It makes a call for each, on one goroutine and in no set order. The rule must have declared a variable.
func (s *Synapses) Each(pre, post *Signal, visit func(y *Synapse)) {
	if !s.mayChange(pre, post) || !s.mayVisit(pre, post) {
		return
	}
	y := &s.visited
	s.host.Sparse.Visit(s.choose(pre, post, false), func(b *sparse.Batch) {
		for i := range b.Rows {
			y.moveTo(s.step, b.Site(i), 0)
			visit(y)
			s.weights.Set(y.site, s.host.Bounds.Clip(y.Weight))
		}
	})
}

// Release lets a rule decide, as each spike reaches each synapse, what share of the weight is passed on. This is for
// stochastic release. Such a rule goes under short_term, and cannot change weights.
//
// The function is called before that step's Learn, from several goroutines. It must change nothing but the
// variables of the synapse at hand. The fiber's [Synapses.Efficacy], if the rule has one, applies as well.
func (s *Synapses) Release(share func(y *Synapse) float32) {
	s.mayDeclare(s.Pre)
	s.release, s.needs.Sparse = share, true
}

func (l learner) NewReleaser() learning.Releaser {
	if l.s.release == nil {
		return nil
	}
	y := &Synapse{owner: l.s, key: l.s.host.Key.Named("release")}
	return func(step int64, at sparse.Site, earlier int) float32 {
		y.moveTo(step, at, earlier)
		return l.s.release(y)
	}
}
