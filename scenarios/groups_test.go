package scenarios

import (
	"fmt"
	"math"
	"testing"

	"github.com/vermis/vermis/circuit"
	"github.com/vermis/vermis/internal/check"
)

const row = spikingTop + `phases = [{name = "run", duration = "60 ms"}]
cells.a = {type = "lif", count = 10, place = {x = ["0 um", "100 um"], grid = [10, 1, 1]}, v_threshold = "-50*mV + i*mV"}
cells.b = {type = "lif", count = 4}
groups.even = {cells = "a", where = "i % 2 == 0"}
`

func membersOf(t *testing.T, s *Scenario, name string) []uint32 {
	simulation, _ := start(t, s, 1)
	return simulation.Groups()[name].Cells
}

func TestEachCriterionChoosesItsCells(t *testing.T) {
	for keys, want := range map[string][]uint32{
		`cells="a", range=[2, 5]`:                                              {2, 3, 4},
		`cells="a", only=[7, 1, 7]`:                                            {1, 7},
		`cells="a", only={file="cells.csv"}`:                                   {3, 8},
		`cells="a", region={x=["15 um", "35 um"]}`:                             {1, 2}, // at 5, 15, 25 µm and so on
		`cells="a", region={centre=["45 um", "0 um", "0 um"], radius="10 um"}`: {3, 4, 5},
		`cells="a", where="x > 60*um or v_threshold < -48.5*mV"`:               {0, 1, 6, 7, 8, 9},
		`cells="a", without=["even"], range=[0, 6]`:                            {1, 3, 5},
		`cells="even", range=[1, 3]`:                                           {2, 4},
		`cells="even", where="i >= N - 2"`:                                     {6, 8},
	} {
		s := with(t, row, "cells.csv", "cell\n8\n3\n", "groups.it={"+keys+"}")
		check.Same(t, keys, membersOf(t, s, "it"), want)
	}
}

func TestAShareIsExactAndDrawnByTheStructureSeed(t *testing.T) {
	seen := map[string]bool{}
	for seed := range 8 {
		share := []string{`groups.it={cells="even", share=0.6}`, fmt.Sprint("structure_seed=", seed)}
		cells := membersOf(t, load(t, row, share...), "it")
		check.Same(t, "their number", len(cells), 3)
		check.Same(t, "under another seed of the run", membersOf(t, load(t, row, append(share, "seed=99")...), "it"), cells)
		seen[fmt.Sprint(cells)] = true
	}
	check.Same(t, "whether they differ", len(seen) > 1, true)
}

func TestWhereSeesTheDrawsThatTheCellsGet(t *testing.T) {
	for _, c := range [][2]string{{"i_bias", `{uniform=["0 pA", "100 pA"]}`}, {"i_bias", "100*pA*rand()"}, {"c_m", `{uniform=["1 pF", "100 pF"]}`}} {
		unit := map[string]string{"i_bias": "pA", "c_m": "pF"}[c[0]]
		simulation, _ := start(t, load(t, row, "cells.a."+c[0]+"="+c[1], `groups.it={cells="a", where="`+c[0]+` > 50*`+unit+`"}`), 1)
		var want []uint32
		for cell, x := range check.Must(simulation.Parameters("a"))(t)[c[0]] {
			if x > 50 {
				want = append(want, uint32(cell))
			}
		}
		check.Same(t, c[1], simulation.Groups()["it"].Cells, want)
	}
}

