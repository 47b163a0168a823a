package pathway

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// buildMerged stores the synapses of a delivery's projections in shared rows. Their ports must have their inboxes.
func (b Builder) buildMerged(d *delivery, in *inputs) ([]Pathway, error) {
	s, scratch := &sharedRows{scale: 1}, make([]connectorScratch, b.Pool.Workers())
	var connectors []*connector
	var amounts []float32 // what a spike adds, where a projection has one weight
	layout := sparse.Layout{Rows: d.members[0].Ends.Sources, Bounds: synapse.Unbounded}
	for _, base := range d.members {
		s.members = append(s.members, &merged{Base: *base, sharedRows: s})
		connectors, amounts = append(connectors, b.newConnector(base, scratch)), append(amounts, base.amount())
		layout.Span = max(layout.Span, base.LikelySpan())
	}
	if first := d.members[0]; first.OneWeight() {
		layout.Shared, layout.Weight = slices.Min(amounts) == slices.Max(amounts), amounts[0]
	} else {
		s.scale = first.scaleOn(first.onlyPort())
	}
	layout.Cuts = s.cut(in)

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
	layout.Delays = func(worker int) []uint32 { return scratch[worker].delays }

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

// cut makes a shard for each inbox that a member reaches, and gives the shards' edges.
func (s *sharedRows) cut(in *inputs) []int {
	cuts := []int{0}
	for _, box := range in.inboxes {
		sh, begin := sharedShard{inbox: box}, 0 // that of the shard in the inbox
		for _, at := range box.places {
			member := slices.IndexFunc(s.members, func(m *merged) bool { return m.Post == at.cells && m.onlyPort() == at.port })
			if member < 0 {
				continue
			}
			if sh.pieces == nil {
				begin = at.offset
			}
			first := cuts[len(cuts)-1] + at.offset - begin
			sh.pieces = append(sh.pieces, piece{member, first, first + len(at.values), at.cells.Cuts[at.block], box.copyOf(at)})
			sh.dst = box.values[begin : at.offset+len(at.values)]
		}
		if sh.pieces != nil {
			s.shards, s.pieces = append(s.shards, sh), append(s.pieces, sh.pieces...)
			cuts = append(cuts, cuts[len(cuts)-1]+len(sh.dst))
		}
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
