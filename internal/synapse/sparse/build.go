package sparse

import (
	"errors"
	"math"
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
		sh.first, sh.end, sh.deferred = l.Cuts[i], l.Cuts[i+1], &deferred{}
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
	// Rows that are likely to be read through cursors get room for the lengths of their runs.
	runs := len(b.used) * b.Span
	switch likely := b.Span > 0 && runs <= 2*mostRunsPerSynapse*total; {
	case likely && b.Shared:
		sh.Targets = withMargins[uint16](total, runs+kernel.RunPadding)
	case likely:
		sh.packed = withMargins[uint16](kernel.WeightedWords*total, runs+kernel.RunPadding)
	case b.Shared:
		sh.Targets = withMargins[uint16](total, 0)
	default:
		sh.Targets, sh.Weights = withMargins[uint16](total, 0), withMargins[float32](total, 0)
	}
}

// withMargins makes an array of synapses that has the spare entries which a [kernel.Queue] reads before it, and more capacity.
func withMargins[T uint16 | float32](length, spare int) []T {
	return memory.Large[T](kernel.LongestRun + length + spare)[kernel.LongestRun:][:length]
}
