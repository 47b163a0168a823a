package space

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestNearestEqualsSortingAllCells(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		point := func() Point { return Point{float32(r.IntN(9)), float32(r.IntN(30)), r.Float32()} } // with many ties
		points := make([]Point, 1+r.IntN(400))
		for i := range points {
			points[i] = point()
		}
		axes := [][]int{{0}, {0, 1}, {0, 1, 2}, {2}}[r.IntN(4)]
		tree := NewTree(points, axes)
		from := point()
		k := 1 + r.IntN(len(points))
		radius := 40 * r.Float32()
		skip := r.IntN(len(points))
		distance := func(cell uint32) float32 { return Distance(tree.project(points[cell]), tree.project(from)) }
		var want []uint32
		for cell := range uint32(len(points)) {
			if int(cell) != skip && distance(cell) <= radius*radius {
				want = append(want, cell)
			}
		}
		slices.SortStableFunc(want, func(a, b uint32) int { return cmp.Compare(distance(a), distance(b)) })
		want = want[:min(k, len(want))]
		slices.Sort(want)
		if got := tree.Nearest(nil, from, k, radius, skip); !slices.Equal(got, want) {
			t.Fatalf("seed %d: got %v, want %v", seed, got, want)
		}
	}
}
