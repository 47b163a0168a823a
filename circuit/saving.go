package circuit

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// A saved state has two parts. What was learned comes first, by name, so that another circuit can take
// it. The activity follows, and fits only a circuit of the same shape. Some circuits add a supplement.

// Save writes the whole running state: weights, cells, spikes in flight, traces and plants. Random
// streams are functions of the step and need nothing.
func (c *Circuit) Save(w io.Writer) error {
	c.call(order{kind: doSave})
	buffered := bufio.NewWriterSize(w, 1<<16)
	codec := snapshot.Saver(buffered).Among(c.ranks)
	learners := c.withRules()
	snapshot.Value(codec, new(int64(len(learners))))
	for _, p := range learners {
		var size byteCount
		p.serializeWeights(snapshot.Saver(&size).Among(c.ranks))
		snapshot.List(codec, new([]byte(p.name)))
		snapshot.Array(codec, []uint64{p.fingerprint(), uint64(size)})
		p.serializeWeights(codec)
	}
	lasting := c.lasting()
	snapshot.Value(codec, new(int64(len(lasting))))
	for _, name := range schema.Names(lasting) {
		snapshot.List(codec, new([]byte(name)))
		snapshot.Value(codec, new(lasting[name].length))
		lasting[name].serialize(codec)
	}
	snapshot.Value(codec, new(c.shape()))
	c.serializeActivity(codec)
	c.serializeSupplement(codec)
	return cmp.Or(codec.Err(), buffered.Flush())
}

// Load restores what Save wrote from a circuit of the same spec, on any number of threads.
// It may read beyond the saved state.
func (c *Circuit) Load(r io.Reader) error {
	c.call(order{kind: doLoad})
	buffered := bufio.NewReaderSize(r, 1<<16)
	codec := snapshot.Loader(buffered).Among(c.ranks)
	loaded, err := c.loadLearned(codec)
	if err != nil {
		return err
	}
	var shape uint64
	snapshot.Value(codec, &shape)
	if shape != c.shape() || len(loaded) != len(c.withRules()) {
		return cmp.Or(codec.Err(), snapshot.ErrMismatch)
	}
	c.serializeActivity(codec)
	for _, p := range c.projections {
		p.forgetQueues()
	}
	var next []byte
	if c.ranks.Leads() && len(c.supplement()) > 0 {
		next, _ = buffered.Peek(len(supplementMark))
	}
	if string(c.ranks.Broadcast(next)) == supplementMark {
		c.serializeSupplement(codec)
	}
	return codec.Err()
}

// supplementMark opens the state that format 1 did not have, such as the rounding that very fine steps
// carry over. Without it that state starts afresh, so older checkpoints load. It is no part of the digest,
// so that results which were right keep theirs; whatever it changes shows in the rest of the state.
const supplementMark = "supplement"

func (c *Circuit) supplement() (visits []func(*snapshot.Codec)) {
	for _, p := range c.populations {
		visits = append(visits, p.cells.Supplement...)
	}
	for _, p := range c.plastic {
		for l := range p.learners() {
			visits = append(visits, l.Supplement()...)
		}
	}
	return visits
}

func (c *Circuit) serializeSupplement(codec *snapshot.Codec) {
	for i, visit := range c.supplement() {
		if i == 0 {
			snapshot.Array(codec, []byte(supplementMark))
		}
		visit(codec)
	}
}

// shape is a hash of the names and sizes of the circuit's parts.
func (c *Circuit) shape() uint64 {
	parts := fmt.Sprint(c.dt)
	for _, p := range c.populations {
		parts += fmt.Sprintln(p.name, p.cells.All(), p.longestDelay)
	}
	for _, p := range c.projections {
		parts += fmt.Sprintln(p.name, p.count)
	}
	return xxhash.Sum64String(parts)
}

// Digest is a hash of all activity so far and of the present state.
func (c *Circuit) Digest() string {
	c.call(order{kind: doDigest})
	hash := xxhash.New()
	codec := snapshot.Saver(hash).Among(c.ranks)
	for _, p := range c.withRules() {
		p.serializeWeights(codec)
	}
	c.serializeActivity(codec)
	return fmt.Sprintf("%016x", hash.Sum64())
}

type byteCount int64

func (n *byteCount) Write(data []byte) (int, error) {
	*n += byteCount(len(data))
	return len(data), nil
}

func (c *Circuit) withRules() []*projection {
	return slices.DeleteFunc(slices.Clone(c.plastic), func(p *projection) bool { return p.rule == nil })
}

func (p *projection) serializeWeights(codec *snapshot.Codec) {
	p.store.(synapse.Plastic).Serialize(codec)
}

// serializeActivity visits all state but the weights. Its order is that of the checkpoint format.
func (c *Circuit) serializeActivity(codec *snapshot.Codec) {
	snapshot.Value(codec, &c.step)
	snapshot.Value(codec, &c.learning)
	for _, p := range c.populations {
		p.serialize(codec)
	}
	for _, p := range c.projections {
		snapshot.Value(codec, &p.silent)
		snapshot.Value(codec, &p.frozen)
		for l := range p.learners() {
			l.Serialize(codec, c.step)
		}
	}
	codec.OnLeader(func(codec *snapshot.Codec) {
		for _, p := range c.plants {
			for _, name := range schema.Names(p.ports.state) {
				snapshot.Value(codec, p.ports.state[name])
			}
		}
	})
}

func (p *Population) serialize(codec *snapshot.Codec) {
	snapshot.Value(codec, &p.cells.Silent)
	codec.OnLeader(p.serializeHashAndDrives)
	for age := range int64(p.longestDelay + 1) {
		p.line.serialize(codec, p.circuit.step-age)
	}
	p.cells.Serialize(codec)
}

func (p *Population) serializeHashAndDrives(codec *snapshot.Codec) {
	snapshot.Opaque(codec, p.hash)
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
