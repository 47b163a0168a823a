package circuit

import (
	"cmp"
	"fmt"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// This file has the part of a saved state that another circuit can take: weights, and what else outlives a reset.

// LoadWeights takes from what Save wrote only what outlives a reset: learned weights, the lasting
// state of rules, and the thresholds of Golgi loops. It does so for the parts that have the same
// name here, and lists the projections. Their wiring and their weights' unit must be the same too.
func (c *Circuit) LoadWeights(r io.Reader) (loaded []string, err error) {
	c.call(order{kind: doLoadWeights})
	loaded, err = c.state().LoadLearned(r)
	for _, name := range loaded {
		p := c.Synapses(name).p
		err = cmp.Or(err, c.ranks.FirstError(p.checkWithinBounds()))
		if c.step == 0 { // first values may go by the weights
			p.rule.Variables().Reset(0)
		}
	}
	for _, p := range c.populations {
		if p.cells.Recall != nil {
			p.cells.Recall(c.step)
		}
	}
	return loaded, err
}

func (p *projection) checkWithinBounds() (err error) {
	b := p.Bounds()
	for row := 0; b != synapse.Unbounded && row < p.rows() && err == nil; row++ {
		p.store.Row(row, func(_ int, w float32) {
			if w < b.Low || w > b.High {
				err = fmt.Errorf("projection %q has a saved weight of %v, outside its w_min and w_max", p.Name, w)
			}
		})
	}
	return err
}

// fingerprint is a hash of the wiring, so that saved weights are not loaded into other synapses.
func (p *projection) fingerprint() uint64 {
	if p.wiringHash == 0 {
		hash := xxhash.New()
		codec := snapshot.Saver(hash)
		pairs := int64(len(p.delays) * p.Ends.Sources)
		snapshot.Array(codec, []int64{int64(p.Storage), pairs, int64(p.Ends.Targets), p.count})
		snapshot.Array(codec, []byte(p.Weight.Unit))
		if p.sparse != nil {
			p.hashRows(codec, pairs)
		}
		p.wiringHash = uint64(p.to.circuit.ranks.Numbers(int64(hash.Sum64()))[0])
	}
	return p.wiringHash
}

// hashRows lists the targets of every pair of a delay and a source.
func (p *projection) hashRows(codec *snapshot.Codec, pairs int64) {
	group, done := p.to.circuit.ranks, int64(0)
	var listed []uint32
	moveTo := func(place int64) {
		for ; done < place; done++ {
			snapshot.List(codec, &listed)
			listed = listed[:0]
		}
	}
	group.Gather(func(yield func(int64, []byte) bool) {
		for place, row := range p.sparse.InSavedOrder() {
			var targets []uint32
			p.sparse.Row(row, func(target int, _ float32) { targets = append(targets, uint32(p.to.cells.First+target)) })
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
