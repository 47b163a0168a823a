package selection

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
)

// The model is a plain test of each cell against each criterion.
func TestASelectionIsTheCellsThatMeetAllCriteria(t *testing.T) {
	const count = 30
	for seed := range uint64(200) {
		r, c := rand.New(rand.NewPCG(seed, 0)), Criteria{}
		if first := r.IntN(count); seed%2 == 0 {
			c.Range = &[2]int{first, first + 1 + r.IntN(count-first)}
		}
		for range int(seed%3) * 8 {
			c.Only = append(c.Only, r.IntN(count))
		}
		var want, twice, wantTwice []uint32
		s := c.Of(count, nil)
		for cell := range count {
			chosen := (c.Range == nil || c.Range[0] <= cell && cell < c.Range[1]) &&
				(c.Only == nil || slices.Contains(c.Only, cell))
			check.Same(t, "Has", s.Has(cell), chosen)
			if twice = append(twice, uint32(cell), uint32(cell)); chosen {
				check.Same(t, "Index", s.Index(uint32(cell)), len(want))
				want, wantTwice = append(want, uint32(cell)), append(wantTwice, uint32(cell), uint32(cell))
			}
		}
		check.Same(t, "List", s.List(), want)
		check.Same(t, "Keep", s.Keep(twice, new([]uint32)), wantTwice)
		var inRuns []uint32
		for run := range slices.Chunk(s.Runs(), 2) {
			for cell := run[0]; cell < run[1]; cell++ {
				inRuns = append(inRuns, cell)
			}
		}
		if c.Range != nil || c.Only != nil {
			check.Same(t, "Runs", inRuns, want)
		}
	}
}

func TestCellsBeyondThePopulationAreRefused(t *testing.T) {
	var problems schema.Problems
	Criteria{Range: &[2]int{0, 5}, Only: []int{4}}.Check(&problems, nil, 5)
	check.Same(t, "the faults", len(problems), 0)
	Criteria{Range: &[2]int{0, 6}, Only: []int{5}}.Check(&problems, nil, 5)
	check.Fails(t, problems, "at most 5", "from 0 to 4")
}

func TestGatherUndoesScatterAndNarrowingCountsAmongTheChosen(t *testing.T) {
	for _, cells := range [][]uint32{{2, 3, 4}, {0, 3, 5}} {
		s, all := Listed(cells), make([]int, 6)
		Scatter(all, s, []int{7, 8, 9})
		check.Same(t, "the middle cell", all[3], 8)
		check.Same(t, "the values", Gather(nil, s, all), []int{7, 8, 9})
		check.Same(t, "the last two", s.Narrow(Listed([]uint32{1, 2})).List(), cells[1:])
		check.Same(t, "a cell that is left out", s.IndexOrNone(1), -1)
		check.Same(t, "the union", s.Union(Listed([]uint32{1, 3})).Count(), 4)
	}
}
