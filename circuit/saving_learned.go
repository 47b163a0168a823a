package circuit

import (
	"cmp"
	"fmt"
	"io"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file has the part of a saved state that another circuit can take: weights, and what else outlives a reset.

// LoadWeights takes from what Save wrote only what outlives a reset: learned weights, the lasting
// state of rules, and the thresholds of Golgi loops. It does so for the parts that have the same
// name here, and lists the projections. Their wiring and their weights' unit must be the same too.
func (c *Circuit) LoadWeights(r io.Reader) (loaded []string, err error) {
	c.call(order{kind: doLoadWeights})
	loaded, err = c.loadLearned(snapshot.Loader(r).Among(c.ranks))
	for _, name := range loaded {
		p := c.Synapses(name).p
		err = cmp.Or(err, c.ranks.FirstError(p.checkWithinBounds()))
		if c.step == 0 { // first values may go by the weights
			p.rule.Reset(0)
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
	b := p.bounds()
	for row := 0; b != synapse.Unbounded && row < p.rows() && err == nil; row++ {
		p.store.Row(row, func(_ int, w float32) {
			if w < b.Low || w > b.High {
				err = fmt.Errorf("projection %q has a saved weight of %v, outside its w_min and w_max", p.name, w)
			}
		})
	}
	return err
}

// lastingState is numbers besides weights that outlive a reset.
type lastingState struct {
	length    int64
	serialize func(*snapshot.Codec)
}

func (c *Circuit) lasting() map[string]lastingState {
	lasting := map[string]lastingState{}
	for _, p := range c.populations {
		if values := p.cells.Lasting; values != nil {
			lasting["cells."+p.name] = lastingState{int64(len(values)), func(c *snapshot.Codec) { snapshot.Array(c, values) }}
		}
	}
	for _, p := range c.withRules() {
		prefix := "projections." + p.name + "."
		for _, signal := range p.rule.Signals() {
			if signal.Lasting {
				lasting[prefix+signal.Name] = lastingState{int64(signal.Length), signal.Serialize}
			}
		}
		for _, v := range p.rule.SynapseVariables() {
			if v.Lasting {
				lasting[prefix+v.Name] = lastingState{p.count, func(c *snapshot.Codec) { p.serializeValues(c, v.Stored) }}
			}
		}
	}
	return lasting
}

// serializeValues visits a variable's values, and not what is stored of them, so that they can be loaded at another step.
func (p *projection) serializeValues(codec *snapshot.Codec, v *sparse.Variable) {
	values, now := make([]float32, 0, p.countHere()), v.After(p.to.circuit.step)
	codec.Joined(func(yield func(int64, []byte) bool) {
		for row := range p.rows() {
			start, key := len(values), int64(row)
			p.sparse.Sites(row, func(at sparse.Site) { values = append(values, now.Get(at)) })
			if p.numbering != nil {
				key = p.numbering.Key(row)
			}
			if !yield(key, snapshot.Bytes(values[start:])) {
				return
			}
		}
	})
	for row := 0; codec.Loading() && codec.Err() == nil && row < p.rows(); row++ {
		p.sparse.Sites(row, func(at sparse.Site) {
			now.Set(at, values[0])
			values = values[1:]
		})
	}
}

// loadLearned reads the first part of a saved state: weights and lasting state, each under its name.
func (c *Circuit) loadLearned(codec *snapshot.Codec) (loaded []string, err error) {
	var count int64
	for snapshot.Value(codec, &count); count > 0 && codec.Err() == nil; count-- {
		var name []byte
		var head [2]uint64
		snapshot.List(codec, &name)
		snapshot.Array(codec, head[:])
		switch s := c.Synapses(string(name)); {
		case codec.Err() != nil:
		case s == nil:
			codec.Skip(int64(head[1]))
		case s.p.rule == nil:
			return nil, fmt.Errorf("projection %q needs its plasticity key to hold learned weights; "+
				"it learns only in phases that say so", name)
		case s.p.fingerprint() != head[0]:
			return nil, fmt.Errorf("projection %q is not wired as the saved one was, or its weights have another unit", name)
		default:
			s.p.serializeWeights(codec)
			loaded = append(loaded, string(name))
		}
	}
	lasting := c.lasting()
	for snapshot.Value(codec, &count); count > 0 && codec.Err() == nil; count-- {
		var name []byte
		var length int64
		snapshot.List(codec, &name)
		snapshot.Value(codec, &length)
		switch own, exists := lasting[string(name)]; {
		case codec.Err() != nil:
		case !exists:
			codec.Skip(4 * length)
		case length != own.length:
			return nil, fmt.Errorf("%s has %d values, but the saved one has %d", name, own.length, length)
		default:
			own.serialize(codec)
		}
	}
	return loaded, codec.Err()
}

// fingerprint is a hash of the wiring, so that saved weights are not loaded into other synapses.
func (p *projection) fingerprint() uint64 {
	if p.wiringHash == 0 {
		hash := xxhash.New()
		codec := snapshot.Saver(hash)
		pairs := int64(len(p.delays) * p.ends.Sources)
		snapshot.Array(codec, []int64{int64(p.storage), pairs, int64(p.ends.Targets), p.count})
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
