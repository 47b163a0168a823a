package pathway

import (
	"slices"
	"sync/atomic"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/draws"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
)

// connector gives the synapses onto each target of a projection. A wiring and the draws number the targets in
// their population, and a store from this process's first.
type connector struct {
	*Base
	connect             func(target int, in *connect.Inputs)
	first               int
	weightKey, delayKey random.Key
	scratch             []connectorScratch // for each worker
	failure             atomic.Pointer[error]
}

type connectorScratch struct {
	connect.Inputs
	rows, delays []uint32
	weights      []float32
	drawer       draws.Drawer
	numbers      []int64 // that name the synapses' draws
	isNamed      bool
	drawn        []float64
	occurring    map[uint32]bool
	_            [64]byte
}

// newConnectors makes one for each projection. They share their scratch memory.
func (b Builder) newConnectors(projections ...*Base) []*connector {
	all, scratch := make([]*connector, len(projections)), make([]connectorScratch, b.Pool.Workers())
	inParallel := !slices.ContainsFunc(projections, func(p *Base) bool { return !connect.StandsAlone(p.Wiring) })
	b.Pool.RunIf(inParallel, len(all), func(i, _ int) {
		p, here := projections[i], &projections[i].Post.Population
		all[i] = &connector{Base: p, first: here.First, scratch: scratch,
			weightKey: b.weightKey(p), delayKey: b.Structure.Named("delays").Named(p.Name)}
		if here.Count > 0 {
			all[i].connect = p.Wiring.Connect(connect.Only(p.Ends, here.First, here.First+here.Count))
		}
	})
	for _, k := range all {
		if k.RemembersWiring() {
			k.remember(b.Pool)
		}
	}
	return all
}

func (k *connector) remember(workers *pool.Pool) {
	sources := make([][]uint32, k.Post.Count)
	parts := min(len(sources), 16*workers.Workers())
	workers.Run(parts, func(part, worker int) {
		for target := len(sources) * part / parts; target < len(sources)*(part+1)/parts; target++ {
			sources[target] = slices.Clone(k.inputs(target, worker).Sources)
		}
	})
	k.connect = func(target int, in *connect.Inputs) { in.Sources = append(in.Sources, sources[target-k.first]...) }
}

// inputs asks the wiring for one target's sources.
func (k *connector) inputs(target, worker int) *connectorScratch {
	s := &k.scratch[worker]
	connect.Ask(k.connect, k.first+target, &s.Inputs)
	s.isNamed = false
	if connect.IsBuiltIn(k.Wiring) {
		return s
	}
	if err := k.CheckInputs(k.first+target, &s.Inputs); err != nil {
		k.failure.CompareAndSwap(nil, &err)
		s.Sources = nil
	}
	return s
}

// fault says what was wrong with a plug-in's answers, if anything.
func (k *connector) fault() error {
	if err := k.failure.Load(); err != nil {
		return *err
	}
	return nil
}
