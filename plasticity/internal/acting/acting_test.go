package acting

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// bench is three sources and two targets, whose only variable is q, with synapses that are listed by hand.
type bench struct {
	learning.Actor
	q      [2][]float64
	spikes [2]map[int64][]uint32
	step   int64
}

var benchTargets, benchWeights = []uint32{0, 1, 1, 1, 0}, []float32{1, 2, 3, 4, 5} // of the sources 0, 0, 1, 1 and 2

func newBench(t *testing.T, equations string, statements [2]map[string]string, delays []uint32) *bench {
	b := &bench{q: [2][]float64{make([]float64, 3), make([]float64, 2)}, spikes: [2]map[int64][]uint32{{}, {}}}
	reached := state.Variables{{Name: "q", Writable: true}}
	compiled := check.Must(program.CompileSynapses(program.SynapseText{Text: program.Text{Equations: equations},
		Statements: statements, Precision: "float64"}, learning.SynapseHost{
		Host: learning.Host{DT: 1, Bounds: synapse.Unbounded}, Reached: [2]state.Variables{reached, reached}, DelaysVary: delays != nil,
	}))(t)
	workers, yes := pool.New(1), func() bool { return true }
	wired := learning.Wired{Starts: []uint32{0, 2, 4, 5}, Targets: benchTargets, Weights: benchWeights, Delays: delays, Delay: 1,
		Pool: workers, Now: func() int64 { return b.step }, Learning: yes, Silent: func() bool { return false }}
	for end, q := range b.q {
		wired.Ends[end] = learning.WiredEnd{Members: selection.All(len(q)), Count: len(q),
			Reach:  func(string) state.Access { return state.Access{Wide: q, Scale: 1} },
			Spikes: func(step int64) []uint32 { return b.spikes[end][step] }}
	}
	b.Actor = Program{compiled}.Start(wired)
	return b
}

func (b *bench) run(t *testing.T, steps int) {
	for range steps {
		b.step++
		for phase := learning.Regular; phase <= learning.OnPost; phase++ {
			if work := b.Work(phase); work != nil {
				check.Must(0, work(b.step))(t)
			}
		}
	}
}

// The statements do not commute, so every synapse must see what those before it have done.
func TestSynapsesActInTheirOrderAsAPlainLoopWould(t *testing.T) {
	sources := []int{0, 0, 1, 1, 2}
	for seed := range uint64(20) {
		r, delays := rand.New(rand.NewPCG(seed, 0)), []uint32{0, 2, 1, 3, 1}
		b := newBench(t, "dx/dt = -x/(4*ms) : 1 (event-driven)",
			[2]map[string]string{{"pre": "x += 1; q_post = 0.5*q_post + w*x + q_pre; q_pre = 0.25*q_post"}}, delays)
		arrivals := map[int64][]int{}
		for step := int64(1); step <= 30; step++ {
			for source := range 3 {
				for range r.IntN(3) {
					b.spikes[learning.Pre][step] = append(b.spikes[learning.Pre][step], uint32(source))
					for k := range sources {
						if at := step + int64(delays[k]); sources[k] == source {
							arrivals[at] = append(arrivals[at], k)
						}
					}
				}
			}
		}
		pre, post, x := make([]float64, 3), make([]float64, 2), make([]float64, 5)
		for step := int64(1); step <= 35; step++ {
			for k := range x {
				x[k] *= math.Exp(-0.25)
			}
			for _, k := range arrivals[step] {
				x[k]++
				post[benchTargets[k]] = 0.5*post[benchTargets[k]] + float64(benchWeights[k])*x[k] + pre[sources[k]]
				pre[sources[k]] = 0.25 * post[benchTargets[k]]
			}
		}
		b.run(t, 35)
		for i, want := range slices.Concat(pre, post) {
			check.Near(t, fmt.Sprint("seed ", seed, ", cell ", i), slices.Concat(b.q[:]...)[i], want, 1e-10*want)
		}
	}
}

func TestSumsReplaceTheVariablesOfEitherEnd(t *testing.T) {
	b := newBench(t, "q_post = w*(1 + i)*(10 + j) : 1 (summed)\nq_pre = j/N_outgoing : 1 (summed)", [2]map[string]string{}, nil)
	b.run(t, 2)
	check.Same(t, "the sums", b.q, [2][]float64{{0.5, 1, 0}, {(1 + 15) * 10, (2 + 6 + 8) * 11}})
}

func TestASpikeOnItsWayIsSavedAndAResetDropsIt(t *testing.T) {
	statements := [2]map[string]string{{"pre": "q_post += w"}, {"post": "w += 1"}}
	first, second := newBench(t, "", statements, nil), newBench(t, "", statements, nil)
	first.spikes = [2]map[int64][]uint32{{1: {2}}, {1: {0}}}
	first.run(t, 1)
	var saved bytes.Buffer
	first.Variables().Serialize(snapshot.Saver(&saved))
	first.SerializeWeights(snapshot.Saver(&saved))
	second.Variables().Serialize(snapshot.Loader(&saved))
	second.SerializeWeights(snapshot.Loader(&saved))
	first.Variables().Reset(1)
	second.step = 1
	first.run(t, 1)
	second.run(t, 1)
	check.Same(t, "what arrives", [][]float64{first.q[1], second.q[1]}, [][]float64{{0, 0}, {6, 0}})
	check.Same(t, "the weights of the first source", first.Read(nil, "w", 0, nil, nil), []float32{2, 2})
}
