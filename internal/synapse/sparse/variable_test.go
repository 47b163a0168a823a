package sparse

import (
	"maps"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/synapse"
)

// randomRows has repeated pairs, and rows longer than a batch.
func randomRows(t *testing.T, cuts ...int) *Store {
	workers := pool.New(2)
	t.Cleanup(workers.Close)
	return check.Must(New(workers, Layout{Rows: 30, Cuts: cuts, Bounds: synapse.Unbounded,
		Connect: func(target, _ int) (rows []uint32, weights []float32) {
			r := rand.New(rand.NewPCG(uint64(target), 0))
			for range 25 {
				rows, weights = append(rows, r.Uint32N(30)), append(weights, r.Float32())
			}
			return rows, weights
		}}))(t)
}

func TestAVariableFadesExactlyThroughManyEpochs(t *testing.T) {
	const fade, rest = 0.013, 0.25
	store := randomRows(t, 0, 20)
	v, want := store.NewVariable(fade, rest), rest
	var site Site
	store.Sites(3, func(at Site) { site = at })
	for step := int64(1); step < 20_000; step++ {
		want = rest + (want-rest)*math.Exp(-fade)
		if step%170 == 0 {
			now := v.During(step)
			now.Set(site, now.Get(site)+1)
			want++
		}
		v.EndStep(step)
		check.Near(t, "the value", float64(v.After(step).Get(site)), want, 1e-6)
	}
}

func TestAVisitMeetsEachChosenSynapseOnceHoweverTheShardsAreCut(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	some := func(n int, share float64) *firing.Vector {
		if share == 1 {
			return nil
		}
		v := firing.New(n)
		for i := range uint32(n) {
			if r.Float64() < share {
				v.Add(i, 1)
			}
		}
		return v
	}
	whole, cut := randomRows(t, 0, 900), randomRows(t, 0, 100, 900)
	for _, shares := range [][2]float64{{1, 1}, {1, 0.02}, {0.7, 0.02}, {0.2, 1}, {0.2, 0.5}, {1, 0.6}} {
		c := Choice{Pre: some(30, shares[0]), Post: some(900, shares[1])}
		want, got := map[int64]float32{}, map[int64]float32{}
		chosen, visited := 0, 0
		for row := range 30 {
			whole.Sites(row, func(at Site) {
				if (c.Pre == nil || c.Pre.Values[row] != 0) && (c.Post == nil || c.Post.Values[at.Target] != 0) {
					want[whole.Identity(at)] = whole.WeightAt(at)
					chosen++
				}
			})
		}
		cut.Visit(c, func(b *Batch) {
			weights := make([]float32, len(b.Rows))
			b.Read(weights, cut.Weights().After(0))
			for i, weight := range weights {
				got[cut.Identity(b.Site(i))] = weight
				visited++
			}
		})
		if chosen == 0 || visited != chosen || len(want) != chosen || !maps.Equal(got, want) {
			t.Errorf("shares %v: %d synapses are chosen, with %d identities; %d were visited", shares, chosen,
				len(want), visited)
		}
	}
}
