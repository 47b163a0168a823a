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
	loaded, err = c.loadLearned(r)
	for _, name := range loaded {
		p := c.Synapses(name).p
		err = cmp.Or(err, p.checkWithinBounds())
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
	for fiber := 0; b != synapse.Unbounded && fiber < p.fibers() && err == nil; fiber++ {
		p.store.Row(fiber, func(_ int, w float32) {
			if w < b.Low || w > b.High {
				err = fmt.Errorf("projection %q has a saved weight of %v, outside its w_min and w_max", p.name, w)
			}
		})
	}
	return err
}

// lasting is the state besides weights that outlives a reset. For variables in synapses it has copies, which
// takeLasting puts back.
func (c *Circuit) lasting() map[string][]float32 {
	lasting := map[string][]float32{}
	for _, p := range c.populations {
		if p.cells.Lasting != nil {
			lasting["cells."+p.name] = p.cells.Lasting
		}
	}
	for _, p := range c.withRules() {
		for name, values := range p.rule.Lasting() {
			lasting["projections."+p.name+"."+name] = values
		}
		for name, v := range p.lastingVariables() {
			values := make([]float32, 0, p.store.Count())
			now := v.After(c.step)
			p.eachSite(func(at synapse.Site) { values = append(values, now.Get(at)) })
			lasting[name] = values
		}
	}
	return lasting
}

func (c *Circuit) takeLasting(lasting map[string][]float32) {
	for _, p := range c.withRules() {
		own := p.rule.Lasting()
		for name := range own {
			own[name] = lasting["projections."+p.name+"."+name]
		}
		p.rule.TakeLasting(own)
		for name, v := range p.lastingVariables() {
			values, now := lasting[name], v.After(c.step)
			p.eachSite(func(at synapse.Site) {
				now.Set(at, values[0])
				values = values[1:]
			})
		}
	}
}

func (p *projection) lastingVariables() map[string]*synapse.Variable {
	variables := map[string]*synapse.Variable{}
	for _, v := range p.rule.SynapseVariables() {
		if v.Lasting {
			variables["projections."+p.name+"."+v.Name] = v.Stored
		}
	}
	return variables
}

func (p *projection) eachSite(visit func(synapse.Site)) {
	for fiber := range p.fibers() {
		p.sparse.Sites(fiber, visit)
	}
}

// loadLearned reads the first part of a saved state: weights and lasting state, each under its name.
func (c *Circuit) loadLearned(r io.Reader) (loaded []string, err error) {
	codec := snapshot.Loader(r)
	var count int64
	for snapshot.Value(codec, &count); count > 0 && codec.Err() == nil; count-- {
		var name []byte
		var head [2]uint64
		snapshot.List(codec, &name)
		snapshot.Array(codec, head[:])
		switch s := c.Synapses(string(name)); {
		case codec.Err() != nil:
		case s == nil:
			_, err := io.CopyN(io.Discard, r, int64(head[1]))
			codec.Fail(err)
		case s.p.rule == nil:
			return nil, fmt.Errorf("projection %q needs its plasticity key to hold learned weights; "+
				"it learns only in phases that say so", name)
		case s.p.fingerprint() != head[0]:
			return nil, fmt.Errorf("projection %q is not wired as the saved one was, or its weights have another unit", name)
		default:
			s.p.walkWeights(codec)
			loaded = append(loaded, string(name))
		}
	}
	lasting := c.lasting()
	for snapshot.Value(codec, &count); count > 0 && codec.Err() == nil; count-- {
		var name []byte
		var values []float32
		snapshot.List(codec, &name)
		snapshot.List(codec, &values)
		if own, ok := lasting[string(name)]; ok && copy(own, values) != max(len(own), len(values)) {
			return nil, fmt.Errorf("%s has %d values, but the saved one has %d", name, len(own), len(values))
		}
	}
	c.takeLasting(lasting)
	return loaded, codec.Err()
}

// fingerprint is a hash of the wiring, so that saved weights are not loaded into other synapses.
func (p *projection) fingerprint() uint64 {
	if p.wiringHash == 0 {
		hash := xxhash.New()
		codec := snapshot.Saver(hash)
		pairs := len(p.delays) * p.ends.Sources
		snapshot.Array(codec, []int64{int64(p.storage), int64(pairs), int64(p.ends.Targets), p.store.Count()})
		snapshot.Array(codec, []byte(p.Weight.Unit))
		var row []uint32
		addRow := func(fiber int) {
			row = row[:0]
			if fiber >= 0 {
				p.sparse.Row(fiber, func(target int, _ float32) { row = append(row, uint32(target)) })
			}
			snapshot.List(codec, &row)
		}
		if p.numbering != nil {
			for _, fiber := range p.numbering.Each() {
				addRow(fiber)
			}
		}
		for fiber := 0; p.numbering == nil && p.sparse != nil && fiber < pairs; fiber++ {
			addRow(fiber)
		}
		p.wiringHash = hash.Sum64()
	}
	return p.wiringHash
}