func TestFaultyGroupsAreRefusedWithTheirNamesAndCauses(t *testing.T) {
	for set, parts := range map[string][]string{
		`groups.it={cells="a", only=[10]}`:                            {"groups.it.only", "lists cell 10", "has 10 cells"},
		`groups.it={cells="even", range=[0, 6]}`:                      {"groups.it.range", `"even" has 5 cells`},
		`groups.it={cells="a", where="i > 20"}`:                       {"groups.it.where", "is empty"},
		`groups.it={cells="a", where="i + 1"}`:                        {"groups.it.where", "must be a condition"},
		`groups.it={cells="b", where="x > 0*um"}`:                     {"groups.it.where", "place or positions"},
		`groups.it={cells="a", share=0.01}`:                           {"groups.it.share", "is empty"},
		`groups.it={cells="it"}`:                                      {"groups.it.cells", "itself depends on this"},
		`groups.it={cells="b", without=["even"]}`:                     {"groups.it.without", `has cells of "a"`},
		`groups.it={cells="a", region={radius="1 um"}}`:               {"groups.it.region", "centre and radius"},
		`groups.b={cells="a"}`:                                        {"groups.b", "has this name too"},
		`cells.b.c_m={groups={even="1 pF"}}`:                          {"cells.b.c_m.groups.even", `and not of "b"`},
		`cells.a.c_m={groups={even=["1 pF"]}}`:                        {"cells.a.c_m.groups.even", "1 values for the 5 cells"},
		`cells.a.c_m={groups={even="-1 pF"}}`:                         {"cells.a.c_m.groups.even", "above 0"},
		`cells.a.c_m={groups={even="1 pF", a="2 pF"}}`:                {"shares 5 cells"},
		`projections.p={from="evn", to="a", weight="1 nS"}`:           {"projections.p.from", `"even"`},
		`phases.run.stimuli.s={cells="even", amount=["1 pA"]}`:        {"1 values for the 5 cells"},
		`phases.run.stimuli.s={cells="a", amount="1 pA", clamp=true}`: {"stimuli.s.amount", "voltage"},
	} {
		refused(t, write(t, map[string]string{"s.toml": row}), []string{set}, parts...)
	}
}

// Groups are interleaved here, and the same projections are written between populations of their sizes.
func TestAProjectionBetweenGroupsActsAsOneBetweenPopulations(t *testing.T) {
	const common = `phases = [{name = "run", duration = "40 ms", learn = true, stimuli.s = {cells = "pre", amount = %s}, ` +
		`measure.m = {kind = "mean", cells = "post", variable = "v", over_time = "mean"}}]
projections.p = {from = "pre", to = "post", %s}
`
	const apart = `cells.pre = {type = "granule", count = 6}` + "\n" + `cells.post = {like = "pre"}`
	const together = `cells.all = {type = "granule", count = 13}
groups = {pre = {cells = "all", where = "i % 2 == 1"}, post = {cells = "all", without = ["pre"], range = [1, 13]}}`
	for _, c := range [][3]string{
		{"spiking", `["20 pA", "30 pA", "40 pA", "50 pA", "60 pA", "70 pA"]`, `weight = "0.01*nS*(1 + i + 2*j)", wiring = {rule = "in-degree", k = 2}`},
		{"spiking", `"80 pA"`, `weight = "0.1 nS", delay = "(1 + i)*ms", plasticity = "stdp", wiring = "one-to-one"`},
		{"rate", "[1, 2, 3, 4, 5, 6]", `weight = 0.25, delay = "1 step"`},
		{"binary", "[1, -1, 1, 1, -1, 1]", `weight = 0.5, delay = "1 step", plasticity = "hebb"`},
	} {
		top := fmt.Sprintf("format = 1\ndynamics = %q\n", c[0]) + fmt.Sprintf(common, c[1], c[2])
		want := record(t, load(t, top+apart)).Measures["run.m"]
		check.Near(t, c[2], record(t, load(t, top+together)).Measures["run.m"], want, 1e-6*math.Abs(want))
		unjoined := record(t, load(t, top+apart, `phases.run.silence=["p"]`)).Measures["run.m"]
		check.Same(t, "whether it matters that "+c[2], unjoined != want, true)
	}
}

func TestNoCellOfOverlappingGroupsReachesItself(t *testing.T) {
	for wiring, want := range map[string]int{`"all-to-all"`: 5*4 - 2, `{rule="in-degree", k=4}`: 16, `{rule="out-degree", k=3}`: 15,
		`{rule="total", n=18}`: 18, `{rule="nearest", k=2}`: 8, `{rule="clusters", p=1}`: 18} {
		simulation, _ := start(t, load(t, row, `groups.low={cells="a", range=[0, 4]}`,
			`projections.p={from="even", to="low", weight="1 nS", wiring=`+wiring+`}`), 1)
		synapses := check.Must(simulation.Weights("p"))(t)
		check.Same(t, wiring, len(synapses.Source), want)
		for i, source := range synapses.Source {
			if target := synapses.Target[i]; source == target || source%2 == 1 || target > 3 {
				t.Errorf("%s joins %d to %d", wiring, source, target)
			}
		}
	}
}

