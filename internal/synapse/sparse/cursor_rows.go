package sparse

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/snapshot"
)

// cursorRows reads each synapse where it lies. Every row has a run for each delay from the shortest to the longest, which
// may be empty, and each run begins with its length:
//
//	delay      2        3    4    5
//	row      2 │ 7 9  1 │ 4  0 │  2 │ 1 7
//	                  ↑ a spike that was sent 3 steps ago
//
// A spike in flight is only a cursor, which moves on by one run in each step. All spikes are thus in flight for equally
// long, and their cursors form a queue, the newest first.
type cursorRows struct {
	kernel.Runs
	shard    *shard
	shortest int
	meanRun  int // in words

	// The cursors in flight are those from head up to tail. Delivery leaves them as they are, since a projection may
	// deliver to several receptors, and writes those of the next step to the same places of next.
	cursors, next []uint32
	head, tail    int
	hasNext       bool
	launched      []int // a ring with the number of cursors that each step has added
	oldest        int
	_             [64]byte // keeps two workers off one cache line
}

// mostRunsPerSynapse is about where the empty runs begin to cost more than copying into a queue does.
const mostRunsPerSynapse = 1

// suitsCursors takes the number of runs that each row would have.
func suitsCursors(sh *shard, span int) bool {
	runs, synapses := int64(0), int64(sh.Starts[sh.slotCount()])
	for slot := range sh.slotCount() {
		if length := sh.Starts[slot+1] - sh.Starts[slot]; length > math.MaxUint16 {
			return false
		} else if length > 0 {
			runs += int64(span)
		}
	}
	return sh.Weights == nil && runs <= mostRunsPerSynapse*synapses && runs+kernel.WeightedWords*synapses <= math.MaxUint32
}

// newCursorRows sorts each row by delay, and puts the lengths in. That makes the rows longer, so it moves the last one first.
func newCursorRows(sh *shard, delays *delayList, shortest, longest int) *cursorRows {
	span, old := longest-shortest+1, sh.Targets
	c := &cursorRows{shard: sh, shortest: shortest, launched: make([]int, span), Runs: kernel.Runs{Weighted: sh.packed != nil}}
	if c.Weighted {
		old = sh.packed
	}
	end := len(old)
	for slot := range sh.slotCount() {
		if sh.Starts[slot] < sh.Starts[slot+1] {
			end += span
		}
	}
	if c.Words = old[:min(end, cap(old))]; cap(old) < end+kernel.RunPadding {
		c.Words = withMargins[uint16](end, kernel.RunPadding)
	}
	mover := &rowMover{Runs: &c.Runs, shortest: shortest, places: make([]uint32, longest+1)}
	for slot := sh.slotCount() - 1; slot >= 0; slot-- {
		from, to := sh.Starts[slot], sh.Starts[slot+1]
		sh.Starts[slot+1] = uint32(end)
		if from == to {
			continue
		}
		mover.row = append(mover.row[:0], old[from*c.Stride():to*c.Stride()]...)
		if end -= len(mover.row) + span; delays.high == nil {
			moveRow(mover, delays.low[from:to], uint32(end))
		} else {
			mover.delays = delays.appendRange(mover.delays[:0], from, to)
			moveRow(mover, mover.delays, uint32(end))
		}
	}
	sh.Targets, sh.packed = nil, nil
	c.meanRun = len(old) / (len(c.Words) - len(old))
	c.Tune(c.meanRun/int(c.Stride()), mover.longestRun)
	return c
}

// rowMover has the memory to sort one row into runs.
type rowMover struct {
	*kernel.Runs
	row                  []uint16 // a copy, as its new place may overlap the old
	delays               []uint32
	places               []uint32 // for each delay, first its number of synapses and then its next free place
	shortest, longestRun int
}

func moveRow[T uint8 | uint32](m *rowMover, delays []T, to uint32) {
	places, words, stride := m.places, m.Words, m.Stride()
	clear(places[m.shortest:])
	for _, delay := range delays {
		places[delay]++
	}
	for delay := m.shortest; delay < len(places); delay++ {
		length := places[delay]
		words[to], places[delay] = uint16(length), to+1
		to, m.longestRun = to+1+stride*length, max(m.longestRun, int(length))
	}
	if m.Weighted {
		moveWeighted(delays, places, asSynapses(m.row), snapshot.Bytes(words))
		return
	}
	for i, target := range m.row[:len(delays)] {
		words[places[delays[i]]] = target
		places[delays[i]]++
	}
}

func moveWeighted[T uint8 | uint32](delays []T, places []uint32, row []packedSynapse, dst []byte) {
	row = row[:len(delays)]
	for i, delay := range delays {
		place := places[delay]
		places[delay] = place + kernel.WeightedWords
		*(*packedSynapse)(dst[2*int(place):]) = row[i]
	}
}

func (c *cursorRows) each(slot uint32, visit func(target uint16, weight float32, delay int)) {
	for delay, words := c.shortest, c.Words[c.shard.Starts[slot]:c.shard.Starts[slot+1]]; len(words) > 0; delay++ {
		length := words[0]
		for words = words[1:]; length > 0; length, words = length-1, words[c.Stride():] {
			if c.Weighted {
				visit(words[0], kernel.WeightIn(words), delay)
			} else {
				visit(words[0], 1, delay)
			}
		}
	}
}

func (c *cursorRows) clear() {
	c.head = c.tail
	clear(c.launched)
}

func (c *cursorRows) advance(sources []uint32) {
	c.tail -= c.launched[c.oldest]
	if !c.hasNext { // nothing was delivered
		c.Skip(c.cursors[c.head:c.tail], c.next[c.head:])
	}
	c.cursors, c.next, c.hasNext = c.next, c.cursors, false
	if c.head < len(sources) {
		c.makeRoom(len(sources))
	}
	head, starts := c.head, c.shard.Starts
	for i := len(sources) - 1; i >= 0; i-- {
		if slot, found := c.shard.slotOf(sources[i]); found && starts[slot] < starts[slot+1] {
			head--
			c.cursors[head] = starts[slot]
		}
	}
	const mostFetched = 512 // words of a run; the CPU notices by itself that a longer one is being read
	kernel.Prefetch(c.Words, c.cursors[head:min(c.head, head+kernel.RunPadding)], min(c.meanRun, mostFetched))
	c.launched[c.oldest], c.head = c.head-head, head
	if c.oldest++; c.oldest == len(c.launched) {
		c.oldest = 0
	}
}

// makeRoom moves the cursors to the end of their memory, so that there is room for so many more in front.
func (c *cursorRows) makeRoom(more int) {
	flying := c.cursors[c.head:c.tail]
	if needed := len(flying) + more; 3*needed > 2*len(c.cursors) {
		c.cursors = make([]uint32, 2*needed, 2*needed+kernel.RunPadding)
		c.next = make([]uint32, 2*needed, 2*needed+kernel.RunPadding)
	}
	c.head, c.tail = len(c.cursors)-len(flying), len(c.cursors)
	copy(c.cursors[c.head:], flying)
}

func (c *cursorRows) deliver(dst []float32, amount float32) {
	if c.head < c.tail {
		c.Scatter(dst, c.cursors[c.head:c.tail], c.next[c.head:], amount)
	}
	c.hasNext = true
}
