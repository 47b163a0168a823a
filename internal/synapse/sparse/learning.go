package sparse

import (
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/synapse"
)

// columns index a shard's synapses by target, for changes that a few targets set off.
type columns struct {
	starts []uint32
	places []uint32
	rows   []uint32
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
	for slot := range s.slotCount() {
		for k := s.Starts[slot]; k < s.Starts[slot+1]; k++ {
			cursor := &c.starts[int(s.Targets[k])+1]
			c.places[*cursor] = k
			c.rows[*cursor] = s.rowOf(slot)
			*cursor++
		}
	}
	s.columns = c
}

// column gives the places and the rows of the synapses onto one of the shard's cells.
func (s *shard) column(target uint32) (places, rows []uint32) {
	if s.columns == nil {
		s.indexColumns()
	}
	local := int(target) - s.first
	from, to := s.columns.starts[local], s.columns.starts[local+1]
	return s.columns.places[from:to], s.columns.rows[from:to]
}

// own narrows an ascending list of cells to the shard's.
func (s *shard) own(cells []uint32) []uint32 {
	from, _ := slices.BinarySearch(cells, uint32(s.first))
	to, _ := slices.BinarySearch(cells, uint32(s.end))
	return cells[from:to]
}

// byColumn reports whether going from the targets' side visits fewer synapses.
func (s *Store) byColumn(c *synapse.Change) bool {
	return c.Custom == nil && !c.Post.Dense() &&
		(c.Pre.Dense() || 4*len(c.Post.Active())*s.rows < len(c.Pre.Active())*s.targets)
}

// Apply implements Plastic.
func (s *Store) Apply(c synapse.Change) { s.ApplyTo(nil, c) }

// ApplyTo changes a variable of the synapses, or their weights if that is nil.
func (s *Store) ApplyTo(v *Variable, c synapse.Change) {
	if s.counting != nil && s.counting.apply(c) {
		return
	}
	var rows int
	if s.byColumn(&c) {
		rows = (len(c.Post.Active())*s.rows + s.targets - 1) / s.targets
	} else if c.Post.Dense() || len(c.Post.Active()) > 0 {
		rows = len(c.Pre.Active())
	}
	if rows == 0 {
		return
	}
	s.change, s.changing = c, v
	if c.Custom != nil {
		// One row at a time, so that a function with a memory sees one order on any thread count.
		for i := range c.Pre.Active() {
			for k := range s.shards {
				s.changeRows(k, c.Pre.Active()[i:i+1])
			}
		}
		return
	}
	s.pool.RunIf(s.worthSharing(rows), len(s.shards), s.applyTask)
}

func (s *Store) applyToShard(i, _ int) {
	if s.byColumn(&s.change) {
		s.changeColumns(i, s.change.Post.Active())
	} else {
		s.changeRows(i, s.change.Pre.Active())
	}
}

// changed gives the numbers of a shard that the change acts on, and their bounds.
func (s *Store) changed(shard int) ([]float32, synapse.Bounds) {
	switch c := &s.change; {
	case s.changing != nil:
		return s.changing.values[shard], synapse.Unbounded
	case c.Within != nil:
		return s.shards[shard].Weights, synapse.Bounds{Low: s.bounds.Clip(c.Within.Low), High: s.bounds.Clip(c.Within.High)}
	}
	return s.shards[shard].Weights, s.bounds
}

func (s *Store) changeRows(shard int, rows []uint32) {
	c, sh := &s.change, &s.shards[shard]
	values, bounds := s.changed(shard)
	if c.Pre.Dense() && sh.deferred.isActive {
		sh.stopDeferring(s.bounds)
	}
	sh.settleRows(rows, 0, s.bounds)
	if c.Additive() && sh.hasShortRows() && !c.Pre.Dense() {
		sh.addToShortRows(values, rows, c, bounds)
		return
	}
	post := c.Post.Values[sh.first:sh.end]
	for _, row := range rows {
		from, to := sh.span(row)
		rowValues, targets := values[from:to], sh.Targets[from:to]
		if c.Additive() {
			kernel.GatherAdd(rowValues, targets, post, c.Rate*c.Pre.Values[row], bounds.Low, bounds.High)
			continue
		}
		if c.Custom == nil {
			pull(rowValues, targets, post, c.Rate*c.Pre.Values[row], c.Toward, bounds)
			continue
		}
		for k, target := range targets {
			if post[target] != 0 {
				rowValues[k] = c.On(rowValues[k], int(row), sh.first+int(target), bounds)
			}
		}
	}
}

// pull is [Change.on] along a row, without a call for each synapse.
func pull(rowValues []float32, targets []uint16, post []float32, rate, toward float32, b synapse.Bounds) {
	for k, target := range targets[:len(rowValues)] {
		if level := post[target]; level != 0 {
			rowValues[k] = b.Clip(rowValues[k] + float32(float32(rate*level)*(toward-rowValues[k])))
		}
	}
}

func (s *Store) changeColumns(shard int, targets []uint32) {
	c, sh := &s.change, &s.shards[shard]
	values, bounds := s.changed(shard)
	if sh.deferred.isActive {
		sh.stopDeferring(s.bounds)
	}
	for _, target := range sh.own(targets) {
		places, rows := sh.column(target)
		if c.Additive() {
			kernel.AddAtPlaces(values, places, rows, c.Pre.Values, c.Rate, c.Post.Values[target], bounds.Low, bounds.High)
			continue
		}
		for k, place := range places {
			values[place] = c.On(values[place], int(rows[k]), int(target), bounds)
		}
	}
}
