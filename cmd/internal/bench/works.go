package main

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vermis/vermis/scenarios"
)

const here = "cmd/internal/bench"

type work struct {
	name, scenario string
	sets           []string
	phase          string
	units          float64 // simulated seconds, writes or reads in the phase
	per            string
	rate, rateName string
	peer           []string
	peerThreads    int // 0 if the peer can be told
	variants       []variant
}

// variant is a way to run Vermis. The digest may change only if the circuit is larger or differs.
type variant struct {
	name, simd      string
	program         string // "" for this build
	ranks           int    // above 0 for a run under mpirun
	flags           []string
	larger, differs bool
	extra           bool // left out by -brief
}

var (
	standard = []variant{
		{name: "Vermis"},
		{name: "  1 thread", flags: []string{"--threads", "1"}},
		{name: "  8 threads", flags: []string{"--threads", "8"}, extra: true},
		{name: "  AVX2", simd: "avx2", extra: true},
		{name: "  plain Go", simd: "off", extra: true},
	}
	unrecorded = variant{name: "  no spikes recorded", flags: []string{"--set", "record={}"}}
)

func network(name, phase, rate string, seconds float64, sets []string, more ...variant) work {
	return work{name: name, scenario: name, sets: sets, phase: phase, units: seconds, per: "a simulated second",
		rate:     phase + "." + rate,
		rateName: "Hz", peer: []string{"brian2_networks.py", name, "--seconds", fmt.Sprint(seconds)},
		variants: slices.Concat(standard, more)}
}

// The rules of the peer's networks, in the same words.
const (
	traces   = `dx/dt = -x/(20*ms) : 1 (event-driven)\ndy/dt = -y/(20*ms) : 1 (event-driven)\n`
	pairRule = `{equations="` + traces + `", on_pre="x += 1; w = clip(w - 1.05e-5*mV*y, 0*mV, 0.3*mV)", ` +
		`on_post="y += 1; w = clip(w + 1e-5*mV*x, 0*mV, 0.3*mV)"}`
	tagRule = `{equations="` + traces + `dc/dt = -c/second : 1 (event-driven)", on_pre="x += 1; c -= 1.05*y", ` +
		`on_post="y += 1; c += x", on_teacher="w = clip(w + 1e-5*mV*c, 0*mV, 0.3*mV)"}`
)

// withRule gives brunel-stdp another plasticity, which may be the written rule.
func withRule(name, written, plasticity string) variant {
	flags := []string{"--set", "projections.exc_exc.plasticity=" + plasticity}
	if written != "" {
		flags = append(flags, "--set", "rules.written="+written)
	}
	return variant{name: name, flags: flags, differs: true}
}

// dopamine is brunel-stdp with a tag in each synapse, and two rewards a second.
func dopamine() work {
	const rule = `{rule="dopamine", teacher="reward", gain="1e-5 mV", a_minus=1.05, tau_dopamine="%d ms"}`
	w := network("brunel-dopamine", "run", "rate", 1,
		[]string{`cells.reward={type="mossy", count=1, spike_times=[["300 ms", "800 ms"]]}`,
			"projections.exc_exc.plasticity=" + fmt.Sprintf(rule, 0)},
		withRule("  as equations", tagRule, `{rule="written", teacher="reward"}`),
		withRule("  dopamine lingers", "", fmt.Sprintf(rule, 200)))
	w.scenario = "brunel-stdp"
	return w
}

func olivocerebellar() work {
	w := network("olivocerebellar", "rest", "granule", 2, []string{"state=vitro", "wiring=plain", "expect={}",
		`phases=[{name="rest", duration="2 s", measure.granule={kind="rate", cells="granule"}}]`})
	w.variants = w.variants[:4] // plain Go would take minutes
	return w
}

