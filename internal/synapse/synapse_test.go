package synapse

import (
	"bytes"
	"cmp"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
)

func vectorOf(n int, value func() float32) *firing.Vector {
	v := firing.New(n)
	for i := range v.Values {
		v.Values[i] = value()
	}
	v.MarkDense()
	return v
}

func signs(r *rand.Rand, n int) *firing.Vector {
	return vectorOf(n, func() float32 { return float32(2*r.IntN(2) - 1) })
}

// plainField is what every store must give.
func plainField(s Store, in *firing.Vector, targets int) []float32 {
	field := make([]float32, targets)
	for row, x := range in.Values {
		s.Row(row, func(target int, w float32) { field[target] += float32(w * x) })
	}
	return field
}

func checkField(t *testing.T, s Store, in *firing.Vector, targets int) []float32 {
	t.Helper()
	got, want := make([]float32, targets), plainField(s, in, targets)
	s.AddField(got, in, 1)
	if !slices.Equal(got, want) {
		t.Fatalf("the field is %v, want %v", got[:min(20, targets)], want[:min(20, targets)])
	}
	return want
}

func workers(t *testing.T, threads int) *pool.Pool {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	p := pool.New(threads)
	t.Cleanup(p.Close)
	return p
}

func TestSignsSelectAsThePlainFieldSays(t *testing.T) {
	for _, rows := range []int{1, 40, 63, 64, 65, 1000} {
		r := rand.New(rand.NewPCG(uint64(rows), 0))
		targets := 2049 + r.IntN(3000)
		if rows == 40 {
			targets += 4 * pageTiles * kernel.TileCells // in bands, the last one short
		}
		s := NewSigns(workers(t, 3), rows, targets, func(row, first int) uint64 {
			return uint64(random.Seed(0).At(int64(row<<20 + first)))
		})
		checkField(t, s, vectorOf(rows, func() float32 { return float32(r.IntN(3) - 1) }), targets)
		checkField(t, s, vectorOf(rows, r.Float32), targets)
		in := signs(r, rows)
		field := checkField(t, s, in, targets)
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
					batch = slices.Insert(batch, r.IntN(len(batch)+1), signs(r, rows).Values)
				}
				s.Prepare(batch, c)
			}
		}
	}
}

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

// The model is a map from synapse to weight, changed one synapse at a time.
func TestPlasticStoresEqualAPlainModelThroughAnyChanges(t *testing.T) {
	for seed := range uint64(120) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 5 + r.IntN(90)
		bounds := []Bounds{Unbounded, Unbounded, {-3, 4}, {-0.5, 2.5}}[r.IntN(4)]
		build := func(threads int) Plastic {
			if seed%2 == 0 {
				return NewDense(workers(t, threads), n, n, seed%4 == 0, bounds, nil)
			}
			s := sparseOf(t, threads, n, n, bounds)
			if bounds == Unbounded {
				s.StartCounting()
			}
			return s
		}
		store, model := build(2), map[[2]int]float32{}
		for round := range 12 {
			c := randomChange(r, n, round > 6)
			store.Apply(c)
			if round%4 == 3 {
				var saved bytes.Buffer
				store.Serialize(snapshot.Saver(&saved))
				store = build(3)
				store.Serialize(snapshot.Loader(&saved))
			}
			for row := range n {
				store.Row(row, func(target int, got float32) {
					key := [2]int{row, target}
					if c.Pre.Values[row] != 0 && c.Post.Values[target] != 0 {
						model[key] = c.on(model[key], row, target, bounds)
					}
					if got != model[key] {
						t.Fatalf("seed %d, round %d: weight %v is %v, want %v", seed, round, key, got, model[key])
					}
				})
			}
			checkField(t, store, signs(r, n), n)
		}
	}
}

func randomChange(r *rand.Rand, n int, wild bool) Change {
	c := Change{Rate: []float32{1, 1, 1, 100}[r.IntN(4)], Pre: signs(r, n), Post: signs(r, n)}
	if !wild {
		return c
	}
	for _, side := range []**firing.Vector{&c.Pre, &c.Post} {
		*side = vectorOf(n, r.Float32)
		if r.IntN(2) == 0 {
			(*side).SetSpikes(new(random.Seed(r.Int64()).Stream()).Sample(nil, r.IntN(4), n))
		}
	}
	c.Rate, c.Pull, c.Toward = 0.3, r.IntN(3) == 0, 2
	if r.IntN(4) == 0 {
		c.Custom = func(w float32, row, target int) float32 { return w/2 + float32(row-target) }
	}
	return c
}

func TestFortyThousandEqualWritesAreNeverWrapped(t *testing.T) {
	one := vectorOf(8, func() float32 { return 1 })
	counting := sparseOf(t, 2, 8, 8, Unbounded)
	counting.StartCounting()
	for _, store := range []Plastic{NewDense(workers(t, 1), 8, 8, false, Unbounded, nil), counting} {
		for range 40_000 {
			store.Apply(Change{Rate: 1, Pre: one, Post: one})
		}
		total := float32(0)
		for _, h := range checkField(t, store, one, 8) {
			total += h
		}
		if want := 40_000 * float32(store.Count()); total != want {
			t.Errorf("%T holds %v in all, want %v", store, total, want)
		}
	}
}

func TestSecondOrderExemplarsEqualTheTensor(t *testing.T) {
	const n = 7
	r := rand.New(rand.NewPCG(1, 0))
	e := &Exemplars{Rows: n, Targets: n, SkipSelf: true, Response: func(x, _ float64) float64 { return x * x }}
	in, got, want := signs(r, n), make([]float32, n), make([]float32, n)
	for range 5 {
		p := signs(r, n)
		e.Apply(Change{Rate: 1, Pre: p, Post: p})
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
