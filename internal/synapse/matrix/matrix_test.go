package matrix

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/storetest"
)

func TestSignsSelectAsThePlainFieldSays(t *testing.T) {
	for _, rows := range []int{1, 40, 63, 64, 65, 1000} {
		r := rand.New(rand.NewPCG(uint64(rows), 0))
		targets := 2049 + r.IntN(3000)
		if rows == 40 {
			targets += 4 * pageTiles * kernel.TileCells // in bands, the last one short
		}
		s := NewSigns(storetest.Workers(t, 3), rows, targets, func(row, first int) uint64 {
			return uint64(random.Seed(0).At(int64(row<<20 + first)))
		})
		storetest.CheckField(t, s, storetest.VectorOf(rows, func() float32 { return float32(r.IntN(3) - 1) }), targets)
		storetest.CheckField(t, s, storetest.VectorOf(rows, r.Float32), targets)
		in := storetest.Signs(r, rows)
		field := storetest.CheckField(t, s, in, targets)
		ranked := make([]uint32, targets)
		for i := range ranked {
			ranked[i] = uint32(i)
		}
		slices.SortStableFunc(ranked, func(a, b uint32) int { return cmp.Compare(field[b], field[a]) })
		for _, c := range []Criterion{{Top: 1}, {Top: 77}, {Top: targets - 1}, {MinField: -rows - 5}, {MinField: 0},
			{MinField: 7}, {MinField: rows}, {MinField: 9 * rows}} {
			count := c.Top
			for c.Top == 0 && count < targets && field[ranked[count]] >= float32(c.MinField) {
				count++
			}
			want := slices.Sorted(slices.Values(ranked[:count]))
			for _, how := range []string{"alone", "in a batch"} {
				if got, _ := s.Select(in.Values, c); !slices.Equal(got, want) {
					t.Errorf("%d bits, %+v, %s: %d cells, want %d", rows, c, how, len(got), len(want))
				}
				batch := [][]float32{in.Values}
				for range r.IntN(14) {
					batch = slices.Insert(batch, r.IntN(len(batch)+1), storetest.Signs(r, rows).Values)
				}
				s.Prepare(batch, c)
			}
		}
	}
}

func TestSecondOrderExemplarsEqualTheTensor(t *testing.T) {
	const n = 7
	r := rand.New(rand.NewPCG(1, 0))
	e := &Exemplars{Rows: n, Targets: n, SkipSelf: true, Response: func(x, _ float64) float64 { return x * x }}
	in, got, want := storetest.Signs(r, n), make([]float32, n), make([]float32, n)
	for range 5 {
		p := storetest.Signs(r, n)
		e.Apply(synapse.Change{Rate: 1, Pre: p, Post: p})
		for ijk := range n * n * n {
			if i, j, k := ijk%n, ijk/n%n, ijk/n/n; j != i && k != i {
				want[i] += p.Values[i] * p.Values[j] * p.Values[k] * in.Values[j] * in.Values[k]
			}
		}
	}
	e.AddField(got, in, 1)
	if !slices.Equal(got, want) {
		t.Errorf("the field is %v, want %v", got, want)
	}
}

func TestDenseStoresEqualAPlainModelThroughAnyChanges(t *testing.T) {
	newStore := func(threads, n int, bounds synapse.Bounds) synapse.Plastic {
		return NewDense(storetest.Workers(t, threads), n, n, n%2 == 1, bounds, nil)
	}
	storetest.EqualsAPlainModel(t, newStore)
	storetest.NeverWraps(t, newStore(1, 8, synapse.Unbounded))
}
