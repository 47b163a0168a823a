package sparse

import (
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse"
)

// Layout describes a sparse store to be built. Its functions' answers are valid until the worker's next call.
type Layout struct {
	Rows int
	Cuts []int // the shards' edges, from 0 to the number of targets, at most 65536 apart
	// Offset is the number of the first target in its population, which other ranks may share.
	Offset int
	// Connect gives a target's synapses. Weights are nil if Shared.
	Connect func(target, worker int) (rows []uint32, weights []float32)
	// Sources, unless nil, gives only the rows, and so spares the first of two passes some work.
	Sources func(target, worker int) []uint32
	// Delays gives those of the synapses that Connect has just given, in steps. Only [NewDelayed] asks for them.
	Delays func(worker int) []uint32
	// Span is a guess at the number of steps from the shortest of them to the longest. One that is too low costs a copy.
	Span   int
	Shared bool
	Weight float32
	Bounds synapse.Bounds
}

// New builds the rows.
func New(p *pool.Pool, l Layout) (*Store, error) { return build(p, l, nil) }

// build hands each finished shard's delays to a function, unless that is nil.
func build(p *pool.Pool, l Layout, finish func(i int, sh *shard, delays *delayList)) (*Store, error) {
	s := &Store{rows: l.Rows, targets: l.Cuts[len(l.Cuts)-1], shared: l.Weight, bounds: l.Bounds, pool: p,
		shards: make([]shard, len(l.Cuts)-1), offset: l.Offset}
	s.applyTask, s.visitTask = s.applyToShard, s.visitShard
	if l.Sources == nil {
		l.Sources = func(target, worker int) []uint32 {
			rows, _ := l.Connect(target, worker)
			return rows
		}
	}
	builders, failures := make([]*builder, p.Workers()), make([]error, len(s.shards))
	p.Run(len(s.shards), func(i, worker int) {
		if builders[worker] == nil {
			builders[worker] = &builder{Layout: l, worker: worker, cursors: make([]uint32, l.Rows)}
		}
		b, sh := builders[worker], &s.shards[i]
		sh.first, sh.end = l.Cuts[i], l.Cuts[i+1]
		total := b.count(sh)
		if total > math.MaxUint32 {
			failures[i] = errors.New("more than 2^32 synapses end on one block of cells; split the projection")
			return
		}
		b.makeRows(sh, total)
		if finish == nil {
			b.fill(sh, nil)
			return
		}
		delays := newDelayList(total)
		b.fill(sh, delays)
		finish(i, sh, delays)
	})
	return s, errors.Join(failures...)
}

// builder is one worker's part in building.
type builder struct {
	Layout
	worker int
	// cursors first count each row's synapses, and then hold its next free place. Between shards they are zero.
	cursors []uint32
	bins    bins
	used    []uint32 // the rows that have synapses in the shard
}

func (b *builder) count(sh *shard) (total int) {
	for _, row := range b.used {
		b.cursors[row] = 0
	}
	b.used = b.used[:0]
	for target := sh.first; target < sh.end; target++ {
		rows := b.Sources(target, b.worker)
		total += len(rows)
		b.used = countRows(b.cursors, rows, b.used)
	}
	return total
}

// countRows appends the rows that it counts for the first time.
func countRows(counts, rows, used []uint32) []uint32 {
	for _, row := range rows {
		if counts[row]++; counts[row] == 1 {
			used = append(used, row)
		}
	}
	return used
}

func (b *builder) makeRows(sh *shard, total int) {
	rows := b.Rows
	if ThinBelow*len(b.used) < b.Rows {
		slices.Sort(b.used)
		sh.thin, rows = newThinRows(slices.Clone(b.used), b.Rows), len(b.used)
	}
	sh.Starts = memory.Large[uint32](rows + 1)
	for slot := range rows {
		cursor := &b.cursors[sh.rowOf(slot)]
		sh.Starts[slot+1] = sh.Starts[slot] + *cursor
		if *cursor > 0 {
			*cursor = sh.Starts[slot]
		}
	}
	spare := 0
	if b.Span > 0 { // for the lengths of the runs
		spare = min(rows*b.Span, mostRunsPerSynapse*total) + kernel.RunPadding
	}
	sh.Targets = withMargins[uint16](total, spare)
	if !b.Shared {
		sh.Weights = withMargins[float32](total, spare)
	}
}

// withMargins makes an array of synapses that has the spare entries which a [kernel.Queue] reads before it, and more capacity.
func withMargins[T uint16 | float32](length, spare int) []T {
	return memory.Large[T](kernel.LongestRun + length + spare)[kernel.LongestRun:][:length]
}

