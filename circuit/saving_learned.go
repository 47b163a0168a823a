package circuit

import (
	"cmp"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/snapshot"
)

// This file has the part of a saved state that another circuit can take: weights, and what else outlives a reset.

// LoadWeights takes from what Save wrote only what outlives a reset: learned weights, the lasting
// state of rules, and the thresholds of Golgi loops. It does so for the parts that have the same
// name here, and lists the projections. Their wiring and their weights' unit must be the same too.
func (c *Circuit) LoadWeights(r io.Reader) (loaded []string, err error) {
	c.call(order{kind: doLoadWeights})
	loaded, err = c.state().LoadLearned(r)
	for _, name := range loaded {
		p := c.find(name).(*pathway.Plastic)
		err = cmp.Or(err, c.ranks.FirstError(p.CheckBounds()))
		if c.engine.Step == 0 { // first values may go by the weights
			p.RuleVariables().Reset(0)
		}
	}
	for _, p := range c.populations {
		if p.cells.Recall != nil {
			p.cells.Recall(c.engine.Step)
		}
	}
	return loaded, err
}

// fingerprint is a hash of a pathway's wiring.
func (c *Circuit) fingerprint(p *pathway.Plastic) uint64 {
	hash := xxhash.New()
	codec := snapshot.Saver(hash)
	pairs := int64(len(p.Delays) * p.Ends.Sources)
	snapshot.Array(codec, []int64{int64(p.Storage), pairs, int64(p.Ends.Targets), p.Total})
	snapshot.Array(codec, []byte(p.Weight.Unit))
	if p.Sparse != nil {
		c.hashRows(p, codec, pairs)
	}
	return uint64(c.ranks.Numbers(int64(hash.Sum64()))[0])
}

// hashRows lists the targets of every pair of a delay and a source.
func (c *Circuit) hashRows(p *pathway.Plastic, codec *snapshot.Codec, pairs int64) {
	group, done := c.ranks, int64(0)
	var listed []uint32
	moveTo := func(place int64) {
		for ; done < place; done++ {
			snapshot.List(codec, &listed)
			listed = listed[:0]
		}
	}
	group.Gather(func(yield func(int64, []byte) bool) {
		for place, row := range p.Sparse.InSavedOrder() {
			var targets []uint32
			p.Sparse.Row(row, func(target int, _ float32) { targets = append(targets, uint32(p.Post.First+target)) })
			if !yield(int64(place), snapshot.Bytes(targets)) {
				return
			}
		}
	}, func(place int64, targets []byte) {
		moveTo(place)
		listed = append(listed, snapshot.View[uint32](targets)...)
	})
	if group.Leads() {
		moveTo(pairs)
	}
}
