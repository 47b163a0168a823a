package pathway

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"

	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/schema"
)

// Builder has what is needed to draw and store synapses.
type Builder struct {
	Pool *pool.Pool
	// Structure names the random numbers of weights and delays.
	Structure random.Key
	// Union joins the delays that occur here with those of other processes, and sorts them.
	Union func(here []int) []int
}

// Build stores a projection's synapses by themselves, and picks the kind of pathway that suits them.
func (b Builder) Build(base *Base) (p Pathway, err error) {
	if base.Acts() {
		p, err = b.buildActing(base)
		return p, base.blame(err)
	}
	d := &direct{Base: *base}
	p = d
	if base.Storage != plan.SparseStorage {
		d.Store = d.newMatrix(b.Pool, b.weightKey(base))
	} else {
		p, err = b.buildSparse(d)
	}
	if base.HasRule() {
		p = &Plastic{direct: d}
	} else if base.Needs.Scales {
		p = &scaled{direct: d}
	}
	collectAfter(base.Synapses)
	return p, base.blame(err)
}

func (b Builder) weightKey(base *Base) random.Key {
	return b.Structure.Named("weights").Named(base.Name)
}

// blame says which projection an error is about. It passes nil on.
func (b *Base) blame(err error) error {
	if err == nil {
		return nil
	}
	return schema.Problems{{Path: b.Path(), Cause: err.Error()}}
}

// collectAfter frees the memory that building so many synapses is done with, for the next to take.
func collectAfter(synapses float64) {
	const worthCollecting = 100_000
	if synapses > worthCollecting {
		runtime.GC()
	}
}

// Merger builds the projections that may be merged, and then plugs all pathways into their targets.
//
// Which are merged depends on the factors that the targets' models put on their ports, so this follows their Init. It may
// also differ between processes, so nothing here waits for another.
type Merger struct {
	builder    Builder
	deliveries []*delivery
}

// NewMerger takes all projections by name.
func (b Builder) NewMerger(all []*Base, layout plan.Layout) *Merger {
	b.Union = func(here []int) []int { return slices.Compact(slices.Sorted(slices.Values(here))) }
	return &Merger{b, order(all, layout.Bundles)}
}

// Build takes the largest first, so that what building needs for a while is taken while there is most room.
// The pathways have only the delays that occur in this process.
func (m *Merger) Build() (built []Pathway, err error) {
	largerFirst := func(a, b *delivery) int { return cmp.Compare(b.synapses(), a.synapses()) }
	for _, d := range slices.SortedStableFunc(slices.Values(m.deliveries), largerFirst) {
		some := make([]Pathway, 1)
		switch {
		case !d.members[0].MayMerge():
			continue
		case len(d.members) == 1:
			some[0], err = m.builder.Build(d.members[0])
		default:
			some, err = m.builder.buildMerged(d)
			collectAfter(d.synapses())
		}
		if err != nil {
			return nil, err
		}
		built = append(built, some...)
	}
	return built, nil
}

// PlugIn lets the step loop deliver. It is given a way to find the pathway of each projection.
func (m *Merger) PlugIn(named func(string) Pathway) {
	for _, d := range m.deliveries {
		named(d.members[0].Name).plugIn()
	}
}

// TakeDelays takes those that occur in any process. Without any synapse the shortest possible stays.
func (b *Base) TakeDelays(all []int) {
	if len(all) > 0 {
		b.Delays = all
	}
}

func (b *Base) tooManyDelays() error {
	return fmt.Errorf("delays of up to %d steps, %d different ones, are more than can be held", slices.Max(b.Delays), len(b.Delays))
}
