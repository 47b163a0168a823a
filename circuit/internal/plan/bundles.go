package plan

import (
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// Bundle is fixed projections from one source onto input ports of one name in a team of populations. They may be merged,
// so that each source cell has one row for all of them.
type Bundle struct {
	Links []*Link
	// MixesWeights allows a weight in each synapse, in order to merge projections that each have one weight, but not the same.
	MixesWeights bool

	port  string
	parts int // the team's partitions
}

// mostMixedSynapses bounds the memory that a circuit may spend on mixing weights, at 4 bytes a synapse.
const mostMixedSynapses = 1 << 26

// MayMerge reports whether the projection could share its rows with others. All ranks find the same.
func (l *Link) MayMerge() bool {
	fixed := !l.HasRule() && !l.Source.Graded && !l.Target.Graded && !l.IsGap() && !l.Needs.Scales
	return fixed && len(l.Shares) == 1 && !l.carriesTeacher && !l.RoundsSums() && l.SourcesInRow() == 1
}

// bundlesOnto lists those that have several projections.
func (p *Plan) bundlesOnto(team []string) (bundles []*Bundle) {
	type kind struct {
		source, port string
		oneWeight    bool
		weight       float64
	}
	synapses := 0.0
	for _, l := range p.Links {
		synapses += l.Synapses
	}
	byKind, mixes := map[kind]*Bundle{}, synapses <= mostMixedSynapses
	for _, name := range team {
		for _, l := range p.Onto[name] {
			if !l.MayMerge() {
				continue
			}
			k := kind{source: l.From, port: schema.Names(l.Shares)[0], oneWeight: l.OneWeight()}
			if k.oneWeight && !mixes {
				k.weight = l.Weight.A * l.TotalGain()
			}
			if byKind[k] == nil {
				byKind[k] = &Bundle{MixesWeights: mixes, port: k.port}
				bundles = append(bundles, byKind[k])
			}
			byKind[k].Links = append(byKind[k].Links, l)
		}
	}
	return slices.DeleteFunc(bundles, func(b *Bundle) bool { return len(b.Links) < 2 })
}

// asOne describes the projection that the bundle's would make together, with the synapses that are held.
func (b *Bundle) asOne(p *Plan, held holding) *Link {
	one := *b.Links[0]
	one.Synapses = 0
	for _, l := range b.Links {
		one.Synapses += float64(l.Synapses * held.Share(p, l.To))
		one.delayCount = max(one.delayCount, l.delayCount)
		one.GivesWeights = one.GivesWeights || l.Weight != one.Weight
	}
	one.DelaysVary = true
	return &one
}

// mergingPays reports whether the bundles save a good part of the circuit's cost. Otherwise a team's populations are better left in
// partitions of their own, which an idle worker can take over.
func (p *Plan) mergingPays(bundles []*Bundle, held holding, cuts map[string][]int, parts int, cost float64) bool {
	const perCall, perRun, perEvent = 15, 4, 1 // nanoseconds
	lookUps := func(l *Link, synapses, shards float64) float64 {
		sources := float64(l.Source.Count)
		runs := max(1, Occupied(l.delayCount, synapses/sources/shards))
		return float64(shards * (perCall + float64(sources*usualSpikesPerMS*float64(p.DT)*runs*perRun)))
	}
	saved := 0.0
	for _, b := range bundles {
		one := b.asOne(p, held)
		saved -= lookUps(one, one.Synapses, float64(parts))
		for _, l := range b.Links {
			saved += lookUps(l, l.Synapses*held.Share(p, l.To), float64(len(cuts[l.To])-1))
			// Rows of one weight and one delay are the fastest to read, and merging with unlike ones gives that up.
			if first := b.Links[0]; !l.DelaysVary && (l.Weight != first.Weight || l.ShortestDelay != first.ShortestDelay) {
				saved -= float64(l.Synapses * held.Share(p, l.To) * usualSpikesPerMS * float64(p.DT) * perEvent)
			}
		}
	}
	return len(bundles) > 0 && (Merging == Always || Merging == WhereItPays && saved > cost/20)
}

// MergePolicy says when projections are merged.
type MergePolicy int

// The policies.
const (
	WhereItPays MergePolicy = iota
	Always
	Never
)

// Merging is only changed by tests.
var Merging = WhereItPays
