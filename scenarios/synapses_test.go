package scenarios

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/vermis/vermis/internal/check"
)

const contact = spikingTop + `models.sink = {equations = "q : 1\nk = 2*q : 1\ndv/dt = -v/ms : volt", threshold = "v > volt"}
cells.fiber = {type = "mossy", count = 1, spike_times = [["9 ms", "29 ms", "29 ms", "49 ms"]]}
cells.sink = {type = "sink", count = 2}
cells.lif = {type = "lif", count = 2}
cells.level = {type = "granule", count = 2, dynamics = "rate"}
synapses.it = {on_pre = "q += w"}
projections.p = {from = "fiber", to = "sink", synapse = "it", weight = 0.5, delay = "1 ms"}
phases = [{name = "run", duration = "60 ms", measure.q = {kind = "mean", cells = "sink", variable = "q"}}]
`

// The first form is delivered as any projection is, and the others by the synapses themselves.
func TestEveryFormOfADepressingSynapseFollowsTheClosedForm(t *testing.T) {
	want, x := 0.0, 1.0
	for _, gap := range []float64{0, 20, 0, 20} {
		x = 1 - (1-x)*math.Exp(-gap/100)
		want, x = want+0.5*x, 0.5*x
	}
	const depressing = `synapses.it={equations="dx/dt = (1 - x)/(100*ms) : 1 (event-driven)", start.x=1, on_pre="q += w*x; x *= 0.5"}`
	var first float64
	for i, form := range []string{"seed=1", `synapses.it.on_post="x += 0"`, `projections.p.delay="(1 + j)*ms"`,
		`synapses.it.on_pre="q = clip(q + w*x, 0, 9); x *= 0.5"`, `synapses.it.precision="float64"`} {
		run := record(t, load(t, contact, depressing, form, `phases.run.measure.x={kind="mean", projection="p", variable="x"}`))
		check.Near(t, form, run.Measures["run.q"], want, 1e-6)
		check.Near(t, "x at the end", run.Measures["run.x"], 1-(1-x)*math.Exp(-10.1/100), 0.005)
		if first = cmp.Or(first, run.Measures["run.q"]); i < 4 {
			check.Same(t, "the bits of "+form, run.Measures["run.q"], first)
		}
	}
}

func TestTheBundledDepressingSynapseIsTheBuiltInRule(t *testing.T) {
	const keys = `release=0.2, tau_recovery="80 ms", tau_facilitation="30 ms"}}`
	with := func(key string) []float64 {
		return record(t, load(t, contact, `projections.p={from="fiber", to="lif", weight="1 nS", `+key+keys, "synapses={}",
			`record.variables=[{cells="lif", variable="ampa"}]`)).Values["lif.ampa"]
	}
	allNear(t, "the conductance", with(`synapse={type="tsodyks-markram", `), with(`short_term={rule="tsodyks", `), 1e-4)
}

func TestAnElectricalSynapseCouplesTwoPopulations(t *testing.T) {
	const text = spikingTop + `cells.a = {type = "lif", count = 1, c_m = "50 pF", g_leak = "10 nS", e_leak = "-70 mV", v_reset = "-70 mV", i_bias = "0 pA"}
cells.b = {like = "a", c_m = ["60 pF"]}
projections.gap = {from = "a", to = "b", synapse = "electrical", weight = "10 nS"}
[[phases]]
name = "run"
duration = "150 ms"
stimuli.s = {cells = "a", amount = "90 pA"}
measure = {a = {kind = "mean", cells = "a", variable = "v"}, b = {kind = "mean", cells = "b", variable = "v"}}
`
	run := record(t, load(t, text))
	check.Near(t, "the driven cell", run.Measures["run.a"], -64, 1e-3)
	check.Near(t, "the other", run.Measures["run.b"], -67, 1e-3)
}

func TestASumThatIsComputedOnceEqualsOneOverEachSynapse(t *testing.T) {
	const text = `format = 1
dynamics = "rate"
cells.a = {type = "granule", count = 40, activation = "tanh", tau = "5 ms", bias = {normal = [0, 1]}}
groups.some = {cells = "a", range = [10, 30]}
synapses.it.equations = "I_post = w*output_pre*(2 - v_post) : 1 (summed)"
projections.p = {from = "some", to = "a", synapse = "it", weight = 0.125}
phases = [{name = "run", duration = "20 ms"}]
record.variables = [{cells = "a", variable = "v"}]
`
	once := record(t, load(t, text)).Values["a.v"]
	check.Same(t, "by sources", record(t, load(t, text, `projections.p.wiring={rule="random", p=1}`)).Values["a.v"], once)
	check.Same(t, "by synapses", record(t, load(t, text, "projections.p.weight=0.125*(1 + 0*i)")).Values["a.v"], once)
}

