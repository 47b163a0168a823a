package sparse

import (
	"testing"

	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/storetest"
)

func sparseOf(t *testing.T, threads, rows, targets int, bounds synapse.Bounds) *Store {
	probability := random.NewBernoulli(0.3)
	s, err := New(storetest.Workers(t, threads),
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
	newStore := func(threads, n int, bounds synapse.Bounds) synapse.Plastic {
		s := sparseOf(t, threads, n, n, bounds)
		if bounds == synapse.Unbounded {
			s.StartCounting()
		}
		return s
	}
	storetest.EqualsAPlainModel(t, newStore)
	storetest.NeverWraps(t, newStore(2, 8, synapse.Unbounded))
}
