package state

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// Circuit is all that a circuit remembers. Random streams are functions of the step, and need nothing.
//
// It is saved in this order:
//
//	weights      by name, each with a fingerprint of its wiring  ┐ what was learned, which
//	lasting      by name                                         ┘ another circuit can take
//	shape        a hash of the names and sizes of the parts
//	activity     all variables, which fit only that shape
//	supplement   after a mark, and only if there is any
//
// All ranks make each call together. Only the leader has the file, whose bytes are those that one process would write.
type Circuit struct {
	Weights []Weights // of every projection, by name
	// Lasting has the lasting variables under the names of their owners, such as "projections.parallel.tag".
	Lasting  map[string]Variable
	Shape    uint64
	Activity Variables
	Ranks    *ranks.Group
}

// Weights are those of a projection. Its functions are nil if they are fixed.
type Weights struct {
	Name string
	// Fingerprint is a hash of the wiring, so that saved weights are not loaded into other synapses.
	Fingerprint func() uint64
	Serialize   func(*snapshot.Codec)
}

// supplementMark opens the state that format 1 did not have, such as the rounding that very fine steps
// carry over. Without it that state starts afresh, so older checkpoints load. It is no part of the digest,
// so that results which were right keep theirs; whatever it changes shows in the rest of the state.
const supplementMark = "supplement"

func (c Circuit) plastic() []Weights {
	return slices.DeleteFunc(slices.Clone(c.Weights), func(w Weights) bool { return w.Serialize == nil })
}

func (c Circuit) hasSupplement() bool {
	return slices.ContainsFunc(c.Activity, func(v Variable) bool { return v.Supplement != nil })
}

func (c Circuit) serializeSupplement(codec *snapshot.Codec) {
	snapshot.Array(codec, []byte(supplementMark))
	c.Activity.SerializeSupplement(codec)
}

// Digest is a hash of the weights and the activity.
func (c Circuit) Digest() string {
	hash := xxhash.New()
	codec := snapshot.Saver(hash).Among(c.Ranks)
	for _, w := range c.plastic() {
		w.Serialize(codec)
	}
	c.Activity.Serialize(codec)
	return fmt.Sprintf("%016x", hash.Sum64())
}

// Save writes everything.
func (c Circuit) Save(w io.Writer) error {
	buffered := bufio.NewWriterSize(w, 1<<16)
	codec := snapshot.Saver(buffered).Among(c.Ranks)
	snapshot.Value(codec, new(int64(len(c.plastic()))))
	for _, w := range c.plastic() {
		var size byteCount
		w.Serialize(snapshot.Saver(&size).Among(c.Ranks))
		snapshot.List(codec, new([]byte(w.Name)))
		snapshot.Array(codec, []uint64{w.Fingerprint(), uint64(size)})
		w.Serialize(codec)
	}
	snapshot.Value(codec, new(int64(len(c.Lasting))))
	for _, name := range schema.Names(c.Lasting) {
		snapshot.List(codec, new([]byte(name)))
		snapshot.Value(codec, new(c.Lasting[name].Length))
		c.Lasting[name].Export(codec)
	}
	snapshot.Value(codec, &c.Shape)
	c.Activity.Serialize(codec)
	if c.hasSupplement() {
		c.serializeSupplement(codec)
	}
	return cmp.Or(codec.Err(), buffered.Flush())
}

type byteCount int64

func (n *byteCount) Write(data []byte) (int, error) {
	*n += byteCount(len(data))
	return len(data), nil
}

// Load restores what Save wrote. It may read beyond that.
func (c Circuit) Load(r io.Reader) error {
	buffered := bufio.NewReaderSize(r, 1<<16)
	codec := snapshot.Loader(buffered).Among(c.Ranks)
	loaded, err := c.loadLearned(codec)
	if err != nil {
		return err
	}
	var shape uint64
	snapshot.Value(codec, &shape)
	if shape != c.Shape || len(loaded) != len(c.plastic()) {
		return cmp.Or(codec.Err(), snapshot.ErrMismatch)
	}
	c.Activity.Serialize(codec)
	var next []byte
	if c.Ranks.Leads() && c.hasSupplement() {
		next, _ = buffered.Peek(len(supplementMark))
	}
	if string(c.Ranks.Broadcast(next)) == supplementMark {
		c.serializeSupplement(codec)
	}
	return codec.Err()
}

// LoadLearned takes only the weights and lasting variables that have the same names here, and lists the projections.
func (c Circuit) LoadLearned(r io.Reader) (loaded []string, err error) {
	return c.loadLearned(snapshot.Loader(r).Among(c.Ranks))
}

func (c Circuit) loadLearned(codec *snapshot.Codec) (loaded []string, err error) {
	var count int64
	for snapshot.Value(codec, &count); count > 0 && codec.Err() == nil; count-- {
		var name []byte
		var head [2]uint64 // the fingerprint and the size
		snapshot.List(codec, &name)
		snapshot.Array(codec, head[:])
		byName := func(w Weights, name string) int { return cmp.Compare(w.Name, name) }
		switch i, exists := slices.BinarySearchFunc(c.Weights, string(name), byName); {
		case codec.Err() != nil:
		case !exists:
			codec.Skip(int64(head[1]))
		case c.Weights[i].Serialize == nil:
			return nil, fmt.Errorf("projection %q needs its plasticity key to hold learned weights; "+
				"it learns only in phases that say so", name)
		case c.Weights[i].Fingerprint() != head[0]:
			return nil, fmt.Errorf("projection %q is not wired as the saved one was, or its weights have another unit", name)
		default:
			c.Weights[i].Serialize(codec)
			loaded = append(loaded, string(name))
		}
	}
	for snapshot.Value(codec, &count); count > 0 && codec.Err() == nil; count-- {
		var name []byte
		var length int64
		snapshot.List(codec, &name)
		snapshot.Value(codec, &length)
		switch own, exists := c.Lasting[string(name)]; {
		case codec.Err() != nil:
		case !exists:
			codec.Skip(4 * length)
		case length != own.Length:
			return nil, fmt.Errorf("%s has %d values, but the saved one has %d", name, own.Length, length)
		default:
			own.Export(codec)
		}
	}
	return loaded, codec.Err()
}
