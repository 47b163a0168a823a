// Package ranks lets the processes that share one circuit work together.
//
// All that they say to each other goes through one collective call, [Group.Exchange]. So any call matches any other,
// and a rank that fails can tell the rest wherever they wait. Rank 0 leads: it has the files, and gives the orders.
//
// A nil Group is a process on its own. Every method but Exchange then does the plain thing, so that callers need only
// one way of doing their work.
package ranks

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/vermis/vermis/internal/schema"
)

// Transport is MPI's two all-to-all calls, or a stand-in for them.
type Transport interface {
	// AllToAll gives each rank one number, and takes one from each.
	AllToAll(out, in []int64)
	// AllToAllV does the same with runs of words, which lie one after another.
	AllToAllV(out []byte, outWords []int64, in []byte, inWords []int64)
}

// Word is the unit of [Transport.AllToAllV], in bytes. Messages are thus aligned for any number.
const Word = 8

// Group is one rank's view of all. It serves one goroutine.
type Group struct {
	number, size, local int
	transport           Transport

	// Obey follows the leader's orders for the circuit that was built last, until that is closed.
	Obey func()

	out, in                              []byte
	outSizes, inSizes, outWords, inWords []int64
	received                             [][]byte
	broken                               bool
}

// New takes this rank's number, how many there are, and how many share its machine.
func New(transport Transport, number, size, local int) *Group {
	return &Group{number: number, size: size, local: local, transport: transport, received: make([][]byte, size),
		out: make([]byte, 0, Word), in: make([]byte, 0, Word), // as MPI may refuse two equal addresses, even for nothing
		outSizes: make([]int64, size), inSizes: make([]int64, size),
		outWords: make([]int64, size), inWords: make([]int64, size)}
}

// Imagine gives ranks that are only planned for, on machines that are not known.
func Imagine(size int) *Group { return &Group{size: size} }

// Number counts from 0.
func (g *Group) Number() int {
	if g == nil {
		return 0
	}
	return g.number
}

// Size is the number of ranks.
func (g *Group) Size() int {
	if g == nil {
		return 1
	}
	return g.size
}

// Local is the number of ranks on this machine, which is 0 for imagined ones.
func (g *Group) Local() int {
	if g == nil {
		return 1
	}
	return g.local
}

// Leads reports whether this is rank 0.
func (g *Group) Leads() bool { return g.Number() == 0 }

// Broken reports whether a rank has failed, after which nothing can be exchanged.
func (g *Group) Broken() bool { return g != nil && g.broken }

// failure unwinds a rank that hears of another's end, up to [Group.Run].
type failure struct{ error }

// Run does this rank's part. If any part fails, all others are cut short at their next exchange, and every rank gets
// that error. Where several fail at once, the lowest rank's counts.
func (g *Group) Run(part func() error) (err error) {
	defer func() {
		switch thrown := recover().(type) {
		case nil:
		case failure:
			if err == nil || err.Error() != thrown.Error() { // the error itself is worth more than its text
				err = thrown.error
			}
		default:
			panic(thrown)
		}
	}()
	last := make([][]byte, g.size)
	if err = part(); err != nil {
		last = slices.Repeat([][]byte{[]byte(err.Error())}, g.size)
	}
	g.exchange(last, err != nil)
	return nil
}

// Exchange gives each rank a message, and returns the one from each. They are only lent, until the next call.
func (g *Group) Exchange(messages [][]byte) [][]byte { return g.exchange(messages, false) }

