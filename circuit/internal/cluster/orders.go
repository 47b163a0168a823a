package cluster

import (
	"bytes"
	"io"
	"slices"

	"github.com/vermis/vermis/circuit/internal/network"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/snapshot"
)

// An order is a network.Change, or has one of the kinds below, which all ranks do together. Changes need no answer,
// and so wait to be sent with the next order that does.
const (
	doAdvance network.Kind = 128 + iota
	doEndTrial
	doCheckWeights
	doSave
	doLoad
	doLoadWeights
	doDigest
	doSetWeights
	// The rest change nothing that can be read.
	doReadCells
	doReadSynapses
	doReadArrays
	doClose
)

type order = network.Change

func serialize(c *snapshot.Codec, o *order) {
	snapshot.Value(c, &o.Kind)
	snapshot.Value(c, &o.On)
	snapshot.Value(c, &o.Number)
	for _, text := range []*string{&o.Of, &o.Name} {
		letters := []byte(*text)
		snapshot.List(c, &letters)
		*text = string(letters)
	}
	snapshot.List(c, &o.Values)
	snapshot.List(c, &o.Spikes)
}

// post leaves an order for the ranks from first up to end. It does nothing unless this rank gives orders.
func (r *rank) post(o order, first, end int) {
	if r.waiting == nil {
		return
	}
	if o.Kind < doReadCells {
		r.age++
	}
	r.buffer.Reset()
	serialize(snapshot.Saver(&r.buffer), &o)
	for to := first; to < end; to++ {
		r.waiting[to] = append(r.waiting[to], r.buffer.Bytes()...)
	}
}

// call posts an order for all other ranks, and sends what is waiting.
func (r *rank) call(o order) {
	if r.waiting != nil {
		r.post(o, 1, len(r.waiting))
		r.group.Exchange(r.waiting)
		for to := range r.waiting {
			r.waiting[to] = r.waiting[to][:0]
		}
	}
}

// Apply gives each rank its own part of a drive, and any other change to all.
func (r *rank) Apply(c network.Change) {
	if !slices.Contains([]network.Kind{network.Drive, network.DrivePoisson, network.Shunt, network.ClampVoltage, network.Adjust}, c.Kind) {
		r.post(c, 1, len(r.waiting))
		r.Network.Apply(c)
		return
	}
	cuts, whole := r.cuts[c.Of], c.Values
	for to := range r.group.Size() {
		if len(whole) == cuts[len(cuts)-1] { // or else it is one value for all
			c.Values = whole[cuts[to]:cuts[to+1]]
		}
		if hasCells := cuts[to] < cuts[to+1]; hasCells && to == 0 {
			r.Network.Apply(c)
		} else if hasCells {
			r.post(c, to, to+1)
		}
	}
}

func (r *rank) Advance(limit int64) (int64, error) {
	r.call(order{Kind: doAdvance, Number: limit})
	return r.Network.Advance(limit)
}

func (r *rank) EndTrial() error {
	if !slices.ContainsFunc(r.Pathways, func(p pathway.Pathway) bool { return p.Common().EndsTrials }) {
		return nil
	}
	r.call(order{Kind: doEndTrial})
	return r.Network.EndTrial()
}

func (r *rank) CheckWeights() error {
	r.call(order{Kind: doCheckWeights})
	return r.Network.CheckWeights()
}

func (r *rank) Save(w io.Writer) error {
	r.call(order{Kind: doSave})
	return r.Network.Save(w)
}

func (r *rank) Load(from io.Reader) error {
	r.call(order{Kind: doLoad})
	return r.Network.Load(from)
}

func (r *rank) LoadWeights(from io.Reader) ([]string, error) {
	r.call(order{Kind: doLoadWeights})
	return r.Network.LoadWeights(from)
}

func (r *rank) Digest() string {
	r.call(order{Kind: doDigest})
	return r.Network.Digest()
}

func (r *rank) Close() {
	r.Network.Close()
	if !r.group.Broken() {
		r.call(order{Kind: doClose})
	}
	r.waiting = nil
}

// obey is the life of every rank but the leader.
func (r *rank) obey() {
	defer r.Close()
	silence := make([][]byte, r.group.Size())
	for {
		orders := bytes.NewReader(r.group.Exchange(silence)[0])
		for more := true; more; { // only the last order exchanges anything, which takes this message's memory
			var o order
			if serialize(snapshot.Loader(orders), &o); o.Kind == doClose {
				return
			}
			more = orders.Len() > 0
			r.do(o)
		}
	}
}

// do drops the errors, since the leader gets them too.
func (r *rank) do(o order) {
	nothing := io.MultiReader() // the leader has the files
	switch o.Kind {
	case doAdvance:
		_, _ = r.Advance(o.Number)
	case doEndTrial:
		_ = r.EndTrial()
	case doCheckWeights:
		_ = r.CheckWeights()
	case doSave:
		_ = r.Save(io.Discard)
	case doLoad:
		_ = r.Load(nothing)
	case doLoadWeights:
		_, _ = r.LoadWeights(nothing)
	case doDigest:
		r.Digest()
	case doSetWeights:
		r.SetWeights(r.Pathway(o.Of).(*pathway.Plastic), nil)
	case doReadCells:
		r.gatherCells(r.Population(o.Of), o.Name, int(o.Number))
	case doReadSynapses:
		r.gatherSynapses(r.Pathway(o.Of), o.Name, int(o.Number))
	case doReadArrays:
		r.Arrays(r.Pathway(o.Of).(*pathway.Plastic))
	default:
		r.Network.Apply(o)
	}
}
