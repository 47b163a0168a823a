package scenarios

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/vermis/vermis/internal/check"
)

const relayed = spikingTop + `
cells.a = { type = "lif", count = 20 }
cells.b = { type = "lif", count = 30 }
cells.c = { type = "lif", count = 25 }
projections.ab = { from = "a", to = "b", weight = "1 mV", wiring = { rule = "random", p = 0.2 } }
projections.bc = { from = "b", to = "c", weight = "1 mV", wiring = { rule = "in-degree", k = 6, repeats = true } }
projections.cb = { from = "c", to = "b", weight = "1 mV", wiring = { rule = "random", p = 0.3 } }
projections.a_far = { from = "a", to = "c", weight = "1 mV", wiring = { rule = "through", path = ["ab", "bc"] } }
phases = [{ name = "run", duration = "1 ms" }]
`

// matrices counts the synapses of each pair, in the projections of a scenario.
func matrices(t *testing.T, text string, sets ...string) map[string]*mat.Dense {
	s := load(t, text, sets...)
	c := check.Must(s.inner.Build())(t)
	defer c.Close()
	all := map[string]*mat.Dense{}
	summary, counts := check.Must(s.Check())(t), map[string]int{}
	for _, p := range summary.Populations {
		counts[p.Name] = p.Count
	}
	for _, p := range summary.Projections {
		m := mat.NewDense(counts[p.From], counts[p.To], nil)
		for source := range counts[p.From] {
			c.Synapses(p.Name).Each(source, func(target int, _ float32, _ int) {
				m.Set(source, target, m.At(source, target)+1)
			})
		}
		all[p.Name] = m
	}
	return all
}

func TestWiringThroughOthersIsTheProductOfTheirMatrices(t *testing.T) {
	for seed := range 5 {
		far := func(sets ...string) (got *mat.Dense, all map[string]*mat.Dense) {
			all = matrices(t, relayed, append(sets, fmt.Sprint("seed=", seed))...)
			return all["a_far"], all
		}
		var forward, backward, round mat.Dense
		got, all := far()
		forward.Mul(all["ab"], all["bc"])
		check.Same(t, "the ways forward", got.RawMatrix().Data, forward.RawMatrix().Data)

		got, all = far(`projections.a_far.wiring.path=["ab", "cb"]`)
		backward.Mul(all["ab"], all["cb"].T())
		check.Same(t, "the ways with a leg backward", got.RawMatrix().Data, backward.RawMatrix().Data)

		got, all = far(`projections.a_far.wiring={rule="through", path=["ab", "ab"], distinct=true}`,
			"projections.a_far.to=a")
		round.Mul(all["ab"], all["ab"].T())
		round.Apply(func(i, j int, ways float64) float64 { return min(ways, math.Abs(float64(i-j)), 1) }, &round)
		check.Same(t, "the other cells that share a target", got.RawMatrix().Data, round.RawMatrix().Data)
	}
}

func TestARouteIsWiredAsAProjectionOfItsNameButHasNoSynapses(t *testing.T) {
	routed := strings.Replace(relayed, `projections.ab = { from = "a", to = "b", weight = "1 mV",`,
		`routes.ab = { from = "a", to = "b",`, 1)
	all := matrices(t, routed)
	check.Same(t, "the synapses", all["a_far"].RawMatrix().Data, matrices(t, relayed)["a_far"].RawMatrix().Data)
	check.Same(t, "the projections", len(all), 3)

	unused := check.Must(load(t, routed, "projections.a_far.wiring=all-to-all").Check())(t)
	check.Same(t, "a warning", strings.Contains(fmt.Sprint(unused.Warnings), "routes.ab"), true)
}

func TestAPathThatLeadsNowhereIsRefused(t *testing.T) {
	path := write(t, map[string]string{"s.toml": relayed})
	for set, cause := range map[string]string{
		`projections.a_far.wiring.path=[]`:                                               "is empty",
		`projections.a_far.wiring.path=["ab"]`:                                           `ends at "b"`,
		`projections.a_far.wiring.path=["bc"]`:                                           `stands at "a"`,
		`projections.a_far.wiring.path=["ab", "bx"]`:                                     `"bx"`,
		`projections.a_far.wiring.path=["a_far"]`:                                        "depends on this wiring",
		`projections.ab.wiring={rule="through", path=["a_far", "bc"]}`:                   "depends on this wiring",
		`projections.ab.wiring.p=2`:                                                      "own wiring is at fault",
		`routes.ab={from="a", to="b"}`:                                                   "has this name too",
		`projections.ab.wiring={rule="clusters", between={rule="through", path=["bc"]}}`: "between",
	} {
		refused(t, path, []string{set}, cause)
	}
}
