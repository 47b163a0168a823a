package scenarios

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/internal/check"
)

// ruled has a projection p from random fibers onto cells that fire at random. Its weights have no effect, so all
// rules see the same spikes. Both sides now and then fire in one step, and fibers twice.
const ruled = spikingTop + `
dt = "1 ms"
rules.r.on_pre = "w += 0*nS"
cells.fibers = { type = "mossy", count = 30, rate = "100 Hz" }
cells.olive = { type = "climbing", count = 2, rate = "20 Hz" }
cells.cell = { type = "lif", count = 40, t_ref = "1 ms", poisson.kick = { rate = "50 Hz", weight = "30 mV" } }
projections.p = { from = "fibers", to = "cell", weight = "1 nS", gain = 0, w_max = "2 nS", plasticity = "r" }
record = { weights = ["p"], spikes = ["fibers", "cell", "olive"] }
[[phases]]
name = "run"
duration = "300 ms"
learn = true
`

// rule gives the overrides that make r another rule.
func rule(keys ...string) (sets []string) {
	sets = []string{"rules.r={}"}
	for i := 0; i < len(keys); i += 2 {
		sets = append(sets, fmt.Sprintf("rules.r.%s=%q", keys[i], keys[i+1]))
	}
	return sets
}

func learned(t *testing.T, sets []string, more ...string) recorded {
	t.Helper()
	return record(t, load(t, ruled, append(sets, more...)...))
}

func allNear(t *testing.T, what string, got, want []float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) || slices.Max(want)-slices.Min(want) < 100*tolerance {
		t.Fatalf("%s: %d values for %d, which span %v", what, len(got), len(want), slices.Max(want)-slices.Min(want))
	}
	for i := range want {
		check.Near(t, fmt.Sprint(what, " ", i), got[i], want[i], tolerance)
	}
}

// timesOf lists the steps of a cell's spikes, so many steps later.
func timesOf(run recorded, cells string, cell, later int) (times []int) {
	for _, spike := range run.Spikes[cells] {
		if int(spike[1]) == cell && int(spike[0])+later <= 300 {
			times = append(times, int(spike[0])+later)
		}
	}
	return times
}

// eachSynapse computes a number for each synapse of p, from the arrivals and the target's spikes.
func eachSynapse(run recorded, of func(pre, post []int, target int) float64) (values []float64) {
	for source := range 30 {
		for target := range 40 {
			values = append(values, of(timesOf(run, "fibers", source, 1), timesOf(run, "cell", target, 0), target))
		}
	}
	return values
}

// fading sums exp(-age/tau) over the spikes up to a time.
func fading(times []int, now int, tau float64) (sum float64) {
	for _, then := range times {
		if then <= now {
			sum += math.Exp(-float64(now-then) / tau)
		}
	}
	return sum
}

const traces = "dx/dt = -x/(20*ms) : 1 (event-driven)\ndy/dt = -y/(10*ms) : 1 (event-driven)\n"

func TestATagFromEquationsIsTheSumOverItsPairs(t *testing.T) {
	run := learned(t, rule("equations", traces+"dtag/dt = -tag/(3*ms) : 1 (event-driven)", "on_pre", "x += 1; tag -= y",
		"on_post", "y += 1; tag += x", "on_teacher", "w += 0.01*nS*tag"),
		`projections.p.plasticity={rule="r", teacher={from="olive", delay="4 ms"}}`)
	allNear(t, "weight", run.Values["p"], eachSynapse(run, func(pre, post []int, target int) (w float64) {
		for _, reward := range timesOf(run, "olive", target/20, 4) {
			for _, at := range pre {
				w -= fading([]int{at}, reward, 3) * fading(post, at-1, 10) * math.Exp(-0.1)
			}
			for _, at := range post {
				w += fading([]int{at}, reward, 3) * fading(pre, at, 20)
			}
		}
		return 1 + 0.01*w
	}), 2e-6)
}

