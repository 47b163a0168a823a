package sparse

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/storetest"
)

type delayedSynapse struct {
	source, target, delay int
	weight                float32
}

// randomDelayed returns a store and its synapses by target. Pairs repeat, and some runs are too long for one.
func randomDelayed(t *testing.T, r *rand.Rand, sources, longest, span int, shared bool) (*Delayed, []delayedSynapse) {
	const targets = 70
	var all []delayedSynapse
	for target := range targets {
		for range 30 {
			s := delayedSynapse{r.IntN(sources), target, 2 + r.IntN(3)*r.IntN(longest), r.Float32()}
			if shared {
				s.weight = 0.3
			}
			all = append(all, s)
		}
	}
	var delays []uint32
	layout := Layout{Rows: sources, Cuts: []int{0, 1 + r.IntN(targets-1), targets}, Shared: shared, Weight: 0.3, Span: span,
		Bounds: synapse.Unbounded, Delays: func(int) []uint32 { return delays }}
	layout.Connect = func(target, _ int) (rows []uint32, weights []float32) {
		delays = nil
		for _, s := range all[30*target:][:30] {
			rows, weights, delays = append(rows, uint32(s.source)), append(weights, s.weight),
				append(delays, uint32(s.delay))
		}
		return rows, weights
	}
	return check.Must(NewDelayed(storetest.Workers(t, 1), layout))(t), all
}

func eachDelayed(t *testing.T, span int, test func(r *rand.Rand, s *Delayed, sources int, byDelay []delayedSynapse)) {
	for seed, c := range []struct{ sources, longest int }{{3, 2}, {3, 150}, {40, 9}, {40, 3000}, {50_000, 200}} {
		for _, shared := range []bool{false, true} {
			r := rand.New(rand.NewPCG(uint64(seed), 0))
			store, all := randomDelayed(t, r, c.sources, c.longest, span, shared)
			slices.SortStableFunc(all, func(a, b delayedSynapse) int { return cmp.Or(a.delay-b.delay, a.source-b.source) })
			test(r, store, c.sources, all)
		}
	}
}

func randomSpikes(r *rand.Rand, synapses []delayedSynapse) func(step int64) []uint32 {
	spikes := map[int64][]uint32{}
	for range 300 {
		step := 1 + r.Int64N(60)
		spikes[step] = append(spikes[step], uint32(synapses[r.IntN(len(synapses))].source))
		slices.Sort(spikes[step])
	}
	return func(step int64) []uint32 { return spikes[step] }
}

func TestADelayedStoreDeliversAsAListSortedByDelayWould(t *testing.T) {
	for _, span := range []int{0, 1, 20} { // only queues; a guess that is too low; one that is often right
		checkDelivery(t, span)
	}
}

func TestRowsWithSynapsesAtMostDelaysAreReadThroughCursors(t *testing.T) {
	for longest, want := range map[int]bool{2: true, 3000: false} {
		s, _ := randomDelayed(t, rand.New(rand.NewPCG(1, 0)), 3, longest, 1, true)
		_, hasCursors := s.shards[1].delayedRows.(*cursorRows)
		check.Same(t, "it has cursors", hasCursors, want)
	}
}

func checkListing(t *testing.T, s *Delayed, sources int, all []delayedSynapse) {
	var got []delayedSynapse
	for source := range sources {
		s.Each(source, func(target int, w float32, delay int) { got = append(got, delayedSynapse{source, target, delay, w}) })
	}
	slices.SortStableFunc(got, func(a, b delayedSynapse) int { return a.delay - b.delay })
	check.Same(t, "the synapses", got, all)
}

func checkDelivery(t *testing.T, span int) {
	eachDelayed(t, span, func(r *rand.Rand, s *Delayed, sources int, all []delayedSynapse) {
		checkListing(t, s, sources, all)
		sent := randomSpikes(r, all)
		got, want := make([]float32, 70), make([]float32, 70)
		for step := int64(1); step <= int64(slices.Max(s.Delays))+60; step++ {
			if r.IntN(40) == 0 && step < 200 {
				s.Forget()
			}
			for shard, sh := range s.store.shards {
				s.Advance(shard, step, sent)
				if step%7 != 0 { // as if the projection were silenced
					s.Deliver(got[sh.first:], shard, 1.1)
				}
			}
			for first, end := 0, 0; first < len(all); first = end { // a row at a time
				for end < len(all) && all[end].delay == all[first].delay && all[end].source == all[first].source {
					end++
				}
				if age := step - int64(all[first].delay); age < 1 || age > 60 || step%7 == 0 {
					continue
				}
				for _, source := range sent(step - int64(all[first].delay)) {
					for i := first; int(source) == all[first].source && i < end; i++ {
						want[all[i].target] += float32(all[i].weight * 1.1)
					}
				}
			}
			if !slices.Equal(got, want) {
				t.Fatalf("%d delays, step %d: got %v, want %v", len(s.Delays), step, got, want)
			}
		}
	})
}

func TestADelayedStoreKeepsItsSynapsesAlsoByRow(t *testing.T) {
	eachDelayed(t, 0, func(_ *rand.Rand, s *Delayed, sources int, all []delayedSynapse) {
		store, rows := s.ByRow()
		var got []delayedSynapse
		for place, row := range rows.Each() {
			if at, exists := rows.At(place); exists != (row >= 0) ||
				exists && (at != row || rows.Place(at) != place) {
				t.Fatalf("place %d has fiber %d, but is looked up as %d", place, row, at)
			} else if exists {
				store.Row(row, func(target int, w float32) {
					got = append(got, delayedSynapse{place % sources, target, rows.Delay(row), w})
				})
			}
		}
		check.Same(t, "the fibers' synapses", got, all)
	})
}

func TestRowsTakeMemoryBySynapsesAndNotByRowsTimesShards(t *testing.T) {
	const cells = 200_000
	layout := Layout{Rows: cells, Shared: true, Weight: 2, Connect: func(target, _ int) ([]uint32, []float32) {
		return []uint32{uint32(target * 7919 % cells)}, nil
	}}
	for first := 0; first <= cells; first += 2000 {
		layout.Cuts = append(layout.Cuts, first)
	}
	store := check.Must(New(storetest.Workers(t, 2), layout))(t)
	if store.Bytes() > 20*cells {
		t.Errorf("%d synapses take %d bytes", cells, store.Bytes())
	}
	storetest.CheckField(t, store, storetest.VectorOf(cells, rand.New(rand.NewPCG(0, 0)).Float32), cells)
}
