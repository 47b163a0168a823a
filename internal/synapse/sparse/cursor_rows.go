package sparse

import (
	"math"

	"github.com/vermis/vermis/internal/kernel"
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
	meanRun  int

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
	runs := 0
	for slot := range sh.slotCount() {
		if length := sh.Starts[slot+1] - sh.Starts[slot]; length > math.MaxUint16 {
			return false
		} else if length > 0 {
			runs += span
		}
	}
	return runs <= mostRunsPerSynapse*len(sh.Targets) && int64(runs+len(sh.Targets)) <= math.MaxUint32
}

// newCursorRows sorts each row by delay, and puts the lengths in. That makes the rows longer, so it moves the last one first.
func newCursorRows(sh *shard, delays *delayList, shortest, longest int) *cursorRows {
	span, synapses := longest-shortest+1, len(sh.Targets)
	end := synapses
	for slot := range sh.slotCount() {
		if sh.Starts[slot] < sh.Starts[slot+1] {
			end += span
		}
	}
	c := &cursorRows{shard: sh, shortest: shortest, launched: make([]int, span),
		Runs: kernel.Runs{Targets: lengthened(sh.Targets, end), Weights: lengthened(sh.Weights, end)}}
	mover, longestRun := &rowMover{from: &sh.Rows, to: &c.Runs, shortest: shortest, places: make([]uint32, longest+1)}, 0
	for slot := sh.slotCount() - 1; slot >= 0; slot-- {
		from, to := sh.Starts[slot], sh.Starts[slot+1]
		sh.Starts[slot+1] = uint32(end)
		if from == to {
			continue
		}
		if end -= int(to-from) + span; delays.high == nil {
			longestRun = max(longestRun, moveRow(mover, delays.low[from:to], from, uint32(end)))
		} else {
			mover.delays = delays.appendRange(mover.delays[:0], from, to)
			longestRun = max(longestRun, moveRow(mover, mover.delays, from, uint32(end)))
		}
	}
	sh.Targets, sh.Weights = c.Targets, c.Weights
	c.meanRun = synapses / (len(c.Targets) - synapses)
	c.Tune(c.meanRun, longestRun)
	return c
}

// lengthened gives an array for the rows with their lengths. That is the old one, if it has the capacity.
func lengthened[T uint16 | float32](values []T, length int) []T {
	switch {
	case values == nil:
		return nil
	case cap(values) < length+kernel.RunPadding:
		return withMargins[T](length, kernel.RunPadding)
	}
	return values[:length]
}

// rowMover has the memory to sort one row into runs.
type rowMover struct {
	from     *kernel.Rows
	to       *kernel.Runs
	shortest int
	places   []uint32 // for each delay up to the longest, first its number of synapses and then its next free place
	delays   []uint32
	targets  []uint16
	weights  []float32
}

// moveRow takes a row from one place to another, which may overlap it. It returns the length of the longest run.
func moveRow[T uint8 | uint32](m *rowMover, delays []T, from, to uint32) (longest int) {
	places := m.places
	clear(places[m.shortest:])
	for _, delay := range delays {
		places[delay]++
	}
	m.targets = append(m.targets[:0], m.from.Targets[from:][:len(delays)]...)
	for delay := m.shortest; delay < len(places); delay++ {
		length := places[delay]
		m.to.Targets[to], places[delay] = uint16(length), to+1
		to, longest = to+1+length, max(longest, int(length))
	}
	if m.from.Weights != nil {
		m.weights = append(m.weights[:0], m.from.Weights[from:][:len(delays)]...)
	}
	spreadOut(delays, places, m.targets, m.to.Targets, m.weights, m.to.Weights)
	return longest
}

func spreadOut[T uint8 | uint32](delays []T, places []uint32, targets, toTargets []uint16, weights, toWeights []float32) {
	targets = targets[:len(delays)]
	if toWeights == nil {
		for i, delay := range delays {
			toTargets[places[delay]] = targets[i]
			places[delay]++
		}
		return
	}
	weights, toWeights = weights[:len(delays)], toWeights[:len(toTargets)]
	for i, delay := range delays {
		place := places[delay]
		places[delay], toTargets[place], toWeights[place] = place+1, targets[i], weights[i]
	}
}

func (c *cursorRows) eachRun(slot uint32, visit func(delay int, from, to uint32)) {
	for delay, cursor := c.shortest, c.shard.Starts[slot]; cursor < c.shard.Starts[slot+1]; delay++ {
		end := cursor + 1 + uint32(c.Targets[cursor])
		if end > cursor+1 {
			visit(delay, cursor+1, end)
		}
		cursor = end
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
	const mostFetched = 256 // synapses of a run; the CPU notices by itself that a longer one is being read
	c.Fetch(c.cursors[head:min(c.head, head+kernel.RunPadding)], min(c.meanRun, mostFetched))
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
