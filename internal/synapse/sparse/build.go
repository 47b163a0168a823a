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
	bins    [1 << binBits][]waitingSynapse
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
		for _, row := range rows {
			if b.cursors[row] == 0 {
				b.used = append(b.used, row)
			}
			b.cursors[row]++
		}
	}
	return total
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
	waiting, worthPlacing := 0, min(8*len(b.used), mostWaiting)
	for target := sh.first; target < sh.end; target++ {
		rows, weights := b.Connect(target, b.worker)
		var own []uint32
		if delays != nil {
			own = b.Delays(b.worker)
		}
		for i, row := range rows {
			s := waitingSynapse{row: row, target: uint16(target - sh.first)}
			if !b.Shared {
				s.weight = weights[i]
			}
			if own != nil {
				s.delay = own[i]
			}
			b.bins[row>>shift] = append(b.bins[row>>shift], s)
		}
		waiting += len(rows)
		if waiting >= worthPlacing || target == sh.end-1 {
			b.place(sh, delays)
			waiting = 0
		}
	}
}

const binBits, mostWaiting = 7, 1 << 17

// SortingBytes is about the memory that a worker needs to fill a shard of so many synapses.
func SortingBytes(synapses float64) float64 { return 16 * min(synapses, mostWaiting) }

type waitingSynapse struct {
	row, delay uint32
	weight     float32
	target     uint16
}

func (b *builder) place(sh *shard, delays *delayList) {
	for i, bin := range &b.bins {
		for _, s := range bin {
			place := b.cursors[s.row]
			b.cursors[s.row]++
			sh.Targets[place] = s.target
			if !b.Shared {
				sh.Weights[place] = s.weight
			}
			if delays != nil {
				delays.set(place, s.delay)
			}
		}
		b.bins[i] = bin[:0]
	}
}
