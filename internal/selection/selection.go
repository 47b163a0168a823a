// Package selection chooses some cells of one population, for stimuli, measures and recordings alike.
//
// A scenario gives [Criteria], which are checked before the circuit is built. Once it is, they become a [Selection].
package selection

import (
	"slices"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/schema"
)

// Criteria narrow a population down. A cell must meet all that are given, so without any every cell is chosen.
type Criteria struct {
	// Range is from its first number up to, not including, its second.
	Range  *[2]int
	Only   []int
	Region *Ball
}

// Ball is a region of tissue.
type Ball struct {
	Centre [3]units.Length `need:"yes" doc:"x, y and z"`
	Radius units.Length    `need:"yes" min:"0" doc:"of the ball"`
}

// Check notes the faults of criteria for so many cells, under the keys range and only of a table.
func (c Criteria) Check(problems *schema.Problems, table schema.Path, count int) {
	if c.Range != nil && (c.Range[0] >= c.Range[1] || c.Range[1] > count) {
		problems.Add(table.To("range"), "must go from a lower to a higher number, at most %d", count)
	}
	if c.Only != nil && (len(c.Only) == 0 || slices.Max(c.Only) >= count) {
		problems.Add(table.To("only"), "must list cells from 0 to %d", count-1)
	}
}

// Selection is some cells. They keep their order, and are numbered among themselves from 0.
type Selection struct {
	first, end int
	listed     []uint32 // ascending; nil if all from first up to end are chosen
	isListed   []bool   // by cell
	whole      bool
}

// Placed is cells that have positions.
type Placed interface {
	// Within lists, ascending, those that lie in a ball.
	Within(centre [3]units.Length, radius units.Length) []uint32
}

// Of applies the criteria to so many cells. Their places are needed only for a region.
func (c Criteria) Of(count int, cells Placed) Selection {
	s := Selection{end: count, whole: c.Range == nil && c.Only == nil && c.Region == nil}
	if c.Range != nil {
		s.first, s.end = c.Range[0], min(c.Range[1], count)
	}
	if c.Only != nil {
		var only []uint32
		for _, cell := range c.Only {
			only = append(only, uint32(cell))
		}
		s.narrow(slices.Compact(slices.Sorted(slices.Values(only))))
	}
	if c.Region != nil {
		s.narrow(cells.Within(c.Region.Centre, c.Region.Radius))
	}
	return s
}

func (s *Selection) narrow(ascending []uint32) {
	s.listed, s.isListed = slices.Clone(s.Keep(ascending, &[]uint32{})), make([]bool, s.end)
	for _, cell := range s.listed {
		s.isListed[cell] = true
	}
}

// Count is the number of chosen cells.
func (s Selection) Count() int {
	if s.isListed != nil {
		return len(s.listed)
	}
	return s.end - s.first
}

// Has reports whether a cell is chosen.
func (s Selection) Has(cell int) bool {
	return s.first <= cell && cell < s.end && (s.isListed == nil || s.isListed[cell])
}

// Cell is the i-th chosen one.
func (s Selection) Cell(i int) int {
	if s.isListed != nil {
		return int(s.listed[i])
	}
	return s.first + i
}

// Index is the reverse of Cell.
func (s Selection) Index(cell uint32) int {
	if s.isListed != nil {
		i, _ := slices.BinarySearch(s.listed, cell)
		return i
	}
	return int(cell) - s.first
}

// List gives the chosen cells.
func (s Selection) List() []uint32 {
	list := make([]uint32, s.Count())
	for i := range list {
		list[i] = uint32(s.Cell(i))
	}
	return list
}

// Keep gives the chosen ones of an ascending list of cells. The result lies in that list, or else in room.
func (s Selection) Keep(cells []uint32, room *[]uint32) []uint32 {
	if s.whole {
		return cells
	}
	if cells = firing.Between(cells, s.first, s.end); s.isListed == nil {
		return cells
	}
	*room = slices.DeleteFunc(append((*room)[:0], cells...), func(cell uint32) bool { return !s.isListed[cell] })
	return *room
}

// Runs gives the chosen cells as pairs of a first cell and the end of its run, or nil if no criterion was given.
func (s Selection) Runs() (runs []uint32) {
	for cell := s.first; !s.whole && cell <= s.end; cell++ {
		if s.Has(cell) == (len(runs)%2 == 0) {
			runs = append(runs, uint32(cell))
		}
	}
	return runs
}

// All chooses every one of so many cells.
func All(count int) Selection { return Selection{end: count, whole: true} }

// Listed chooses the cells of an ascending list, which it keeps.
func Listed(cells []uint32) Selection {
	if len(cells) == 0 {
		return Selection{}
	}
	s := Selection{first: int(cells[0]), end: int(cells[len(cells)-1]) + 1}
	if s.end-s.first > len(cells) {
		s.listed, s.isListed = cells, make([]bool, s.end)
		for _, cell := range cells {
			s.isListed[cell] = true
		}
	}
	return s
}

// IsWhole reports whether it stands for a population, and not for a choice among its cells.
func (s Selection) IsWhole() bool { return s.whole }

// IndexOrNone is Index for any cell. It gives -1 for one that is not chosen.
func (s Selection) IndexOrNone(cell int) int {
	if !s.Has(cell) {
		return -1
	}
	return s.Index(uint32(cell))
}

// Narrow chooses among the chosen cells, by their own numbers.
func (s Selection) Narrow(inner Selection) Selection {
	switch {
	case s.whole:
		return inner
	case inner.whole:
		return s
	}
	cells := inner.List()
	for i, own := range cells {
		cells[i] = uint32(s.Cell(int(own)))
	}
	return Listed(cells)
}

// Union chooses the cells of both.
func (s Selection) Union(other Selection) Selection {
	cells := slices.Concat(s.List(), other.List())
	slices.Sort(cells)
	return Listed(slices.Compact(cells))
}

// Shared counts the cells that both choose.
func (s Selection) Shared(other Selection) (cells int) {
	for i := range s.Count() {
		if other.Has(s.Cell(i)) {
			cells++
		}
	}
	return cells
}

// Gather picks the values of the chosen cells out of those of all, into the old memory if that is large enough.
func Gather[T any](old []T, s Selection, all []T) []T {
	if s.listed == nil {
		return append(old[:0], all[s.first:s.end]...)
	}
	old = slices.Grow(old[:0], len(s.listed))[:len(s.listed)]
	for i, cell := range s.listed {
		old[i] = all[cell]
	}
	return old
}

// Scatter is the reverse of Gather.
func Scatter[T any](all []T, s Selection, own []T) {
	if s.listed == nil {
		copy(all[s.first:s.end], own)
	}
	for i, cell := range s.listed {
		all[cell] = own[i]
	}
}
