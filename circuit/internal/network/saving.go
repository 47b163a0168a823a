package network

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

// shape is a hash of the names and sizes of the circuit's parts.
func (n *Network) shape() uint64 {
	parts := fmt.Sprint(n.Engine.DT)
	for _, p := range n.Populations {
		parts += fmt.Sprintln(p.Name, p.All(), p.LongestDelay)
	}
	if slices.ContainsFunc(n.Populations, func(p *Population) bool { return p.SpikeSum != nil }) {
		parts += "digest in parts"
	}
	for _, p := range n.Pathways {
		parts += fmt.Sprintln(p.Common().Name, p.Common().Total)
	}
	return xxhash.Sum64String(parts)
}

func (n *Network) withRules() []*pathway.Plastic {
	return slices.DeleteFunc(slices.Clone(n.Plastic), func(p *pathway.Plastic) bool { return p.Weights() == nil })
}

// listState lists all that the circuit remembers. Its order is that of the checkpoint format.
func (n *Network) listState() state.Circuit {
	s := state.Circuit{Lasting: map[string]state.Variable{}, Shape: n.shape(), Ranks: n.peers}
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
	s.Activity.Add(state.Variable{Serialize: func(codec *snapshot.Codec) { snapshot.Value(codec, &n.Engine.Step) }})
	addFlags(&n.Engine.Learning)
	for _, p := range n.Populations {
		s.Activity.Add(state.Variable{Serialize: p.serialize})
		if p.Groups != nil { // so that naming a group changes no digest
			s.Activity.Add(state.Variable{Supplement: p.serializeGroups})
		}
		s.Activity.Add(p.Variables...)
		addLasting("cells."+p.Name, p.Variables, 0)
	}
	for _, p := range n.Pathways {
		b := p.Common()
		addFlags(&b.Silent, &b.Frozen)
		weights := state.Weights{Name: b.Name}
		if p, isPlastic := p.(*pathway.Plastic); isPlastic {
			s.Activity.Add(p.Variables...)
			if p.Weights() != nil {
				weights.Fingerprint = sync.OnceValue(func() uint64 { return n.fingerprint(p) })
				weights.Serialize = p.Weights().Serialize
				addLasting("projections."+b.Name, p.RuleVariables(), b.Total)
			}
		}
		if written, hasActor := p.(pathway.WithActor); hasActor {
			s.Activity.Add(written.Variables()...)
		}
		if acting, acts := p.(*pathway.Acting); acts && b.Needs.Learns {
			weights.Fingerprint, weights.Serialize = acting.Fingerprint, acting.SerializeWeights
		}
		s.Weights = append(s.Weights, weights)
	}
	s.Activity.Add(state.Variable{Serialize: func(codec *snapshot.Codec) { codec.OnLeader(n.serializePlants) }})
	return s
}

func (n *Network) serializePlants(codec *snapshot.Codec) {
	for _, p := range n.plants {
		p.Serialize(codec)
	}
}

// LoadWeights implements [Control].
func (n *Network) LoadWeights(r io.Reader) (loaded []string, err error) {
	loaded, err = n.state().LoadLearned(r)
	for _, name := range loaded {
		p, isPlastic := n.Pathway(name).(*pathway.Plastic)
		if !isPlastic {
			if n.Engine.Step == 0 {
				n.Pathway(name).(pathway.WithActor).Variables().Reset(0)
			}
			continue
		}
		err = cmp.Or(err, n.peers.FirstError(p.CheckBounds()))
		if n.Engine.Step == 0 { // first values may go by the weights
			p.RuleVariables().Reset(0)
		}
	}
	for _, p := range n.Populations {
		if p.Recall != nil {
			p.Recall(n.Engine.Step)
		}
	}
	return loaded, err
}

// fingerprint is a hash of a pathway's wiring.
func (n *Network) fingerprint(p *pathway.Plastic) uint64 {
	hash := xxhash.New()
	codec := snapshot.Saver(hash)
	pairs := int64(len(p.Delays) * p.Ends.Sources)
	snapshot.Array(codec, []int64{int64(p.Storage), pairs, int64(p.Ends.Targets), p.Total})
	snapshot.Array(codec, []byte(p.Weight.Unit))
	if p.Sparse != nil {
		n.hashRows(p, codec, pairs)
	} else {
		snapshot.Array(codec, slices.Concat(p.Link.Sources.Runs(), p.Targets.Runs()))
	}
	return uint64(n.peers.Numbers(int64(hash.Sum64()))[0])
}

// hashRows lists the targets of every pair of a delay and a source.
func (n *Network) hashRows(p *pathway.Plastic, codec *snapshot.Codec, pairs int64) {
	group, done := n.peers, int64(0)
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

// CheckWeights implements [Control].
func (n *Network) CheckWeights() error {
	for _, p := range n.withRules() {
		if err := n.peers.FirstError(p.Weights().Fault()); err != nil {
			return n.Engine.Blame("projection", p.Name, n.Engine.Step, fmt.Errorf("onto population %q: %w", p.To, err))
		}
	}
	return nil
}

// Save implements [Control].
func (n *Network) Save(w io.Writer) error { return n.state().Save(w) }

// Load implements [Control].
func (n *Network) Load(r io.Reader) error {
	for _, p := range n.Pathways {
		p.Forget()
	}
	err := n.state().Load(r)
	for _, p := range n.Pathways {
		p.SetSilent(p.Common().Silent)
	}
	return err
}

// Digest implements [Control].
func (n *Network) Digest() string { return n.state().Digest() }
