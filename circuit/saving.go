package circuit

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// Save writes the whole running state: weights, cells, spikes in flight, traces and plants. Random
// streams are functions of the step and need nothing.
func (c *Circuit) Save(w io.Writer) error {
	c.call(order{kind: doSave})
	return c.state().Save(w)
}

// Load restores what Save wrote from a circuit of the same spec, on any number of threads.
// It may read beyond the saved state.
func (c *Circuit) Load(r io.Reader) error {
	c.call(order{kind: doLoad})
	for _, p := range c.projections {
		p.Forget()
	}
	return c.state().Load(r)
}

// shape is a hash of the names and sizes of the circuit's parts.
func (c *Circuit) shape() uint64 {
	parts := fmt.Sprint(c.engine.DT)
	for _, p := range c.populations {
		parts += fmt.Sprintln(p.name, p.cells.All(), p.cells.LongestDelay)
	}
	for _, p := range c.projections {
		parts += fmt.Sprintln(p.Common().Name, p.Common().Total)
	}
	return xxhash.Sum64String(parts)
}

// Digest is a hash of all activity so far and of the present state.
func (c *Circuit) Digest() string {
	c.call(order{kind: doDigest})
	return c.state().Digest()
}

func (c *Circuit) withRules() []*pathway.Plastic {
	return slices.DeleteFunc(slices.Clone(c.plastic), func(p *pathway.Plastic) bool { return p.Weights() == nil })
}

func (p *Population) serialize(codec *snapshot.Codec) {
	snapshot.Value(codec, &p.cells.Silent)
	codec.OnLeader(p.serializeHashAndDrives)
	p.cells.SerializeLine(codec)
}

func (p *Population) serializeHashAndDrives(codec *snapshot.Codec) {
	snapshot.Opaque(codec, p.cells.Hash)
	driven := p.drive != nil
	snapshot.Value(codec, &driven)
	snapshot.List(codec, &p.drives[0])
	snapshot.List(codec, &p.cells.Clamp)
	if len(p.drives[0])%p.cells.All() != 0 || len(p.drives[0])+len(p.cells.Clamp) > 2*p.cells.All() {
		codec.Fail(snapshot.ErrMismatch)
		return
	}
	for _, amounts := range p.drives[1:] {
		snapshot.Array(codec, amounts)
	}
	if codec.Loading() && (driven || p.drive != nil) {
		p.sumDrives()
	}
	if codec.Loading() && !driven { // as if this circuit too had never been
		p.drive, p.drives[0] = nil, nil
	}
}

// listState lists all that the circuit remembers. Its order is that of the checkpoint format.
func (c *Circuit) listState() state.Circuit {
	s := state.Circuit{Lasting: map[string]state.Variable{}, Shape: c.shape(), Ranks: c.ranks}
	addFlags := func(flags ...*bool) {
		for _, flag := range flags {
			s.Activity.Add(state.Variable{Serialize: func(codec *snapshot.Codec) { snapshot.Value(codec, flag) }})
		}
	}
	addLasting := func(owner string, all state.Variables, synapses int64) {
		for _, v := range all {
			if v.Length = cmp.Or(v.Length, synapses); v.Lasting {
				s.Lasting[strings.TrimSuffix(owner+"."+v.Name, ".")] = v
			}
		}
	}
	s.Activity.Add(state.Variable{Serialize: func(codec *snapshot.Codec) { snapshot.Value(codec, &c.engine.Step) }})
	addFlags(&c.engine.Learning)
	for _, p := range c.populations {
		s.Activity.Add(state.Variable{Serialize: p.serialize})
		s.Activity.Add(p.cells.Variables...)
		addLasting("cells."+p.name, p.cells.Variables, 0)
	}
	for _, p := range c.projections {
		b := p.Common()
		addFlags(&b.Silent, &b.Frozen)
		weights := state.Weights{Name: b.Name}
		if p, isPlastic := p.(*pathway.Plastic); isPlastic {
			s.Activity.Add(p.Variables...)
			if p.Weights() != nil {
				weights.Fingerprint = sync.OnceValue(func() uint64 { return c.fingerprint(p) })
				weights.Serialize = p.Weights().Serialize
				addLasting("projections."+b.Name, p.RuleVariables(), b.Total)
			}
		}
		s.Weights = append(s.Weights, weights)
	}
	s.Activity.Add(state.Variable{Serialize: func(codec *snapshot.Codec) { codec.OnLeader(c.serializePlants) }})
	return s
}

func (c *Circuit) serializePlants(codec *snapshot.Codec) {
	for _, p := range c.plants {
		p.Serialize(codec)
	}
}