// fill sorts the synapses of many targets into bins of neighbouring rows before it puts each into its own.
// Going from row to row for each synapse would touch more pages of memory than the CPU can keep track of.
func (b *builder) fill(sh *shard, delays *delayList) {
	shift := max(bits.Len(uint(b.Rows))-binBits, 0)
	bins := (b.Rows-1)>>shift + 1
	b.bins.prepare(bins, max(int(waitingSynapses(float64(len(sh.Targets))))/bins, 16), shift)
	for target := sh.first; target < sh.end; target++ {
		rows, weights := b.Connect(target, b.worker)
		var own []uint32
		if delays != nil {
			own = b.Delays(b.worker)
			delays.note(own)
		}
		if perBin := len(rows) / bins; perBin > 0 {
			kernel.Prefetch(b.bins.waiting, b.bins.next[:bins], min(perBin+2, 16))
		}
		for done := 0; ; {
			if done = b.bins.add(done, rows, weights, own, uint16(target-sh.first)); done == len(rows) {
				break
			}
			b.place(int(rows[done]>>shift), sh, delays)
		}
	}
	for bin := range bins {
		b.place(bin, sh, delays)
	}
}

const binBits = 7

// waitingSynapses is the number for which the bins have room, in a shard of so many.
func waitingSynapses(synapses float64) float64 {
	return min(synapses, max(1<<16, min(synapses/32, 1<<20)))
}

// SortingBytes is about the memory that a worker needs to fill a shard of so many synapses.
func SortingBytes(synapses float64) float64 { return 16 * waitingSynapses(synapses) }

type waitingSynapse struct {
	row, delay uint32
	weight     float32
	target     uint16
}

// bins have equally much room each.
type bins struct {
	waiting     []waitingSynapse
	next, ends  [1 << binBits]uint32
	room, shift int
}

func (b *bins) prepare(count, room, shift int) {
	b.room, b.shift = room|4, shift // which keeps the bins from sharing their sets of the cache
	if len(b.waiting) < count*b.room {
		b.waiting = make([]waitingSynapse, count*b.room)
	}
	for bin := range count {
		b.next[bin], b.ends[bin] = uint32(bin*b.room), uint32((bin+1)*b.room)
	}
}

// add takes a target's synapses from the first on, and stops at one whose bin is full. Weights and delays may be nil.
func (b *bins) add(first int, rows []uint32, weights []float32, delays []uint32, target uint16) (done int) {
	waiting, shift := b.waiting, b.shift&31
	for i := first; i < len(rows); i++ {
		bin := rows[i] >> shift % (1 << binBits)
		at := b.next[bin]
		if at == b.ends[bin] {
			return i
		}
		b.next[bin] = at + 1
		s := &waiting[at]
		s.row, s.target = rows[i], target
		if i < len(weights) {
			s.weight = weights[i]
		}
		if i < len(delays) {
			s.delay = delays[i]
		}
	}
	return len(rows)
}

// take empties a bin. Its synapses are only lent.
func (b *bins) take(bin int) []waitingSynapse {
	first := uint32(bin * b.room)
	taken := b.waiting[first:b.next[bin]]
	b.next[bin] = first
	return taken
}

// place empties a bin into its rows.
func (b *builder) place(bin int, sh *shard, delays *delayList) {
	waiting, first := b.bins.take(bin), bin<<b.bins.shift
	cursors := b.cursors[first:min(first+1<<b.bins.shift, b.Rows)]
	if perRow := len(waiting) / max(len(cursors), 1); perRow > 0 {
		kernel.Prefetch(sh.Targets, cursors, perRow)
		kernel.Prefetch(sh.Weights, cursors, perRow)
		if delays != nil {
			kernel.Prefetch(delays.low, cursors, perRow)
		}
	}
	place(waiting, b.cursors, sh, delays)
}

func place(bin []waitingSynapse, cursors []uint32, sh *shard, delays *delayList) {
	targets, weights, low := sh.Targets, sh.Weights, []uint8(nil)
	if delays != nil {
		low = delays.low
	}
	for i := range bin {
		s := &bin[i]
		at := cursors[s.row]
		cursors[s.row] = at + 1
		targets[at] = s.target
		if weights != nil {
			weights[at] = s.weight
		}
		if int(at) < len(low) {
			low[at] = uint8(s.delay)
			if s.delay > math.MaxUint8 {
				delays.setHigh(at, s.delay)
			}
		}
	}
}