func TestAProductOfTwoTracesHasTheBitsOfTheGeneralPass(t *testing.T) {
	for _, change := range []string{"w = clip(w - 0.02*nS*y, 0.9*nS, 1.2*nS)",
		"w += (0.01*nS*x)*(y - 0.4)", "w -= 0.001*nS",
		"w = 0.01*nS*x + w", "w += 0.01*nS*x*y*0.5"} {
		weights := func(more string) []float64 {
			return learned(t, rule("equations", traces+"c : 1", "on_pre", "x += 1;"+change+more,
				"on_post", "y += 1; w += 0.02*nS*x"+more)).Values["p"]
		}
		check.Same(t, change, weights(""), weights("; c += 1")) // a second variable in each synapse rules the product out
	}
}

func TestVariablesAreKeptOnceACellWhereTheyCanBe(t *testing.T) {
	perSynapse := func(sets []string) float64 {
		bytes := func(sets []string) float64 { return check.Must(load(t, ruled, sets...).Check())(t).Bytes }
		return math.Round((bytes(sets) - bytes(nil)) / 1200)
	}
	pairs := rule("equations", traces, "on_pre", "x += 1; w -= 0.01*nS*y", "on_post", "y += 1; w += 0.01*nS*x")
	check.Same(t, "bytes for traces", perSynapse(pairs), 0.)
	// Starting each at next to nothing of its own makes them differ by synapse.
	own := append(slices.Clone(pairs), `rules.r.start={x="1e-20*rand()", y="1e-20*w/nS"}`)
	check.Same(t, "bytes for variables", perSynapse(own), 8.)
	record := `record.variables=[{projection="p", variable="x", every="100 ms"}]`
	once, each := learned(t, pairs, record), learned(t, own, record)
	allNear(t, "weight", once.Values["p"], each.Values["p"], 5e-6)
	allNear(t, "trace", once.Values["p.x"], each.Values["p.x"], 1e-5)
	allNear(t, "last trace", once.Values["p.x"][3*1200:],
		eachSynapse(once, func(pre, _ []int, _ int) float64 { return fading(pre, 300, 20) }), 1e-5)
}

func TestCoupledEventDrivenVariablesAreExact(t *testing.T) {
	run := learned(t, rule("equations", "da/dt = -a/(9*ms) : 1 (event-driven)\ndb/dt = (a - b)/(9*ms) : 1 (event-driven)",
		"on_pre", "a += 1", "on_post", "a -= 1", "method", "euler"),
		`record.variables=[{projection="p", variable="b", every="300 ms"}]`)
	alpha := func(times []int) (sum float64) {
		for _, at := range times {
			sum += float64(300-at) / 9 * math.Exp(-float64(300-at)/9)
		}
		return sum
	}
	allNear(t, "b", run.Values["p.b"][1200:],
		eachSynapse(run, func(pre, post []int, _ int) float64 { return alpha(pre) - alpha(post) }), 1e-5)
}

func TestADriftTooSlowForFloat32IsNotLost(t *testing.T) {
	run := learned(t, rule("equations", "dw/dt = 1e-8*nS/ms : siemens"), "phases.run.duration=10 s", "cells.cell.count=2")
	check.Near(t, "the weight", run.Values["p"][0], 1.0001, 1e-6)
}

func TestOnlyWeightsAndLastingVariablesRestWithoutLearningAndOutliveAReset(t *testing.T) {
	sets := append(rule("equations", "kept : 1 (lasting)\nseen : 1", "on_pre", "kept += w/nS; seen += w/nS"),
		`cells.fibers={type="mossy", count=1, spike_times=[["2 ms"]], each_trial=true}`)
	phase := func(learn bool) string {
		return fmt.Sprintf(`phases=[{name="run", duration="9 ms", trials=3, reset=true, learn=%v, `+
			`measure.kept={kind="mean", projection="p", variable="kept"}, `+
			`measure.seen={kind="weights", projection="p", variable="seen"}}]`, learn)
	}
	saved := filepath.Join(t.TempDir(), "learned.checkpoint")
	check.Must(load(t, ruled, append(sets, phase(true))...).Run(t.Context(), Options{Save: saved}))(t)
	check.Same(t, "kept", learned(t, sets, phase(true)).Values["run.kept"], []float64{1, 2, 3})
	after := learned(t, sets, phase(false), fmt.Sprintf("start_from=%q", saved))
	check.Same(t, "kept, later", after.Values["run.kept"], []float64{3, 3, 3})
	check.Same(t, "seen", after.Values["run.seen"], []float64{1, 1, 1})
}