func okr() work {
	w := network("okr", "adapt", "granule", 6, []string{"olive=intact", "expect={}", "phases.adapt.trials=3",
		`phases.adapt.measure={granule={kind="rate", cells="granule"}}`},
		variant{name: "  a million granule cells", flags: []string{"--set", "scale=10"}, differs: true})
	w.peer, w.peerThreads = []string{"c_program.py", "okr"}, 1
	return w
}

// manyDelays sets delays from 0.1 to 20 ms beside one of 0.1 ms. It has no peer.
func manyDelays(scenario string) work {
	const key = "projections.exc_inh.delay="
	w := network(scenario+"-delays", "run", "rate", 1, []string{key + "0.1 ms"})
	w.scenario, w.peer = scenario, nil
	w.variants = []variant{{name: "one delay"},
		{name: "200 delays", flags: []string{"--set", key + `{uniform=["0.1 ms", "20 ms"]}`}, differs: true}}
	return w
}

// populations is one random network, written as one population and as sixteen. It has no peer.
func populations(name, delay string) work {
	written := func(parts int, more ...string) []string {
		var cells, projections []string
		for from := range parts {
			cells = append(cells, fmt.Sprintf(`p%d={type="lif", count=%d, i_bias="200 pA", v_start={uniform=["-60 mV", "-50 mV"]}}`,
				from, 8192/parts))
			for to := range parts {
				projections = append(projections, fmt.Sprintf(
					`p%d_%d={from="p%[1]d", to="p%d", weight="0.0001 nS", wiring={rule="random", p=0.03125}, delay=%s}`, from, to, delay))
			}
		}
		return append(more, "--set", "cells={"+strings.Join(cells, ", ")+"}", "--set", "projections={"+strings.Join(projections, ", ")+"}")
	}
	return plainCells(name, variant{name: "one population", flags: written(1)},
		variant{name: "sixteen", flags: written(16), differs: true},
		variant{name: "one, 1 thread", flags: written(1, standard[1].flags...)},
		variant{name: "sixteen, 1 thread", flags: written(16, standard[1].flags...), differs: true})
}

// groups is a network of two populations, and the same between two groups of one.
func groups() work {
	const cell = `{type="lif", count=%d, i_bias="200 pA", v_start={uniform=["-60 mV", "-50 mV"]}}`
	const link = `{from="%s", to="%s", weight="0.0001 nS", wiring={rule="random", p=0.125}, delay="1 ms"}`
	links := []string{"--set", "projections={there=" + fmt.Sprintf(link, "p0", "p1") + ", back=" + fmt.Sprintf(link, "p1", "p0") + "}"}
	asGroups := func(where string) []string {
		return append([]string{"--set", "cells={all=" + fmt.Sprintf(cell, 8192) + "}",
			"--set", `groups={p0={cells="all", where="` + where + `"}, p1={cells="all", without=["p0"]}}`}, links...)
	}
	return plainCells("groups",
		variant{name: "two populations", flags: append([]string{"--set", fmt.Sprintf("cells={p0="+cell+", p1="+cell+"}", 4096, 4096)}, links...)},
		variant{name: "two halves", flags: asGroups("i < N/2"), differs: true},
		variant{name: "even and odd cells", flags: asGroups("i % 2 == 0"), differs: true})
}

// shortTerm gives coba's excitatory synapses depression and facilitation. It has no peer.
func shortTerm() work {
	const keys = `release=0.2, tau_recovery="50 ms", tau_facilitation="20 ms"}`
	w := network("short-term", "run", "rate", 10, []string{"expect={}"})
	w.scenario, w.peer = "coba", nil
	with := func(key string) []string {
		return []string{"--set", `projections.exc_exc={from="exc", to="exc", weight="4 nS", delay="0.8 ms", wiring={rule="random", p=0.02}, ` + key + keys + "}",
			"--set", `projections.inh_exc={from="inh", to="exc", receptor="gaba", weight="51 nS", delay="0.8 ms", wiring={rule="random", p=0.02}}`}
	}
	w.variants = []variant{{name: "the built-in rule", flags: with(`short_term={rule="tsodyks", `)},
		{name: "from equations", flags: with(`synapse={type="tsodyks-markram", `), differs: true}}
	return w
}

