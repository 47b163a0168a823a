package pathway

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/draws"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// connector turns a wiring's inputs into the rows of a sparse store. A wiring and the draws number the targets in
// their population, and the store from this process's first.
type connector struct {
	*direct
	queuedRows          *sparse.Delayed // in the place of the pathway's store
	connect             func(target int, in *connect.Inputs)
	first               int
	union               func([]int) []int
	weightKey, delayKey random.Key
	scratch             []connectorScratch
}

type connectorScratch struct {
	connect.Inputs
	rows, delays []uint32
	weights      []float32
	drawer       draws.Drawer
	numbers      []int64 // that name the synapses' draws
	drawn        []float64
	occurring    map[uint32]bool
	err          error
	_            [64]byte
}

// buildSparse gives a direct pathway its store, or else returns rows that are to be queued.
func (b Builder) buildSparse(p *direct, weightKey random.Key) (rows *sparse.Delayed, err error) {
	here := &p.Post.Population
	k := &connector{direct: p, first: here.First, weightKey: weightKey, delayKey: b.Structure.Named("delays").Named(p.Name),
		union: b.Union, scratch: make([]connectorScratch, b.Pool.Workers())}
	if here.Count > 0 {
		k.connect = p.Wiring.Connect(connect.Only(p.Ends, here.First, here.First+here.Count))
	}
	if p.RemembersWiring() {
		k.remember(b.Pool)
	}
	counting := p.CountsPatterns() && p.Bounds() == synapse.Unbounded
	layout := sparse.Layout{Rows: p.Ends.Sources, Cuts: p.Post.Cuts, Offset: k.first,
		Shared: counting || p.OneWeight() && p.Plasticity == nil, Weight: float32(p.Weight.A), Bounds: p.Bounds()}
	switch {
	case p.SourcesInRow() > 1:
		err = k.buildClusterRows(b.Pool, layout)
	case p.HasHeterogeneousDelays() && (!p.HasRule() || p.HasManyRows()):
		err = k.buildHeterogeneous(b.Pool, layout)
	default:
		err = k.buildRows(b.Pool, layout)
	}
	for i := range k.scratch {
		err = cmp.Or(err, k.scratch[i].err)
	}
	if counting && err == nil {
		p.Sparse.StartCounting()
	}
	return k.queuedRows, err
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

// buildRows makes a row for each source at each delay.
func (k *connector) buildRows(workers *pool.Pool, layout sparse.Layout) (err error) {
	if k.DelaysVary {
		if err := k.findDelays(workers); err != nil {
			return err
		}
	}
	layout.Rows = k.rowCount()
	layout.Sources = func(target, worker int) []uint32 { return k.rowsOnto(k.inputs(target, worker), target) }
	layout.Connect = func(target, worker int) ([]uint32, []float32) {
		s := k.inputs(target, worker)
		return k.rowsOnto(s, target), k.weightsOnto(s, target, layout.Shared)
	}
	k.Sparse, err = sparse.New(workers, layout)
	k.Store = k.Sparse
	return err
}

func (k *connector) buildClusterRows(workers *pool.Pool, layout sparse.Layout) (err error) {
	clusters := k.Wiring.(*connect.Clusters)
	sourcesOf := connect.ClusterChooser(clusters, connect.Only(k.Ends, k.first, k.first+k.Post.Count))
	layout.Rows /= clusters.SourceSize
	layout.Connect = func(target, _ int) ([]uint32, []float32) {
		return sourcesOf((k.first + target) / clusters.TargetSize), nil
	}
	k.Sparse, err = sparse.New(workers, layout)
	k.Sparse.ShareRows(clusters.SourceSize)
	k.Store = k.Sparse
	return err
}

func (k *connector) buildHeterogeneous(workers *pool.Pool, layout sparse.Layout) error {
	layout.Sources = func(target, worker int) []uint32 { return k.inputs(target, worker).Sources }
	layout.Connect = func(target, worker int) ([]uint32, []float32) {
		s := k.inputs(target, worker)
		k.drawDelays(s, target)
		return s.Sources, k.weightsOnto(s, target, layout.Shared)
	}
	layout.Delays = func(worker int) []uint32 { return k.scratch[worker].delays }
	rows, err := sparse.NewDelayed(workers, layout)
	k.takeDelays(rows.Delays)
	if err != nil {
		return err
	}
	rows.Delays = k.Delays
	if k.HasRule() {
		k.Sparse, k.Index = rows.ByRow()
		k.Store = k.Sparse
	} else {
		k.queuedRows = rows
	}
	return k.checkDelays()
}

// inputs asks the wiring for one target's sources.
func (k *connector) inputs(target, worker int) *connectorScratch {
	s := &k.scratch[worker]
	connect.Ask(k.connect, k.first+target, &s.Inputs)
	if connect.IsBuiltIn(k.Wiring) {
		return s
	}
	if err := k.CheckInputs(k.first+target, &s.Inputs); err != nil {
		s.err = err
		s.Sources = nil
	}
	return s
}

func (k *connector) rowsOnto(s *connectorScratch, target int) []uint32 {
	if !k.DelaysVary {
		return s.Sources
	}
	k.drawDelays(s, target)
	s.rows = s.rows[:0]
	for i, source := range s.Sources {
		group, _ := slices.BinarySearch(k.Delays, int(s.delays[i]))
		s.rows = append(s.rows, uint32(group*k.Ends.Sources)+source)
	}
	return s.rows
}

// findDelays lists the delays that occur, which decides the number of rows.
func (k *connector) findDelays(workers *pool.Pool) error {
	for i := range k.scratch {
		k.scratch[i].occurring = map[uint32]bool{}
	}
	workers.Run(k.Post.Count, func(target, worker int) {
		s := k.inputs(target, worker)
		k.drawDelays(s, target)
		for _, delay := range s.delays {
			s.occurring[delay] = true
		}
	})
	var found []int
	for i := range k.scratch {
		for delay := range k.scratch[i].occurring {
			found = append(found, int(delay))
		}
	}
	k.takeDelays(found)
	if err := k.checkDelays(); err != nil {
		return err
	}
	need := float64(4 * k.rowCount() * len(k.Post.Cuts))
	if k.Source.Graded {
		need += float64(4 * slices.Max(k.Delays) * k.Ends.Sources)
	}
	return memory.Fits(need)
}

// takeDelays takes those that occur here. Without any synapse the shortest possible stays.
func (k *connector) takeDelays(here []int) {
	if all := k.union(here); len(all) > 0 {
		k.Delays = all
	}
}

func (k *connector) checkDelays() error {
	if longest := slices.Max(k.Delays); longest > plan.LongestDelay ||
		k.queuedRows == nil && len(k.Delays)*k.Ends.Sources > math.MaxInt32 {
		return fmt.Errorf("delays of up to %d steps, %d different ones, are more than can be held", longest, len(k.Delays))
	}
	return nil
}
