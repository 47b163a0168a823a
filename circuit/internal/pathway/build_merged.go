package pathway

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// buildMerged stores the synapses of a delivery's projections in shared rows.
func (b Builder) buildMerged(d *delivery) ([]Pathway, error) {
	s, connectors := &sharedRows{scale: 1}, b.newConnectors(d.members...)
	var amounts []float32 // what a spike adds, where a projection has one weight
	layout := sparse.Layout{Rows: d.members[0].Ends.Sources, Bounds: synapse.Unbounded}
	for _, base := range d.members {
		s.members = append(s.members, &merged{Base: *base, sharedRows: s})
		amounts = append(amounts, base.amount())
		layout.Span = max(layout.Span, base.LikelySpan())
	}
	if first := d.members[0]; first.OneWeight() {
		layout.Shared, layout.Weight = slices.Min(amounts) == slices.Max(amounts), amounts[0]
	} else {
		s.scale = first.scaleOn(first.onlyPort())
	}
	layout.Cuts = s.cut()

	counts := make([]int64, len(s.pieces))
	layout.Sources = func(target, worker int) []uint32 {
		i := s.pieceOf(target)
		if i < 0 {
			return nil
		}
		sources := connectors[s.pieces[i].member].inputs(s.pieces[i].cellOf(target), worker).Sources
		counts[i] += int64(len(sources))
		return sources
	}
	layout.Connect = func(target, worker int) ([]uint32, []float32) {
		i := s.pieceOf(target)
		if i < 0 {
			return nil, nil
		}
		k, cell := connectors[s.pieces[i].member], s.pieces[i].cellOf(target)
		own := k.inputs(cell, worker)
		k.drawDelays(own, cell)
		if k.OneWeight() && !layout.Shared {
			own.weights = repeated(own.weights, amounts[s.pieces[i].member], len(own.Sources))
			return own.Sources, own.weights
		}
		return own.Sources, k.weightsOnto(own, cell, layout.Shared)
	}
	layout.Delays = func(worker int) []uint32 { return connectors[0].scratch[worker].delays }

	var err error
	s.rows, err = sparse.NewDelayed(b.Pool, layout)
	for i, p := range s.pieces {
		s.members[p.member].count += counts[i]
	}
	var built []Pathway
	for i, m := range s.members {
		if m.DelaysVary && m.count > 0 {
			m.TakeDelays(s.rows.Delays)
		}
		if err == nil && slices.Max(m.Delays) > plan.LongestDelay {
			err = m.tooManyDelays()
		}
		if err = cmp.Or(connectors[i].fault(), err); err != nil {
			return nil, m.blame(err)
		}
		built = append(built, m)
	}
	return built, nil
}

// cut makes a shard for each partition that has targets, and gives the shards' edges.
func (s *sharedRows) cut() []int {
	pieces, shared := map[*engine.Partition][]piece{}, []float32(nil)
	for member, m := range s.members {
		memory := m.Post.PortMemory[m.onlyPort()]
		for block, first := range m.Post.Cuts[:len(m.Post.Cuts)-1] {
			partition, inputs, at := m.Post.PartitionOf(block), m.inputsOf(m.onlyPort(), block), memory.Offset+first
			pieces[partition] = append(pieces[partition], piece{member, at, at + len(inputs), first, inputs})
		}
		shared = memory.Shared
	}
	cuts := []int{0}
	for _, partition := range slices.SortedFunc(maps.Keys(pieces), func(a, b *engine.Partition) int { return a.Number - b.Number }) {
		own, cut := pieces[partition], cuts[len(cuts)-1]
		slices.SortFunc(own, func(a, b piece) int { return a.first - b.first })
		begin, end := own[0].first, own[len(own)-1].end
		for i := range own { // from places in the shared array to the store's numbers
			own[i].first, own[i].end = own[i].first-begin+cut, own[i].end-begin+cut
		}
		s.shards = append(s.shards, sharedShard{partition: partition, dst: shared[begin:end], pieces: own})
		s.pieces, cuts = append(s.pieces, own...), append(cuts, cut+end-begin)
	}
	return cuts
}

// repeated returns a value so many times, in the old memory if that is large enough.
func repeated[T any](old []T, value T, times int) []T {
	values := slices.Grow(old[:0], times)[:times]
	for i := range values {
		values[i] = value
	}
	return values
}
