package circuit

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse"
)

// connector turns a wiring's inputs into the rows of a sparse store.
type connector struct {
	*projection
	connect  func(target int, in *Inputs)
	weigh    func(source, target int) float32
	delayKey random.Key
	dt       units.Time
	scratch  []connectorScratch
}

type connectorScratch struct {
	Inputs
	fibers  []uint32
	weights []float32
	delays  map[int]bool
	err     error
	_       [64]byte
}

func (c *Circuit) buildSparse(p *projection, weightKey, delayKey random.Key) error {
	k := &connector{projection: p, connect: p.Wiring.Connect(p.ends), weigh: p.unboundedWeigher(weightKey),
		delayKey: delayKey,
		dt:       c.dt, scratch: make([]connectorScratch, c.pool.Workers())}
	if p.delaysVary {
		if err := k.findDelays(c.pool); err != nil {
			return err
		}
	}
	counting := p.countsPatterns() && p.bounds() == synapse.Unbounded
	layout := synapse.Layout{Fibers: p.fibers(), Cuts: p.to.cells.Cuts,
		Shared: counting || p.oneWeight() && p.Plasticity == nil, Weight: float32(p.Weight.A), Bounds: p.bounds()}
	layout.Connect = func(target, worker int) ([]uint32, []float32) { return k.rows(target, worker, !layout.Shared) }
	store, err := synapse.NewSparse(c.pool, layout)
	for i := range k.scratch {
		err = cmp.Or(err, k.scratch[i].err)
	}
	if counting && err == nil {
		store.StartCounting()
	}
	p.store, p.sparse = store, store
	return err
}

// inputs asks the wiring for one target's sources.
func (k *connector) inputs(target, worker int) *connectorScratch {
	s := &k.scratch[worker]
	s.clear()
	k.connect(target, &s.Inputs)
	if err := k.checkInputs(target, &s.Inputs); err != nil {
		s.err = err
		s.Sources = nil
	}
	return s
}

// rows gives one target's fibers, and if asked their first weights.
func (k *connector) rows(target, worker int, weighed bool) ([]uint32, []float32) {
	s := k.inputs(target, worker)
	s.weights = s.weights[:0]
	bounds := k.bounds()
	for i := 0; weighed && i < len(s.Sources); i++ {
		weight := k.weigh(int(s.Sources[i]), target)
		if k.givesWeights {
			weight *= s.Weights[i]
		}
		s.weights = append(s.weights, bounds.Clip(weight))
	}
	if !k.delaysVary {
		return s.Sources, s.weights
	}
	s.fibers = s.fibers[:0]
	for i, source := range s.Sources {
		group, _ := slices.BinarySearch(k.delays, k.delayOf(&s.Inputs, i, target))
		s.fibers = append(s.fibers, uint32(group*k.ends.Sources)+source)
	}
	return s.fibers, s.weights
}

// delayOf is the delay of a target's i-th input, in steps.
func (k *connector) delayOf(in *Inputs, i, target int) int {
	source, steps := in.Sources[i], float64(k.shortestDelay)
	key := k.delayKey.At(int64(source)<<32 | int64(target))
	switch {
	case k.Delay == nil && (k.DelayPerMM > 0 || k.givesDelays):
		steps = 0
	case k.Delay == nil || k.Delay.Distribution == units.Constant:
	case k.Delay.Distribution == units.Uniform:
		// Drawing whole steps gives the two ends the same chance as the rest.
		stream := key.Stream()
		steps += float64(stream.Below(int(math.Round(k.Delay.B/float64(k.dt))) - k.shortestDelay + 1))
	default:
		steps = key.Draw(*k.Delay) / float64(k.dt)
	}
	if k.givesDelays {
		steps += float64(in.Delays[i] / k.dt)
	}
	if k.DelayPerMM > 0 {
		micrometres := math.Sqrt(float64(k.ends.tissue.Distance(k.ends.SourcePositions[source],
			k.ends.TargetPositions[target])))
		steps += micrometres * float64(k.DelayPerMM/k.dt) / 1000
	}
	return max(k.shortestDelay, int(min(math.Round(steps), longestDelay+1)))
}

// findDelays lists the delays that occur, which decides the number of fibers.
func (k *connector) findDelays(workers *pool.Pool) error {
	for i := range k.scratch {
		k.scratch[i].delays = map[int]bool{}
	}
	workers.Run(k.ends.Targets, func(target, worker int) {
		s := k.inputs(target, worker)
		for i := range s.Sources {
			s.delays[k.delayOf(&s.Inputs, i, target)] = true
		}
	})
	var found []int
	for i := range k.scratch {
		found = slices.AppendSeq(found, maps.Keys(k.scratch[i].delays))
	}
	slices.Sort(found)
	if len(found) > 0 {
		k.delays = slices.Compact(found)
	}
	longest := slices.Max(k.delays)
	if longest > longestDelay || k.fibers() > math.MaxInt32 {
		return fmt.Errorf("delays of up to %d steps, %d different ones, are more than can be held", longest, len(k.delays))
	}
	need := float64(4 * k.fibers() * len(k.to.cells.Cuts))
	if k.source.Graded {
		need += float64(4 * longest * k.ends.Sources)
	}
	return memory.Fits(need)
}
