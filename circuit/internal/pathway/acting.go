package pathway

import (
	"fmt"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// Acting is a projection whose synapses come from equations and do all their work themselves, in tasks of the engine.
type Acting struct {
	Base
	learning.Actor
	wired  learning.Wired
	values []float32 // room for those of one source
}

// WithActor is a pathway whose synapses come from equations.
type WithActor interface {
	Pathway
	// Start follows the Init of the cells' models.
	Start(e *engine.Engine, planned *plan.Plan)
	// Variables are all that the synapses remember but their weights. Those with names are in each synapse.
	Variables() state.Variables
	// EachValue is Each for one of those.
	EachValue(v *state.Variable, source int, visit func(target int, value float32, delay int))
}

// buildActing lists the synapses by source. It asks the wiring twice, first to count them.
func (b Builder) buildActing(base *Base) (*Acting, error) {
	p, k := &Acting{Base: *base}, b.newConnectors(base)[0]
	w := &p.wired
	w.Starts = make([]uint32, base.Ends.Sources+1)
	for target := range base.Post.Count {
		for _, source := range k.inputs(target, 0).Sources {
			w.Starts[source+1]++
		}
	}
	for source := range base.Ends.Sources {
		w.Starts[source+1] += w.Starts[source]
	}
	total, next := w.Starts[base.Ends.Sources], slices.Clone(w.Starts)
	if w.Targets = make([]uint32, total); !base.OneWeight() {
		w.Weights = make([]float32, total)
	}
	if base.DelaysVary {
		w.Delays = make([]uint32, total)
	}
	for target := range base.Post.Count {
		s := k.inputs(target, 0)
		weights := k.weightsOnto(s, target, w.Weights == nil)
		k.drawDelays(s, target)
		for i, source := range s.Sources {
			if w.Targets[next[source]] = uint32(target); w.Weights != nil {
				w.Weights[next[source]] = weights[i]
			}
			if w.Delays != nil {
				w.Delays[next[source]] = s.delays[i]
			}
			next[source]++
		}
	}
	if len(w.Delays) > 0 && slices.Max(w.Delays) > plan.LongestDelay {
		return p, fmt.Errorf("a delay is more than %d steps", plan.LongestDelay)
	}
	return p, k.fault()
}

// describe adds what an actor must know besides the synapses.
func (b *Base) describe(w learning.Wired, e *engine.Engine, planned *plan.Plan) learning.Wired {
	w.Weight, w.Delay, w.OnePopulation = b.Weight.A, b.ShortestDelay, b.Pre == b.Post
	w.Complete, w.SkipsSelf = b.JoinsAll, b.Pre == b.Post && !b.Self
	w.Pool, w.Now = e.Pool, e.Now
	w.Key, w.Traits = random.Seed(planned.Seed).Named("synapses").Named(b.Name), planned.Structure.Named("synapse traits").Named(b.Name)
	w.Silent, w.Learning = func() bool { return b.Silent }, func() bool { return e.Learning && !b.Frozen && !b.Silent }
	for end, cells := range []*engine.Population{b.Pre, b.Post} {
		w.Ends[end] = learning.WiredEnd{Members: []selection.Selection{b.Sources, b.Targets}[end], Count: cells.All(),
			Reach: cells.Reach, Spikes: cells.Sent}
	}
	return w
}

// Start implements [WithActor].
func (p *Acting) Start(e *engine.Engine, planned *plan.Plan) {
	p.Actor = p.Program.Start(p.describe(p.wired, e, planned))
	p.wired.Weights = nil
}

// Count implements [Pathway].
func (p *Acting) Count() int64 { return int64(len(p.wired.Targets)) }

// Each implements [Pathway], but goes by target whatever the delays.
func (p *Acting) Each(source int, visit func(target int, weight float32, delay int)) {
	p.EachValue(&state.Variable{Name: equation.Weight}, source, visit)
}

// EachValue implements [WithActor].
func (p *Acting) EachValue(v *state.Variable, source int, visit func(target int, value float32, delay int)) {
	values := p.Read(p.values[:0], v.Name, source, nil, nil)
	p.values = nil // as a visit may ask again
	for i, value := range values {
		synapse, delay := int(p.wired.Starts[source])+i, p.ShortestDelay
		if p.wired.Delays != nil {
			delay = int(p.wired.Delays[synapse])
		} else if !p.Needs.UsesDelay {
			delay = 0
		}
		visit(int(p.wired.Targets[synapse]), value, delay)
	}
	p.values = values
}

// Fingerprint is a hash of the wiring.
func (p *Acting) Fingerprint() uint64 {
	hash := xxhash.New()
	for _, data := range [][]byte{snapshot.Bytes(p.wired.Starts), snapshot.Bytes(p.wired.Targets), []byte(p.Weight.Unit)} {
		snapshot.List(snapshot.Saver(hash), &data)
	}
	return hash.Sum64()
}

// Sources implements [Pathway]. These synapses never run on ranks.
func (p *Acting) Sources(func(source int)) {}

// Forget implements [Pathway]. What is on its way is among the variables.
func (p *Acting) Forget() {}

func (p *Acting) plugIn() {}
