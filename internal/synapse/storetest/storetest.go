// Package storetest holds any store to a plain model of it. Only tests import it.
package storetest

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// VectorOf has n values.
func VectorOf(n int, value func() float32) *firing.Vector {
	v := firing.New(n)
	for i := range v.Values {
		v.Values[i] = value()
	}
	v.MarkDense()
	return v
}

// Signs has n random values of ±1.
func Signs(r *rand.Rand, n int) *firing.Vector {
	return VectorOf(n, func() float32 { return float32(2*r.IntN(2) - 1) })
}

// plainField is what every store must give.
func plainField(s synapse.Store, in *firing.Vector, targets int) []float32 {
	field := make([]float32, targets)
	for row, x := range in.Values {
		s.Row(row, func(target int, w float32) { field[target] += float32(w * x) })
	}
	return field
}

// CheckField holds a store's field to the sum over its rows, and returns that.
func CheckField(t *testing.T, s synapse.Store, in *firing.Vector, targets int) []float32 {
	t.Helper()
	got, want := make([]float32, targets), plainField(s, in, targets)
	s.AddField(got, in, 1)
	if !slices.Equal(got, want) {
		t.Fatalf("the field is %v, want %v", got[:min(20, targets)], want[:min(20, targets)])
	}
	return want
}

// Workers gives a pool of that many, whatever the number of cores.
func Workers(t *testing.T, threads int) *pool.Pool {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
	p := pool.New(threads)
	t.Cleanup(p.Close)
	return p
}

// EqualsAPlainModel takes square stores through random changes. The model is a map from synapse to weight, changed one synapse at a time.
func EqualsAPlainModel(t *testing.T, newStore func(threads, n int, bounds synapse.Bounds) synapse.Plastic) {
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 5 + r.IntN(90)
		bounds := []synapse.Bounds{synapse.Unbounded, synapse.Unbounded, {Low: -3, High: 4}, {Low: -0.5, High: 2.5}}[r.IntN(4)]
		store, model := newStore(2, n, bounds), map[[2]int]float32{}
		for round := range 12 {
			c := randomChange(r, n, round > 6)
			store.Apply(c)
			if round%4 == 3 {
				var saved bytes.Buffer
				store.Serialize(snapshot.Saver(&saved))
				store = newStore(3, n, bounds)
				store.Serialize(snapshot.Loader(&saved))
			}
			for row := range n {
				store.Row(row, func(target int, got float32) {
					key := [2]int{row, target}
					if c.Pre.Values[row] != 0 && c.Post.Values[target] != 0 {
						model[key] = c.On(model[key], row, target, bounds)
					}
					if got != model[key] {
						t.Fatalf("seed %d, round %d: weight %v is %v, want %v", seed, round, key, got, model[key])
					}
				})
			}
			CheckField(t, store, Signs(r, n), n)
		}
	}
}

func randomChange(r *rand.Rand, n int, wild bool) synapse.Change {
	c := synapse.Change{Rate: []float32{1, 1, 1, 100}[r.IntN(4)], Pre: Signs(r, n), Post: Signs(r, n)}
	if !wild {
		return c
	}
	for _, side := range []**firing.Vector{&c.Pre, &c.Post} {
		*side = VectorOf(n, r.Float32)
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

// NeverWraps makes more equal writes to an empty store of 8 by 8 than 16 bits can count.
func NeverWraps(t *testing.T, store synapse.Plastic) {
	one := VectorOf(8, func() float32 { return 1 })
	for range 40_000 {
		store.Apply(synapse.Change{Rate: 1, Pre: one, Post: one})
	}
	total := float32(0)
	for _, h := range CheckField(t, store, one, 8) {
		total += h
	}
	if want := 40_000 * float32(store.Count()); total != want {
		t.Errorf("%T holds %v in all, want %v", store, total, want)
	}
}
