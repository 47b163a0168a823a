package synapse

import (
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
)

// columns index a shard's synapses by target, for changes that a few targets set off.
type columns struct {
	starts []uint32
	places []uint32
	fibers []uint32
}

func (s *shard) indexColumns() {
	c := &columns{make([]uint32, s.end-s.first+2), memory.Large[uint32](len(s.Targets) + kernel.PlacesAhead),
		memory.Large[uint32](len(s.Targets))}
	for _, target := range s.Targets {
		c.starts[int(target)+2]++
	}
	for i := 1; i < len(c.starts); i++ {
		c.starts[i] += c.starts[i-1]
	}
	for fiber := range uint32(len(s.Starts) - 1) {
		for k, to := s.span(fiber); k < to; k++ {
			cursor := &c.starts[int(s.Targets[k])+1]
			c.places[*cursor] = k
			c.fibers[*cursor] = fiber
			*cursor++
		}
	}
	s.columns = c
}

// byColumn reports whether going from the targets' side visits fewer synapses.
func (s *Sparse) byColumn(c *Change) bool {
	return c.Custom == nil && !c.Post.Dense() &&
		(c.Pre.Dense() || 4*len(c.Post.Active())*s.fibers < len(c.Pre.Active())*s.targets)
}

// Apply implements Plastic.
func (s *Sparse) Apply(c Change) {
	if s.counting != nil && s.counting.apply(c) {
		return
	}
	var rows int
	if s.byColumn(&c) {
		rows = (len(c.Post.Active())*s.fibers + s.targets - 1) / s.targets
	} else if c.Post.Dense() || len(c.Post.Active()) > 0 {
		rows = len(c.Pre.Active())
	}
	if rows == 0 {
		return
	}
	s.change = c
	if c.Custom != nil {
		// One fiber at a time, so that a function with a memory sees one order on any thread count.
		for i := range c.Pre.Active() {
			for k := range s.shards {
				s.changeRows(&s.shards[k], c.Pre.Active()[i:i+1])
			}
		}
		return
	}
	s.pool.RunIf(s.worthSharing(rows), len(s.shards), s.applyTask)
}

func (s *Sparse) applyToShard(i, _ int) {
	if s.byColumn(&s.change) {
		s.changeColumns(&s.shards[i], s.change.Post.Active())
	} else {
		s.changeRows(&s.shards[i], s.change.Pre.Active())
	}
}

func (s *Sparse) changeRows(sh *shard, fibers []uint32) {
	c := &s.change
	post := c.Post.Values[sh.first:sh.end]
	for _, fiber := range fibers {
		from, to := sh.span(fiber)
		weights, targets := sh.Weights[from:to], sh.Targets[from:to]
		if c.additive() {
			kernel.GatherAdd(weights, targets, post, c.Rate*c.Pre.Values[fiber], s.bounds.Low, s.bounds.High)
			continue
		}
		for k, target := range targets {
			if post[target] != 0 {
				weights[k] = c.on(weights[k], int(fiber), sh.first+int(target), s.bounds)
			}
		}
	}
}

func (s *Sparse) changeColumns(sh *shard, targets []uint32) {
	c := &s.change
	for _, target := range targets {
		local := int(target) - sh.first
		if local < 0 || int(target) >= sh.end {
			continue
		}
		if sh.columns == nil {
			sh.indexColumns()
		}
		from, to := sh.columns.starts[local], sh.columns.starts[local+1]
		places, fibers := sh.columns.places[from:to], sh.columns.fibers[from:to]
		if c.additive() {
			kernel.AddAtPlaces(sh.Weights, places, fibers, c.Pre.Values, c.Rate, c.Post.Values[target],
				s.bounds.Low, s.bounds.High)
			continue
		}
		for k, place := range places {
			sh.Weights[place] = c.on(sh.Weights[place], int(fibers[k]), int(target), s.bounds)
		}
	}
}