// exchange marks a last word by a size below zero.
func (g *Group) exchange(messages [][]byte, failing bool) [][]byte {
	g.out = g.out[:0]
	for to, message := range messages {
		g.outSizes[to], g.outWords[to] = int64(len(message)), words(int64(len(message)))
		if failing {
			g.outSizes[to] = ^g.outSizes[to]
		}
		g.out = append(append(g.out, message...), make([]byte, -len(message)&(Word-1))...)
	}
	g.transport.AllToAll(g.outSizes, g.inSizes)
	failed, total := slices.IndexFunc(g.inSizes, func(size int64) bool { return size < 0 }), 0
	for from, size := range g.inSizes {
		g.inSizes[from] = max(size, ^size)
		g.inWords[from] = words(g.inSizes[from])
		total += Word * int(g.inWords[from])
	}
	g.in = slices.Grow(g.in[:0], total)[:total]
	g.transport.AllToAllV(g.out, g.outWords, g.in, g.inWords)
	for from, rest := 0, g.in; from < g.size; from++ {
		g.received[from], rest = rest[:g.inSizes[from]], rest[Word*g.inWords[from]:]
	}
	if failed >= 0 {
		g.broken = true
		panic(failure{errors.New(string(g.received[failed]))})
	}
	return g.received
}

func words(bytes int64) int64 { return (bytes + Word - 1) / Word }

// Tell gives all ranks one message, and returns that of each.
func (g *Group) Tell(message []byte) [][]byte {
	if g == nil {
		return [][]byte{message}
	}
	return g.Exchange(slices.Repeat([][]byte{message}, g.size))
}

// Broadcast returns the leader's message.
func (g *Group) Broadcast(message []byte) []byte {
	if !g.Leads() {
		message = nil
	}
	return g.Tell(message)[0]
}

// Numbers returns the number that each rank gives.
func (g *Group) Numbers(own int64) (all []int64) {
	for _, message := range g.Tell(binary.LittleEndian.AppendUint64(nil, uint64(own))) {
		all = append(all, int64(binary.LittleEndian.Uint64(message)))
	}
	return all
}

// All reports whether something holds on every rank.
func (g *Group) All(holds bool) bool {
	var objection []byte
	if !holds {
		objection = []byte{1}
	}
	return !slices.ContainsFunc(g.Tell(objection), func(message []byte) bool { return len(message) > 0 })
}

// FirstError returns the error of the lowest rank that has one. On other ranks, that is only its text.
func (g *Group) FirstError(own error) error {
	if g == nil {
		return own
	}
	var text []byte
	if own != nil {
		text = []byte("!" + own.Error())
	}
	for from, message := range g.Tell(text) {
		if from == g.number && own != nil {
			return own
		} else if len(message) > 0 {
			return errors.New(string(message[1:]))
		}
	}
	return nil
}

type contextKey struct{}

// Lead runs a program's work on the leader, in a context that puts its scenarios on all ranks. The others follow.
func (g *Group) Lead(ctx context.Context, work func(context.Context) error) error {
	return g.Run(func() error {
		if !g.Leads() {
			return Follow(g)
		}
		err := work(context.WithValue(ctx, contextKey{}, g))
		if err == nil {
			g.Broadcast(nil)
		}
		return err
	})
}

// In returns a context's group, or nil.
func In(ctx context.Context) *Group {
	g, _ := ctx.Value(contextKey{}).(*Group)
	return g
}

// Follow builds and runs what the leader broadcasts, until that is nothing. Package scenarios sets it.
var Follow func(*Group) error

// Sum adds up a number of each rank.
func (g *Group) Sum(own int64) (sum int64) {
	for _, number := range g.Numbers(own) {
		sum += number
	}
	return sum
}

// Union lists, ascending, the different numbers that any rank has. They must fit 32 bits.
func (g *Group) Union(own []int) (all []int) {
	var message []byte
	for _, number := range own {
		message = binary.LittleEndian.AppendUint32(message, uint32(number))
	}
	for _, message := range g.Tell(message) {
		for number := range slices.Chunk(message, 4) {
			all = append(all, int(binary.LittleEndian.Uint32(number)))
		}
	}
	slices.Sort(all)
	return slices.Clone(slices.Compact(all))
}

// Agree gives all ranks the faults in a scenario of the first that has any.
func (g *Group) Agree(own error) error {
	if g == nil {
		return own
	}
	var problems schema.Problems
	problems.Merge(nil, own)
	message, _ := json.Marshal(problems) // which has only texts and numbers
	for _, message := range g.Tell(message) {
		if err := json.Unmarshal(message, &problems); err != nil || problems != nil {
			return cmp.Or(err, problems.Err())
		}
	}
	return nil
}
