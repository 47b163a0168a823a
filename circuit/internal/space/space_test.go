package space

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

func TestNearestEqualsSortingAllCells(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for round := range 600 {
		var tissue Tissue
		if round%2 == 1 {
			tissue = Tissue{Origin: Point{-2, 0, 0}, Period: Point{12, 0, 9}}
		}
		// Whole coordinates make many ties, and some lie outside the rings.
		random := func() Point { return Point{float32(r.IntN(16) - 4), float32(r.IntN(8)), float32(r.IntN(12))} }
		points := make([]Point, 1+r.IntN(200))
		for i := range points {
			points[i] = random()
		}
		axes := [][]int{{0}, {0, 2}, {0, 1, 2}}[r.IntN(3)]
		from, k, radius, skip := random(), 1+r.IntN(40), float64(r.IntN(12)), r.IntN(200)
		distance := func(cell uint32) (squared float64) {
			for _, axis := range axes {
				gap, period := math.Abs(float64(points[cell][axis]-from[axis])), float64(tissue.Period[axis])
				gap = min(gap, math.Abs(gap-period), math.Abs(gap-2*period))
				squared += gap * gap
			}
			return squared
		}
		var want []uint32
		for cell := range uint32(len(points)) {
			if int(cell) != skip && distance(cell) <= radius*radius {
				want = append(want, cell)
			}
		}
		slices.SortStableFunc(want, func(a, b uint32) int { return cmp.Compare(distance(a), distance(b)) })
		want = slices.Sorted(slices.Values(want[:min(k, len(want))]))
		check.Same(t, "the nearest cells", NewTree(points, axes, tissue).Nearest(nil, from, k, float32(radius), skip), want)
	}
}

func TestCellsAreSortedAlikeWhetherFewOrMany(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	var room []uint64
	for range 300 {
		size := 1 + r.IntN(5000)
		var cells []uint32
		for _, cell := range r.Perm(size)[:min(size, r.IntN(1<<r.IntN(10)))] {
			cells = append(cells, uint32(cell))
		}
		want := slices.Sorted(slices.Values(cells))
		room = sortCells(cells, size, room)
		check.Same(t, "the cells", cells, want)
	}
}
