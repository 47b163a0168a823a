package pathway

import (
	"cmp"
	"math"
	"slices"

	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// sparseBuilder makes the store of one projection.
type sparseBuilder struct {
	*connector
	direct *direct
	sorted *delayed // takes the place of direct, if it is made
	union  func([]int) []int
}

// buildSparse gives a direct pathway its store, or else returns a delayed one.
func (b Builder) buildSparse(p *direct) (built Pathway, err error) {
	k := &sparseBuilder{connector: b.newConnectors(&p.Base)[0], direct: p, union: b.Union}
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
	if err = cmp.Or(err, k.fault()); counting && err == nil {
		p.Sparse.StartCounting()
	}
	if here := p.Post; p.KeepsOwnRows && err == nil {
		// A source without any synapse has traces too, which are saved. The ranks that have targets share those out.
		share := func(targets int) int { return int(int64(targets) * int64(p.Ends.Sources) / int64(here.All())) }
		p.Index = p.Sparse.KeepRows(p.ShortestDelay, share(here.First), share(here.First+here.Count))
	}
	if k.sorted != nil {
		return k.sorted, err
	}
	return p, err
}

// buildRows makes a row for each source at each delay.
func (k *sparseBuilder) buildRows(workers *pool.Pool, layout sparse.Layout) (err error) {
	if k.DelaysVary {
		if err := k.findDelays(workers); err != nil {
			return err
		}
	}
	layout.Rows = k.direct.rowCount()
	layout.Sources = func(target, worker int) []uint32 { return k.rowsOnto(k.inputs(target, worker), target) }
	layout.Connect = func(target, worker int) ([]uint32, []float32) {
		s := k.inputs(target, worker)
		return k.rowsOnto(s, target), k.weightsOnto(s, target, layout.Shared)
	}
	k.direct.Sparse, err = sparse.New(workers, layout)
	k.direct.Store = k.direct.Sparse
	return err
}

func (k *sparseBuilder) buildClusterRows(workers *pool.Pool, layout sparse.Layout) (err error) {
	clusters := k.Wiring.(*connect.Clusters)
	sourcesOf := connect.ClusterChooser(clusters, connect.Only(k.Ends, k.first, k.first+k.Post.Count))
	layout.Rows /= clusters.SourceSize
	layout.Connect = func(target, _ int) ([]uint32, []float32) {
		return sourcesOf((k.first + target) / clusters.TargetSize), nil
	}
	k.direct.Sparse, err = sparse.New(workers, layout)
	k.direct.Sparse.ShareRows(clusters.SourceSize)
	k.direct.Store = k.direct.Sparse
	return err
}

func (k *sparseBuilder) buildHeterogeneous(workers *pool.Pool, layout sparse.Layout) error {
	layout.Sources = func(target, worker int) []uint32 { return k.inputs(target, worker).Sources }
	layout.Connect = func(target, worker int) ([]uint32, []float32) {
		s := k.inputs(target, worker)
		k.drawDelays(s, target)
		return s.Sources, k.weightsOnto(s, target, layout.Shared)
	}
	layout.Delays = func(worker int) []uint32 { return k.scratch[worker].delays }
	if !k.HasRule() {
		layout.Span = k.LikelySpan()
	}
	rows, err := sparse.NewDelayed(workers, layout)
	k.TakeDelays(k.union(rows.Delays))
	if err != nil {
		return err
	}
	rows.Delays = k.Delays
	if k.HasRule() {
		k.direct.Sparse, k.direct.Index = rows.ByRow()
		k.direct.Store = k.direct.Sparse
	} else {
		k.sorted = &delayed{*k.Base, rows}
	}
	return k.checkDelays()
}

func (k *sparseBuilder) rowsOnto(s *connectorScratch, target int) []uint32 {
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
func (k *sparseBuilder) findDelays(workers *pool.Pool) error {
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
	k.TakeDelays(k.union(found))
	if err := k.checkDelays(); err != nil {
		return err
	}
	need := float64(4 * k.direct.rowCount() * len(k.Post.Cuts))
	if k.Source.Graded {
		need += float64(4 * slices.Max(k.Delays) * k.Ends.Sources)
	}
	return memory.Fits(need)
}

func (k *sparseBuilder) checkDelays() error {
	if slices.Max(k.Delays) > plan.LongestDelay || k.sorted == nil && len(k.Delays)*k.Ends.Sources > math.MaxInt32 {
		return k.tooManyDelays()
	}
	return nil
}