func TestATeacherFollowsAProjectionsWiringAndDelays(t *testing.T) {
	run := learned(t, rule("on_teacher", "w += 1e-5*nS*t/ms"),
		`projections.climbing={from="olive", to="cell", weight="3 nS", gain=0, wiring={rule="in-degree", k=1}, delay="5 ms"}`,
		`projections.p.plasticity={rule="r", teacher={projection="climbing", delay="2 ms"}}`, `record.weights=["p"]`)
	c := check.Must(load(t, ruled,
		`projections.climbing={from="olive", to="cell", weight="3 nS", wiring={rule="in-degree", k=1}}`).inner.Build())(t)
	defer c.Close()
	allNear(t, "weight", run.Values["p"], eachSynapse(run, func(_, _ []int, target int) float64 {
		w := 1.0
		for _, at := range timesOf(run, "olive", int(c.Synapses("climbing").Weight(1, target)/3), 7) {
			w += 1e-5 * float64(at)
		}
		return w
	}), 1e-6)
}

func TestRateCellsLearnByAnEquation(t *testing.T) {
	// Oja's rule takes the weights to the input's direction, at length 1.
	run := record(t, load(t, `format = 1
dynamics = "rate"
rules.oja.equations = "dw/dt = output_post*(output_pre - output_post*w)/(20*ms) : 1"
models.steady = { equations = "r = 0.3 + 0.1*i : 1", output = "r" }
cells.in = { type = "steady", count = 2 }
cells.out = { type = "purkinje", count = 1, activation = "linear", tau = "0 ms" }
projections.p = { from = "in", to = "out", weight = 0.3, plasticity = "oja" }
phases = [{ name = "run", duration = "2 s", learn = true }]
record.weights = ["p"]`))
	allNear(t, "weight", run.Values["p"], []float64{0.6, 0.8}, 1e-4)
}

// released gives, for each of five spikes 20 ms apart, the mean and the variance of what 4,000 synapses pass on.
func released(t *testing.T, sets ...string) (means, variances []float64) {
	run := record(t, load(t, spikingTop+`dt = "1 ms"
models.meter = { equations = "got : 1", threshold = "got < 0", before_step = "got = 0" }
cells.fiber = { type = "mossy", count = 1, spike_times = [["19 ms", "39 ms", "59 ms", "79 ms", "99 ms"]] }
cells.meters = { type = "meter", count = 4000 }
projections.p = { from = "fiber", to = "meters", receptor = "got", weight = 1 }
phases = [{ name = "run", duration = "100 ms", learn = true }]
record.variables = [{ cells = "meters", variable = "got", every = "20 ms" }]`, sets...))
	for values := range slices.Chunk(run.Values["meters.got"][4000:], 4000) {
		mean, variance := stat.MeanVariance(values, nil)
		means, variances = append(means, mean), append(variances, variance)
	}
	return means, variances
}

func TestStochasticReleaseIsBinomialAboutTheMeanOfTsodyksAndMarkram(t *testing.T) {
	const parameters = `release=0.4, tau_recovery="80 ms", tau_facilitation="30 ms"}`
	means, variances := released(t, `projections.p.short_term={rule="quantal", sites=3, `+parameters)
	efficacies, _ := released(t, `projections.p.short_term={rule="tsodyks", `+parameters)
	for spike, efficacy := range efficacies {
		p := 0.4 * efficacy
		check.Near(t, "the mean", means[spike], p, 5*math.Sqrt(p*(1-p)/3/4000))
		check.Near(t, "the variance", variances[spike], p*(1-p)/3, 0.15*p*(1-p)/3)
	}
}

func TestLongAndShortTermRulesMultiply(t *testing.T) {
	const depresses = `projections.p.short_term={rule="tsodyks"}`
	efficacies, _ := released(t, depresses)
	both, _ := released(t, depresses, `rules.grows.on_pre="w += 1"`, `projections.p.plasticity="grows"`)
	for spike, efficacy := range efficacies {
		check.Near(t, "what arrives", both[spike], float64(1+spike)*efficacy, 1e-6)
	}
}

