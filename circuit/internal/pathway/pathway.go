// Package pathway builds projections, and takes spikes through them.
//
// There are six kinds of [Pathway]:
//
//	direct    reads a row of its store when the spike arrives; for fixed synapses with one delay, and graded cells
//	delayed   has rows that are sorted by delay; for fixed synapses whose delays differ
//	merged    shares such rows with other projections from its source; for fixed synapses onto many small populations
//	Plastic   is direct, with rules, which see each spike on arrival
//	scaled    is direct, with synapses from equations that only scale each spike
//	Acting    lists single synapses from equations, which act on their cells themselves
//
// The first five add a step's weights onto a cell in one order: by projection, then by delay, and then by source. So they give
// the same bits, and the choice changes only the speed and the memory.
package pathway

import (
	"slices"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/schema"
)

// Pathway is a built projection: its rows, its delays, and what happens when a spike arrives. It has the synapses onto
// this process's cells, which it numbers from 0.
type Pathway interface {
	Common() *Base
	// Count is the number of synapses here.
	Count() int64
	// Each visits a source's synapses by delay, and then by target.
	Each(source int, visit func(target int, weight float32, delay int))
	// Sources visits the cells whose spikes it must be given, maybe more than once.
	Sources(visit func(source int))
	// SetSilent stops or restarts its transmission.
	SetSilent(bool)
	// Forget is for when the spikes on the delay lines have been replaced. What is in flight is then found anew from there.
	Forget()

	plugIn()
}

// Base is what every kind of pathway has.
type Base struct {
	*plan.Link
	Pre, Post *engine.Population
	// Delays are those that occur on any rank, in steps and ascending. A merged pathway also has those of its companions.
	Delays []int
	// Total is the number of synapses on all ranks.
	Total  int64
	Silent bool // set through [Pathway.SetSilent]
	Frozen bool
}

// Common implements [Pathway].
func (b *Base) Common() *Base { return b }

// SetSilent implements [Pathway].
func (b *Base) SetSilent(silent bool) { b.Silent = silent }

// NewBase describes a projection whose synapses are yet to be built.
func NewBase(l *plan.Link, pre, post *engine.Population) *Base {
	return &Base{Link: l, Pre: pre, Post: post, Delays: []int{l.ShortestDelay}}
}

// DescribeToTarget tells the targets' model of a pathway, before that model's Init.
func DescribeToTarget(p Pathway) {
	switch b := p.Common(); {
	case b.Acts():
	case b.Target.Graded:
		d := DirectOf(p)
		b.Post.Afferents = append(b.Post.Afferents, &dynamics.Afferent{
			From: &b.Pre.Population, Receptor: b.Receptor, Store: d.Store, Gain: float32(b.TotalGain()),
			Immediate: b.Pre == b.Post && b.ShortestDelay == 0, Silent: &b.Silent, Arrivals: d.activity,
		})
	case b.IsGap():
		b.Post.Junctions = append(b.Post.Junctions, junctionsOf(p))
	default:
		b.UsePorts()
	}
}

// UsePorts is all that spiking targets need to be told, and does not need the synapses.
func (b *Base) UsePorts() { b.Post.UsedPorts = append(b.Post.UsedPorts, schema.Names(b.Shares)...) }

// LengthenLine makes sure that the sources' delay line will be long enough.
func (b *Base) LengthenLine() { b.Pre.LongestDelay = max(b.Pre.LongestDelay, slices.Max(b.Delays)) }