// decision is Wang's network at rest. Without pools, Brian reads the text that Vermis does.
func decision(name string, seconds float64) work {
	w := network(name, "run", "rate", seconds, []string{"expect={}", "settings={}",
		fmt.Sprintf(`phases=[{name="run", duration="%v s", measure.rate={kind="rate", cells="pyramidal"}}]`, seconds)})
	w.scenario = "decision"
	return w
}

func noLeak() work {
	return plainCells("no-leak", variant{name: "with a leak"},
		variant{name: "without", flags: []string{"--set", "cells.p0.g_leak=0 nS"}, differs: true})
}

func plainCells(name string, variants ...variant) work {
	w := network(name, "run", "rate", 3, nil)
	w.scenario, w.peer, w.variants = filepath.Join(here, "cells.toml"), nil, variants
	return w
}

// fromEquations is a network whose file the peer reads too.
func fromEquations(name string, seconds float64) work {
	w := network(name, "run", "rate", seconds, nil)
	w.scenario = filepath.Join(here, "networks", name+".toml")
	return w
}

func kanerva(name, scenario, rate string, units float64) work {
	return work{name: name, scenario: scenario, phase: name, units: units, per: "a word", rate: rate, rateName: "active",
		peer: []string{"faiss_scan.py"}, variants: standard}
}

var works = []work{
	network("scaffold", "trial", "granule_rest", 1, []string{"phases.trial.trials=1"}, unrecorded,
		variant{name: "  ten times the cells", larger: true}),
	olivocerebellar(),
	okr(),
	network("coba", "run", "rate", 10, nil, unrecorded),
	network("brunel", "run", "rate", 1, nil, unrecorded),
	manyDelays("brunel"),
	manyDelays("brunel-stdp"),
	{name: "microcircuit", scenario: filepath.Join(here, "microcircuit-1.0.toml"), phase: "run", units: 1,
		per: "a simulated second", rate: "run.rate", rateName: "Hz", variants: standard[:2],
		peer: []string{"c_program.py", "microcircuit"}, peerThreads: 2},
	populations("populations", `"1 ms"`),
	populations("populations-delays", `{uniform=["1 ms", "5 ms"]}`),
	noLeak(),
	groups(),
	shortTerm(),
	decision("decision", 2),
	decision("decision-unpooled", 0.05),
	network("brunel-stdp", "run", "rate", 1, nil, variant{name: "  a third-party rule",
		flags: []string{"--set", "projections.exc_exc.plasticity.rule=outside-stdp"}},
		withRule("  as equations", pairRule, `"written"`)),
	dopamine(),
	fromEquations("coba-equations", 10),
	fromEquations("coba-hh", 2),
	fromEquations("adex", 1),
	kanerva("write", "kanerva", "read.active", 10_000),
	kanerva("replay", filepath.Join(here, "replay.toml"), "replay.active", 200),
}

// tenfold keeps the in-degrees, and the density too, by making the tissue ten times as long.
func tenfold(scenario string) (sets []string, err error) {
	s, err := scenarios.LoadBundled(scenario)
	if err != nil {
		return nil, err
	}
	summary, err := s.Check()
	for _, p := range summary.Populations {
		sets = append(sets, fmt.Sprintf("cells.%s.count=%d", p.Name, 10*p.Count),
			fmt.Sprintf(`cells.%s.place.x=["0 um", "4000 um"]`, p.Name))
	}
	// As many fibers burst, in proportion, so that the work grows tenfold too.
	for i := range 9 {
		sets = append(sets,
			fmt.Sprintf(`phases.trial.stimuli.more%d={cells="mossy", amount="150 Hz", start="300 ms", length="50 ms", `+
				`region={centre=["%d um", "75 um", "200 um"], radius="140 um"}}`, i, 600+400*i))
	}
	return sets, err
}
