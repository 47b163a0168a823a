package synapse

import (
	"testing"

	"github.com/vermis/vermis/internal/random"
)

func sparseOf(t *testing.T, threads, rows, targets int, bounds Bounds) *Sparse {
	probability := random.NewBernoulli(0.3)
	s, err := NewSparse(workers(t, threads),
		Layout{Rows: rows, Bounds: bounds, Cuts: []int{0, targets / threads, targets},
			Connect: func(target, _ int) ([]uint32, []float32) {
				sources := probability.Each(nil, new(random.Seed(0).At(int64(target)).Stream()), rows)
				return sources, make([]float32, len(sources))
			}})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSparseStoresEqualAPlainModelThroughAnyChanges(t *testing.T) {
	newStore := func(threads, n int, bounds Bounds) Plastic {
		s := sparseOf(t, threads, n, n, bounds)
		if bounds == Unbounded {
			s.StartCounting()
		}
		return s
	}
	equalsAPlainModel(t, newStore)
	neverWraps(t, newStore(2, 8, Unbounded))
}
