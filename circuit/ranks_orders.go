package circuit

import (
	"bytes"
	"io"

	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/internal/snapshot"
)

// On several ranks, a program uses the leader's circuit as it would any other. Each method passes its call on as an
// order, and the other ranks make the same call on theirs. Orders that need no answer wait for the next that does.

type orderKind uint8

const (
	doStartTrial orderKind = iota
	doLearn
	doReset
	doSilenceCells
	doDrive
	doDrivePoisson
	doPlay
	doSilenceSynapses
	doFreeze

	// All ranks do these together.
	doAdvance
	doCheckWeights
	doSave
	doLoad
	doLoadWeights
	doDigest
	doSetWeights
	doReadCells
	doReadSynapses
	doReadSignals
	doClose
)

type order struct {
	kind     orderKind
	on       bool
	number   int64
	of, name string // a population or a projection, and something that it has
	values   []float32
	spikes   []uint32
}

func (o *order) serialize(c *snapshot.Codec) {
	snapshot.Value(c, &o.kind)
	snapshot.Value(c, &o.on)
	snapshot.Value(c, &o.number)
	for _, text := range []*string{&o.of, &o.name} {
		letters := []byte(*text)
		snapshot.List(c, &letters)
		*text = string(letters)
	}
	snapshot.List(c, &o.values)
	snapshot.List(c, &o.spikes)
}

// leader is what only rank 0 has.
type leader struct {
	waiting [][]byte // the orders for each rank
	buffer  bytes.Buffer
	pages   map[pathway.Pathway]synapsePage // the last that was read of each
	// age counts the orders that may have changed something. What was read at another age is stale.
	age int64
}

// takeRole ends the building.
func (c *Circuit) takeRole() {
	for _, turn := range c.engine.Turns {
		if spiking, spikes := turn.(*engine.SpikingTurn); spikes && c.ranks != nil {
			spiking.Share = c.newExchange(spiking).trade
		}
	}
	switch {
	case c.ranks == nil:
	case c.ranks.Leads():
		c.leader = &leader{waiting: make([][]byte, c.ranks.Size()), pages: map[pathway.Pathway]synapsePage{}}
	default:
		c.ranks.Obey = c.obey
	}
}

func (l *leader) encode(o order) []byte {
	if o.kind < doReadCells {
		l.age++
	}
	l.buffer.Reset()
	o.serialize(snapshot.Saver(&l.buffer))
	return l.buffer.Bytes()
}

func (l *leader) postTo(rank int, o order) { l.waiting[rank] = append(l.waiting[rank], l.encode(o)...) }

// post leaves an order for all other ranks. On those, and for a process on its own, it does nothing.
func (c *Circuit) post(o order) {
	if l := c.leader; l != nil {
		message := l.encode(o)
		for rank := 1; rank < len(l.waiting); rank++ {
			l.waiting[rank] = append(l.waiting[rank], message...)
		}
	}
}

// call also sends it.
func (c *Circuit) call(o order) {
	if l := c.leader; l != nil {
		c.post(o)
		c.ranks.Exchange(l.waiting)
		for rank := range l.waiting {
			l.waiting[rank] = l.waiting[rank][:0]
		}
	}
}

// obey is the life of every other rank's circuit.
func (c *Circuit) obey() {
	defer c.Close()
	silence := make([][]byte, c.ranks.Size())
	for {
		orders := bytes.NewReader(c.ranks.Exchange(silence)[0])
		for more := true; more; { // only the last order exchanges anything, which takes this message's memory
			var o order
			o.serialize(snapshot.Loader(orders))
			if o.kind == doClose {
				return
			}
			more = orders.Len() > 0
			c.do(o)
		}
	}
}

// do drops the errors, since the leader gets them too.
func (c *Circuit) do(o order) {
	nothing := io.MultiReader() // the leader has the files
	switch o.kind {
	case doStartTrial:
		c.SetTrialStart(o.number)
	case doLearn:
		c.Learn(o.on)
	case doReset:
		c.Reset()
	case doSilenceCells:
		c.Population(o.of).Silence(o.on)
	case doDrive, doDrivePoisson:
		c.Population(o.of).takeInput(o)
	case doPlay:
		c.Population(o.of).cells.Play(o.spikes)
	case doSilenceSynapses:
		c.Synapses(o.of).Silence(o.on)
	case doFreeze:
		c.Synapses(o.of).Freeze(o.on)
	case doAdvance:
		_, _ = c.Advance(o.number)
	case doCheckWeights:
		_ = c.checkWeights()
	case doSave:
		_ = c.Save(io.Discard)
	case doLoad:
		_ = c.Load(nothing)
	case doLoadWeights:
		_, _ = c.LoadWeights(nothing)
	case doDigest:
		c.Digest()
	case doSetWeights:
		c.setWeights(c.find(o.of).(*pathway.Plastic), nil)
	case doReadCells:
		c.Population(o.of).gatherPage(o.name, int(o.number))
	case doReadSynapses:
		c.gatherSynapses(c.find(o.of), o.name, int(o.number))
	case doReadSignals:
		c.readArrays(c.find(o.of).(*pathway.Plastic))
	}
}