func TestRateCellsTakeTheirOwnTimeConstantsAndPartsCanBeClampedOrSilenced(t *testing.T) {
	const text = `format = 1
dynamics = "rate"
cells.a = {type = "granule", count = 4, activation = "linear", slope = 1, threshold = 0, bias = 1, tau = {groups.slow = ["20 ms", "40 ms"], rest = "10 ms"}}
groups = {slow = {cells = "a", range = [2, 4]}, first = {cells = "a", only = [0]}, second = {cells = "a", only = [1]}}
phases = [{name = "run", duration = "10 ms", silence = ["second"]}]
`
	simulation, _ := start(t, load(t, text), 1)
	succeed(t, simulation.Clamp("first", 7), simulation.Step(t.Context(), 10))
	for cell, want := range []float64{7, 0, 1 - math.Exp(-0.5), 1 - math.Exp(-0.25)} {
		check.Near(t, fmt.Sprint("cell ", cell), float64(check.Must(simulation.Get("a", "output"))(t)[cell]), want, 1e-6)
	}
}

func TestAConductanceAndAClampSetTheVoltage(t *testing.T) {
	const text = spikingTop + `cells.a = {type = "lif", count = 3, c_m = "20 pF", g_leak = "10 nS", e_leak = "-70 mV", v_threshold = "-50 mV", v_reset = "-70 mV", i_bias = "0 pA"}
groups.last = {cells = "a", only = [2]}
record.spikes = ["a"]
[[phases]]
name = "run"
duration = "100 ms"
stimuli.light = {cells = "a", only = [0, 2], amount = "30 nS", reversal = "-90 mV", length = "50 ms"}
stimuli.hold = {cells = "last", amount = "0 mV", clamp = true, start = "20 ms", length = "20 ms"}
`
	simulation, _ := start(t, load(t, text), 1)
	for _, want := range [][]float64{{-85, -70, 0}, {-85, -70, 0}, {-70, -70, -70}} {
		succeed(t, simulation.Step(t.Context(), map[bool]int64{true: 100, false: 300}[want[2] == 0 && simulation.Now() > 0]))
		check.Same(t, "the spikes under the clamp", len(simulation.Spikes()["a"].Cell) == 0 || want[2] != 0, true)
		for cell, v := range check.Must(simulation.Get("a", "v"))(t) {
			check.Near(t, fmt.Sprint("cell ", cell, " at step ", simulation.Now()), float64(v), want[cell], 1e-3)
		}
	}
}

type groupPlant struct{ heard, drive []float32 }

func init() { circuit.RegisterPlant("test-groups", func() circuit.Plant { return &groupPlant{} }) }

func (p *groupPlant) Init(ports *circuit.Ports) error {
	p.heard, p.drive = ports.Read("low"), ports.Drive("high")
	return nil
}

func (p *groupPlant) Step(*circuit.Ports) { copy(p.drive, p.heard) }

func TestPlantsAndPatternsReachGroups(t *testing.T) {
	const text = binaryTop + `cells.a = {type = "granule", count = 4, activation = "linear", threshold = 0, slope = 1}
groups = {low = {cells = "a", only = [0, 2]}, high = {cells = "a", without = ["low"]}}
plants.relay = {type = "test-groups"}
patterns.p = {file = "p.csv"}
phases = [{name = "run", duration = "2 steps", present.low = "p"}]
record.variables = [{cells = "a", variable = "output"}]
`
	check.Same(t, "the outputs", record(t, with(t, text, "p.csv", "0.25,0.75\n")).Values["a.output"][4:], []float64{0.25, 0, 0.75, 0, 0.25, 0.25, 0.75, 0.75})
}

func TestGroupsAreTheSameOnRanks(t *testing.T) {
	sameOnRanks(t, sampleScenario(t, "zones"), 2, 3)
	sameOnRanks(t, sampleScenario(t, "zones", "digest=parts"), 3)
}