func TestSynapsesLearnOnlyWhenAskedAndKeepWhatTheyLearned(t *testing.T) {
	sets := []string{`synapses.it={equations="n : 1 (lasting)", on_pre="q += w; w += 1; n += 1"}`,
		`phases.run.measure.w={kind="weights", projection="p"}`, `phases.run.measure.n={kind="mean", projection="p", variable="n"}`}
	idle := load(t, contact, sets...)
	check.Same(t, "without learning", record(t, idle).Measures, map[string]float64{"run.q": 2, "run.w": 0.5, "run.n": 0})
	check.Same(t, "whether that is said", strings.Contains(fmt.Sprint(check.Must(idle.Check())(t).Warnings), "learn = true"), true)
	state := saved(t, load(t, contact, append(sets, "phases.run.learn=true")...))
	check.Same(t, "from there on", record(t, load(t, contact, append(sets, "start_from="+strconv.Quote(state))...)).Measures,
		map[string]float64{"run.q": 18, "run.w": 4.5, "run.n": 4})
}

func TestFaultySynapsesAreRefusedWhereTheyAreWritten(t *testing.T) {
	for set, parts := range map[string][]string{
		`synapses.it.on_pre="qq_post += w"`:     {"synapses.it.on_pre", `the target cells have the unknown variable "qq"`},
		`synapses.it.on_pre="k_post += w"`:      {"synapses.it.on_pre", "k of the target cells cannot be changed"},
		`synapses.it.on_pre="v_post += w"`:      {"synapses.it.on_pre", "is in mV"},
		`synapses.it.delay={up="1 ms"}`:         {"synapses.it.delay.up", `unknown pathway "up"`},
		`synapses.it.on_event={pre="burst"}`:    {"synapses.it.on_event.pre", `unknown event "burst"`},
		`projections.p.from="level"`:            {"synapses.it.on_pre", "needs spikes"},
		`projections.p.receptor="q"`:            {"projections.p.receptor", "cannot be given with synapse"},
		`projections.p.synapse="nmdaa"`:         {"projections.p.synapse", `"nmda"`},
		`projections.p.synapse="nmda"`:          {"projections.p.synapse", `in equations of the synapse "nmda"`},
		`projections.p.synapse={type="it",z=1}`: {"projections.p.synapse.z", "unknown parameter"},

		`synapses.it={equations="q_post = w : 1 (summed)"}`:                                          {"projections.p.delay", "would delay nothing"},
		`synapses.it.equations="q = w : 1 (summed)"`:                                                 {"ends in _post or _pre"},
		`synapses.it.equations="v_post = w*mV : volt (summed)"`:                                      {"follows an equation of its own"},
		`synapses.it.equations="dx/dt = -x/ms : 1 (event-driven)\nq_post = x : 1 (summed)"`:          {"cannot use x, which is event-driven"},
		`synapses.it.equations="dx/dt = -x*x/ms : 1 (event-driven)"`:                                 {"cannot be event-driven"},
		`models.sink.equations="q : 1\ndv/dt = far/ms : volt\nfar : volt (linked)"`:                  {"cells.sink.linked.far", "is missing"},
		`models.sink.tables.a={dt="1 ms", values=[[1, 2], [3]]}`:                                     {"models.sink.tables.a.values.2", "has 1 columns"},
		`models.sink={equations="q : 1", threshold="a(t, i) > 1", tables.a={dt="1 ms", values=[1]}}`: {"called as in a(t)"},
	} {
		refused(t, write(t, map[string]string{"s.toml": contact}), []string{set}, parts...)
	}
}

func TestASynapseThatRunsAwayIsNamed(t *testing.T) {
	_, err := load(t, contact, `synapses.it={equations="x : 1", on_pre="x = 1/x; q += w"}`).Run(t.Context(), Options{})
	if err == nil || !strings.Contains(err.Error(), `projection "p"`) || !strings.Contains(err.Error(), "x is no longer finite") {
		t.Errorf("got %v", err)
	}
}

func TestRanksRefuseWhatTheyCannotSplitByName(t *testing.T) {
	_, _, err := sampleScenario(t, "synapses").CheckRanks(2)
	for _, part := range []string{"projections.nmda.synapse", "projections.input.synapse", "cells.follower.linked.far"} {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("%s is not named in %v", part, err)
		}
	}
}
