package sparse

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/storetest"
)

// Two stores learn by STDP from the same spikes. One may put its changes off.
func TestChangesThatArePutOffGiveTheBitsOfThoseMadeAtOnce(t *testing.T) {
	const sources, targets, decay = 12, 400, 0.99
	for seed := range uint64(6) {
		r := rand.New(rand.NewPCG(seed, 0))
		layout := Layout{Rows: sources, Cuts: []int{0, 192, targets}, Bounds: synapse.Bounds{Low: 0, High: 1.2},
			Connect: func(int, int) ([]uint32, []float32) {
				return []uint32{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 11}, slices.Repeat([]float32{1}, 13)
			}}
		eager, lazy := check.Must(New(storetest.Workers(t, 1), layout))(t), check.Must(New(storetest.Workers(t, 1), layout))(t)
		pre, post, trace, everywhere := firing.New(sources), firing.New(targets), firing.New(sources), storetest.VectorOf(targets, r.Float32)
		spikes := func(v *firing.Vector, probability func(cell int) float64) {
			var fired []uint32
			for cell := range v.Values {
				if r.Float64() < probability(cell) {
					fired = append(fired, uint32(cell))
				}
			}
			v.SetSpikes(fired)
		}
		putOff := 0
		for step := int64(1); step < 6*epoch; step++ {
			spikes(pre, func(cell int) float64 { return 0.02 / float64(1+cell*cell) }) // some rest for whole epochs
			spikes(post, func(cell int) float64 { return 0.02 * float64(cell%4) })
			got, want := make([]float32, targets), make([]float32, targets)
			if step%5 != 0 {
				eager.AddField(want, pre, 1)
				lazy.AddField(got, pre, 1)
			}
			if !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d: the spikes deliver other weights", seed, step)
			}
			if kernel.Scale(trace.Values, decay); step%kernel.FlushEvery == 0 {
				kernel.Flush(trace.Values)
			}
			trace.MarkDense()
			gain := synapse.Change{Rate: 0.001, Pre: trace, Post: post}
			changes := []func(){func() {
				eager.Apply(synapse.Change{Rate: -0.03, Pre: pre, Post: everywhere})
				lazy.Apply(synapse.Change{Rate: -0.03, Pre: pre, Post: everywhere})
			}, func() {
				if eager.Apply(gain); lazy.Defer(step, TraceChange{gain.Rate, trace.Values, decay, post.Active()}) {
					putOff++
				} else {
					lazy.Apply(gain)
				}
			}}
			for _, i := range r.Perm(2)[:min(2, r.IntN(8))] { // in either order, or not at all
				changes[i]()
			}
			for _, row := range pre.Active() {
				trace.Values[row]++
			}
			if lazy.EndStep(step, pre, trace.Values); r.IntN(3000) == 0 {
				lazy.Settle()
				clear(trace.Values)
			}
		}
		check.Same(t, "most changes were put off", putOff > 4*epoch, true)
		for row := range sources {
			var got, want []float32
			lazy.Row(row, func(_ int, w float32) { got = append(got, w) })
			eager.Row(row, func(_ int, w float32) { want = append(want, w) })
			check.Same(t, "the weights", got, want)
		}
	}
}
