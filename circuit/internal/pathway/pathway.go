// Package pathway builds projections, and takes spikes through them.
//
// There are three kinds of [Pathway], and [Builder.Build] picks one:
//
//	direct    reads a row of its store when the spike arrives; for fixed synapses with one delay, and graded cells
//	queued    reads a row once and queues its synapses; for fixed synapses whose delays differ
//	Plastic   is direct, with rules, which see each spike on arrival
//
// All kinds add a step's weights onto a cell in one order: by delay, and then by source. So they give the same bits,
// and the choice changes only the speed and the memory.
package pathway

import (
	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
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
	// Forget is for when the spikes on the delay lines have been replaced. Queues are then filled anew from there.
	Forget()

	plugIn()
}

// Base is what every kind of pathway has.
type Base struct {
	*plan.Link
	Pre, Post *engine.Population
	// Delays are those that occur on any rank, in steps and ascending.
	Delays []int
	// Total is the number of synapses on all ranks.
	Total  int64
	Silent bool
	Frozen bool
}

// Common implements [Pathway].
func (b *Base) Common() *Base { return b }

// Builder has what is needed to draw and store synapses.
type Builder struct {
	Pool *pool.Pool
	// Structure names the random numbers of weights and delays.
	Structure random.Key
	// Union joins the delays that occur here with those of other processes, and sorts them.
	Union func(here []int) []int
}

// Build stores a projection's synapses, and picks the kind of pathway that suits them.
func (b Builder) Build(l *plan.Link, pre, post *engine.Population) (Pathway, error) {
	d := &direct{Base: Base{Link: l, Pre: pre, Post: post, Delays: []int{l.ShortestDelay}}}
	weightKey := b.Structure.Named("weights").Named(l.Name)
	if l.Storage != plan.SparseStorage {
		d.Store = d.newMatrix(b.Pool, weightKey)
	} else if rows, err := b.buildSparse(d, weightKey); err != nil {
		return nil, err
	} else if rows != nil {
		return &queued{Base: d.Base, rows: rows}, nil
	}
	if l.HasRule() {
		return &Plastic{direct: d}, nil
	}
	return d, nil
}

// DescribeToTarget tells the targets' model of a pathway, before that model's Init.
func DescribeToTarget(p Pathway) {
	switch b := p.Common(); {
	case b.Target.Graded:
		d := DirectOf(p)
		b.Post.Afferents = append(b.Post.Afferents, &dynamics.Afferent{
			From: &b.Pre.Population, Receptor: b.Receptor, Store: d.Store, Gain: float32(b.TotalGain()),
			Immediate: b.Pre == b.Post && b.ShortestDelay == 0, Silent: &b.Silent, Arrivals: d.activity,
		})
	case b.IsGap():
		b.Post.Junctions = append(b.Post.Junctions, junctionsOf(p))
	default:
		b.Post.UsedPorts = append(b.Post.UsedPorts, schema.Names(b.Shares)...)
	}
}
