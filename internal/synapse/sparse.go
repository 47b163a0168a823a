package synapse

import (
	"errors"
	"math"
	"slices"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/snapshot"
)

// Sparse is any wiring, as rows of targets. The targets are cut into shards, and each shard holds
// all synapses onto its cells, so a worker that owns a shard needs nothing from the others.
type Sparse struct {
	fibers, targets int
	shards          []shard
	shared          float32 // the weight, unless the shards have their own
	bounds          Bounds
	pool            *pool.Pool
	counting        *patternCounts
	change          Change
	applyTask       func(shard, worker int)

	// The visit that is under way.
	choice      Choice
	visit       func(*Batch)
	fromTargets bool
	batches     []Batch // one for each worker
	visitTask   func(shard, worker int)
}

type shard struct {
	kernel.Rows // whose targets count from first
	first, end  int
	counts      []int16
	columns     *columns
}

func (s *shard) span(fiber uint32) (from, to uint32) { return s.Starts[fiber], s.Starts[fiber+1] }

// Layout describes a sparse store to be built.
type Layout struct {
	Fibers int
	Cuts   []int // the shards' edges, from 0 to the number of targets, at most 65536 apart
	// Connect gives a target's synapses, valid until the worker's next call. Weights are nil if Shared.
	Connect func(target, worker int) (fibers []uint32, weights []float32)
	// Remember keeps Connect's answers between the two passes, which costs memory and saves time.
	Remember bool
	Shared   bool
	Weight   float32
	Bounds   Bounds
}

// NewSparse builds the rows.
func NewSparse(p *pool.Pool, l Layout) (*Sparse, error) {
	s := &Sparse{fibers: l.Fibers, targets: l.Cuts[len(l.Cuts)-1], shared: l.Weight, bounds: l.Bounds, pool: p,
		shards: make([]shard, len(l.Cuts)-1)}
	s.applyTask, s.visitTask = s.applyToShard, s.visitShard
	if l.Remember {
		l.Connect = remember(p, s.targets, l.Connect)
	}
	failures := make([]error, len(s.shards))
	p.Run(len(s.shards), func(i, worker int) {
		s.shards[i] = shard{first: l.Cuts[i], end: l.Cuts[i+1]}
		failures[i] = s.shards[i].build(l, worker)
	})
	return s, errors.Join(failures...)
}

func remember(p *pool.Pool, targets int, connect func(int, int) ([]uint32, []float32)) func(int,
	int) ([]uint32, []float32) {
	fibers, weights := make([][]uint32, targets), make([][]float32, targets)
	parts := min(targets, 16*p.Workers())
	p.Run(parts, func(i, worker int) {
		for target, end := part(targets, i, parts); target < end; target++ {
			f, w := connect(target, worker)
			fibers[target] = slices.Clone(f)
			weights[target] = slices.Clone(w)
		}
	})
	return func(target, _ int) ([]uint32, []float32) { return fibers[target], weights[target] }
}

func (s *shard) build(l Layout, worker int) error {
	// Counting two places up lets the filling pass use the array as its cursors.
	starts, total := make([]uint32, l.Fibers+2), 0
	for target := s.first; target < s.end; target++ {
		fibers, _ := l.Connect(target, worker)
		total += len(fibers)
		for _, fiber := range fibers {
			starts[fiber+2]++
		}
	}
	if total > math.MaxUint32 {
		return errors.New("more than 2^32 synapses end on one block of cells; split the projection")
	}
	for i := 1; i < len(starts); i++ {
		starts[i] += starts[i-1]
	}
	s.Targets = memory.Large[uint16](total)
	if !l.Shared {
		s.Weights = memory.Large[float32](total)
	}
	for target := s.first; target < s.end; target++ {
		fibers, weights := l.Connect(target, worker)
		for i, fiber := range fibers {
			place := starts[fiber+1]
			starts[fiber+1]++
			s.Targets[place] = uint16(target - s.first)
			if !l.Shared {
				s.Weights[place] = weights[i]
			}
		}
	}
	s.Starts = starts[:l.Fibers+1]
	return nil
}

// Count implements Store.
func (s *Sparse) Count() (n int64) {
	for i := range s.shards {
		n += int64(len(s.shards[i].Targets))
	}
	return n
}

// Bytes is the memory that the rows take.
func (s *Sparse) Bytes() (n int64) {
	for _, sh := range s.shards {
		n += int64(4*len(sh.Starts) + 2*len(sh.Targets) + 4*len(sh.Weights) + 2*len(sh.counts))
	}
	return n
}

// Deliver passes spikes to the cells of one shard, which dst holds. The spikes' fibers are the
// cells plus offset. A weight counts scale times, and times its fiber's efficacy if there are any.
func (s *Sparse) Deliver(dst []float32, shard int, cells []uint32, offset uint32, scale float32, efficacy []float32) {
	sh := &s.shards[shard]
	dst = dst[:sh.end-sh.first]
	if sh.Weights == nil {
		scale *= s.shared
	}
	// Spikes go in runs of one efficacy, which is all of them unless a rule sets it.
	for len(cells) > 0 {
		n, amount := min(len(cells), 256), scale
		if efficacy != nil {
			first := efficacy[cells[0]+offset]
			for amount, n = scale*first, 1; n < min(len(cells), 256) && efficacy[cells[n]+offset] == first; {
				n++
			}
		}
		sh.Scatter(dst, cells[:n], offset, amount)
		cells = cells[n:]
	}
}

func (s *Sparse) worthSharing(rows int) bool {
	return float64(rows)*float64(s.Count()) > 8000*float64(s.fibers)
}

// AddField implements Store.
func (s *Sparse) AddField(field []float32, in *firing.Vector, gain float32) {
	active := in.Active()
	if len(active) == 0 || s.counting != nil && s.counting.addField(field, in, gain) {
		return
	}
	s.pool.RunIf(s.worthSharing(len(active)), len(s.shards), func(i, _ int) {
		s.Deliver(field[s.shards[i].first:], i, active, 0, gain, in.Values)
	})
}

// Row implements Store.
func (s *Sparse) Row(fiber int, visit func(int, float32)) {
	s.counting.flush()
	for i := range s.shards {
		sh := &s.shards[i]
		for k, to := sh.span(uint32(fiber)); k < to; k++ {
			w := s.shared
			if sh.Weights != nil {
				w = sh.Weights[k]
			} else if sh.counts != nil {
				w = float32(sh.counts[k])
			}
			visit(sh.first+int(sh.Targets[k]), w)
		}
	}
}

// Walk implements Plastic. It goes by fiber and target, whatever the shards.
func (s *Sparse) Walk(c *snapshot.Codec) {
	s.counting.flush()
	counting := s.counting != nil
	snapshot.Value(c, &counting)
	switch {
	case counting && s.counting == nil:
		s.StartCounting()
	case !counting && s.counting != nil:
		s.counting.toFloats()
	}
	if counting {
		s.counting.walk(c)
	}
	for fiber := range uint32(s.fibers) {
		for i := range s.shards {
			if from, to := s.shards[i].span(fiber); counting {
				snapshot.Array(c, s.shards[i].counts[from:to])
			} else {
				snapshot.Array(c, s.shards[i].Weights[from:to])
			}
		}
	}
	if counting && s.bounds != Unbounded { // they were saved without bounds, and counts know none
		s.counting.toFloats()
	}
}

// Fault implements Plastic.
func (s *Sparse) Fault() error {
	for i := range s.shards {
		if err := finite(s.shards[i].Weights); err != nil {
			return err
		}
	}
	return nil
}
