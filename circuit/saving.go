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
	buffered := bufio.NewWriterSize(w, 1<<16)
	codec := snapshot.Saver(buffered)
	learners := c.withRules()
	snapshot.Value(codec, new(int64(len(learners))))
	for _, p := range learners {
		var size byteCount
		p.walkWeights(snapshot.Saver(&size))
		snapshot.List(codec, new([]byte(p.name)))
		snapshot.Array(codec, []uint64{p.fingerprint(), uint64(size)})
		p.walkWeights(codec)
	}
	lasting := c.lasting()
	snapshot.Value(codec, new(int64(len(lasting))))
	for _, name := range schema.Names(lasting) {
		snapshot.List(codec, new([]byte(name)))
		snapshot.List(codec, new(lasting[name]))
	}
	snapshot.Value(codec, new(c.shape()))
	c.walkActivity(codec)
	c.walkSupplement(codec)
	return cmp.Or(codec.Err(), buffered.Flush())
}

// Load restores what Save wrote from a circuit of the same spec, on any number of threads.
// It may read beyond the saved state.
func (c *Circuit) Load(r io.Reader) error {
	buffered := bufio.NewReaderSize(r, 1<<16)
	loaded, err := c.loadLearned(buffered)
	if err != nil {
		return err
	}
	var shape uint64
	codec := snapshot.Loader(buffered)
	snapshot.Value(codec, &shape)
	if shape != c.shape() || len(loaded) != len(c.withRules()) {
		return cmp.Or(codec.Err(), snapshot.ErrMismatch)
	}
	c.walkActivity(codec)
	for _, p := range c.projections {
		p.forgetQueues()
	}
	if len(c.supplement()) > 0 {
		if next, _ := buffered.Peek(len(supplementMark)); string(next) == supplementMark {
			c.walkSupplement(codec)
		}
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

func (c *Circuit) walkSupplement(codec *snapshot.Codec) {
	for i, visit := range c.supplement() {
		if i == 0 {
			snapshot.Array(codec, []byte(supplementMark))
		}
		visit(codec)
	}
}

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

// shape is a hash of the names and sizes of the circuit's parts.
func (c *Circuit) shape() uint64 {
	parts := fmt.Sprint(c.dt)
	for _, p := range c.populations {
		parts += fmt.Sprintln(p.name, p.cells.Count, p.longestDelay)
	}
	for _, p := range c.projections {
		parts += fmt.Sprintln(p.name, p.count())
	}
	return xxhash.Sum64String(parts)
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

// Digest is a hash of all activity so far and of the present state.
func (c *Circuit) Digest() string {
	hash := xxhash.New()
	codec := snapshot.Saver(hash)
	for _, p := range c.withRules() {
		p.walkWeights(codec)
	}
	c.walkActivity(codec)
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

func (p *projection) walkWeights(codec *snapshot.Codec) { p.store.(synapse.Plastic).Walk(codec) }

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

// walkActivity visits all state but the weights. Its order is that of the checkpoint format.
func (c *Circuit) walkActivity(codec *snapshot.Codec) {
	snapshot.Value(codec, &c.step)
	snapshot.Value(codec, &c.learning)
	for _, p := range c.populations {
		p.walk(codec)
	}
	for _, p := range c.projections {
		snapshot.Value(codec, &p.silent)
		snapshot.Value(codec, &p.frozen)
		for l := range p.learners() {
			l.Walk(codec, c.step)
		}
	}
	for _, p := range c.plants {
		for _, name := range schema.Names(p.ports.state) {
			snapshot.Value(codec, p.ports.state[name])
		}
	}
}

func (p *Population) walk(codec *snapshot.Codec) {
	snapshot.Value(codec, &p.cells.Silent)
	snapshot.Opaque(codec, p.hash)
	driven := p.drive != nil
	snapshot.Value(codec, &driven)
	snapshot.List(codec, &p.drives[0])
	snapshot.List(codec, &p.cells.Clamp)
	if len(p.drives[0])%p.cells.Count != 0 || len(p.drives[0])+len(p.cells.Clamp) > 2*p.cells.Count {
		codec.Fail(snapshot.ErrMismatch)
		return
	}
	for _, amounts := range p.drives[1:] {
		snapshot.Array(codec, amounts)
	}
	if codec.Loading() && (driven || p.drive != nil) {
		p.sumDrives()
	}
	for age := range int64(p.longestDelay + 1) {
		p.line.walk(codec, p.circuit.step-age)
	}
	p.cells.Walk(codec)
}