func TestAFaultInARuleBringsNoOthers(t *testing.T) {
	for _, fault := range []string{`projections.p.plasticity={rule="r", tau=20}`, "rules.r.on_post=x -= mV"} {
		_, err := load(t, ruled, append(rule("equations", "dx/dt = -x/tau : 1", "parameters.tau", "20*ms"), fault,
			`record.variables=[{projection="p", variable="x"}]`,
			`phases.run.measure.x={kind="sd", projection="p", variable="x"}`)...).Check()
		if err == nil || strings.Contains(strings.TrimSpace(err.Error()), "\n") {
			t.Errorf("%s: got %v, want one fault", fault, err)
		}
	}
}

func TestFaultsInRulesAreNamedWhereTheyStand(t *testing.T) {
	path := write(t, map[string]string{"s.toml": ruled})
	with := func(table string) []string { return []string{"projections.p.plasticity=" + table} }
	for _, c := range []struct {
		sets []string
		want []string
	}{
		{rule("on_pre", "w += 1*mV"), []string{"rules.r.on_pre", "column 3", "in mV"}},
		{rule("on_pre", "v_post += w"), []string{"rules.r.on_pre", "delivers the weight"}},
		{rule("on_pre", "ampa += w"), []string{`receptor = "ampa"`}},
		{rule("on_pre", "w += u_post"), []string{"target cells have", `"u"`}},
		{rule("on_pre", "w += nS*(t - lastupdate)/ms"), []string{"last = t"}},
		{rule("on_pre", "w += nS/N"), []string{"N_pre"}},
		{rule("equations", "w : volt"), []string{"rules.r.equations", "w_unit"}},
		{rule("equations", "dx/dt = -x**2/ms : 1 (event-driven)"), []string{"cannot be event-driven"}},
		{rule("equations", "g = w : siemens (summed)"), []string{"not supported in rules"}},
		{rule("on_teacher", "w += nS"), []string{"projections.p.plasticity.teacher", "is missing"}},
		{rule("on.reward", "w += nS"), []string{"plasticity.teachers.reward", "is missing"}},
		{rule("on_pre", "w += nS", "start.x", "1"), []string{"rules.r.start.x", "unknown variable"}},
		{append(rule("on_pre", "w += nS"), "cells.fibers={type='mossy', count=1, dynamics='rate'}"),
			[]string{"output_pre"}},
		{with(`{rule="r", teacher="olive"}`), []string{"never reads a teacher"}},
		{with(`{rule="r", teachers.mood="olive"}`), []string{"teachers.mood", "no teacher of that name"}},
		{with(`{rule="inhibitory", eat="1 nS"}`), []string{"plasticity.eat", `"eta"`}},
		{with(`{rule="inhibitory", tau="1 nS"}`), []string{"plasticity.tau", "time"}},
		{with(`{rule="inhibitory", eta="1 mV"}`), []string{"projections.p.plasticity", `rule "inhibitory"`}},
		{with(`{rule="inhibitory", eta=["1 nS"]}`), []string{"plasticity.eta", "no list"}},
		{with(`{rule="clopath", voltage="u"}`), []string{"target cells", `"u"`}},
		{with(`{rule="dopamine", teacher={projection="q"}}`), []string{"teacher.projection", `"q"`}},
		{with(`{rule="dopamine", teacher={from="olive", delay="0.5 ms"}}`), []string{"teacher.delay"}},
		{with(`{rule="dopamine", teacher={from="olive", wiring={rule="in-degree", k=3}}}`), []string{"teacher.wiring.k"}},
		{rule("on_pre", "w += w_max", "parameters.w_max", "1 nS"), []string{"comes from the projection"}},
		{rule("equations", "x : 1", "start.x", "-1*inf"), []string{"rules.r.start.x", "finite"}},
		{with(`{rule="inhibitory", parameters.tau="1 ms"}`), []string{"beside the rule's name"}},
		{[]string{`record.variables=[{projection="p", variable="w"}]`}, []string{"record.weights"}},
		{with(`"calcum"`), []string{`"calcium"`}},
		{append(with(`"calcium"`), `projections.p.w_max="none"`), []string{"needs a w_max"}},
		{[]string{`projections.p.short_term="r"`}, []string{"belongs under plasticity"}},
	} {
		refused(t, path, c.sets, c.want...)
	}
	_, err := load(t, ruled, rule("equations", "c : 1", "on_pre", "c = w/nS/c")...).Run(t.Context(), Options{})
	check.Fails(t, err, `projection "p"`, "c is no longer finite")
}
