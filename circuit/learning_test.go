package circuit

import (
	"bytes"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/pathway"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/plasticity"
)

// whole hides that a rule is local.
type whole struct{ plasticity.Rule }

func ruleNamed(t *testing.T, name string, settings ...any) plasticity.Rule {
	rule := check.Must(plasticity.New(name))(t)
	for i := 0; i < len(settings); i += 2 {
		check.Must(0, plasticity.Set(rule, settings[i].(string), settings[i+1]))(t)
	}
	return rule
}

// ruledProjections has each kind of state that a rule can keep.
func ruledProjections(t *testing.T) map[string]Projection {
	taught := map[string]Teacher{"teacher": {From: "olive", Wiring: &InDegree{K: 1}, Delay: 4}}
	return map[string]Projection{
		"triplet":    {Plasticity: ruleNamed(t, "triplet", "tau_plus", 1.5)},
		"cbmsim":     {Plasticity: ruleNamed(t, "cbmsim", "window", 9), Teachers: taught},
		"dopamine":   {Plasticity: ruleNamed(t, "dopamine"), Teachers: taught},
		"clopath":    {Plasticity: ruleNamed(t, "clopath", "theta_plus", -58)},
		"covariance": {Plasticity: ruleNamed(t, "covariance", "rate", 0.01, "tau", 20)},
		"tsodyks":    {Plasticity: ruleNamed(t, "stdp"), ShortTerm: ruleNamed(t, "tsodyks", "tau_facilitation", 2)},
		"quantal":    {Plasticity: ruleNamed(t, "stdp"), ShortTerm: ruleNamed(t, "quantal", "tau_recovery", 9)},
		"equations": {Plasticity: &plasticity.Equations{
			Equations: "dx/dt = -x/(9*ms) : 1 (event-driven)\ndy/dt = -y/(9*ms) : 1 (event-driven)",
			OnPre:     "x += 1; w -= 0.01*nS*y", OnPost: "y += 1 + j/N_post; w += 0.01*nS*x*(1 + i/N_pre)"}},
	}
}

// learningSpec has the projection p, which acts on a receptor that has no effect on the cells' spikes.
func learningSpec(p Projection) Spec {
	rows, olive := population("mossy", cells.Spiking, 50), population("climbing", cells.Spiking, 5)
	rows.Rate, olive.Rate = units.Of(150, units.Hertz), units.Of(30, units.Hertz)
	targets := population("lif", cells.Spiking, 900)
	targets.Poisson = map[string]cells.Poisson{"kick": {Rate: 40, Weight: units.Of(40, units.Millivolt)}}
	p.From, p.To, p.Wiring, p.Gain = "fibers", "targets", &InDegree{K: 2}, new(1e-3)
	p.Weight, p.WMax = units.Of(1, units.Nanosiemens), new(units.Weight(2))
	p.Delay = &units.Value{Distribution: units.Uniform, A: 3, B: 22, Unit: units.Millisecond}
	return Spec{DT: 1, Threads: 2, Cells: map[string]Cells{"fibers": rows, "olive": olive, "targets": targets},
		Projections: map[string]Projection{"p": p}}
}

// withFewRows builds a circuit that leaves the rows without synapses out if there are more than so many.
func withFewRows(t *testing.T, few float64, p Projection) *Circuit {
	defer func(was float64) { plan.FewRows = was }(plan.FewRows)
	plan.FewRows = few
	c := build(t, learningSpec(p))
	c.Learn(true)
	return c
}

func train(t *testing.T, c *Circuit) {
	run(t, c, 130)
	c.Reset()
	c.Synapses("p").Silence(true)
	run(t, c, 5)
	c.Synapses("p").Silence(false)
	run(t, c, 70)
}

func saved(t *testing.T, c *Circuit) *bytes.Buffer {
	var state bytes.Buffer
	check.Must(0, c.Save(&state))(t)
	return &state
}

func TestRulesGiveTheSameBitsInShardsAndOnAnyThreads(t *testing.T) {
	for name, p := range ruledProjections(t) {
		for _, few := range []float64{0, 1e9} {
			hidden := p
			hidden.Plasticity = whole{schema.Copy(p.Plasticity)}
			inShards, want := withFewRows(t, few, p), withFewRows(t, few, hidden)
			check.Same(t, name+": windows", []int{inShards.net.Engine.Window, want.net.Engine.Window}, []int{3, 1})
			train(t, inShards)
			train(t, want)
			resumed := withFewRows(t, few, p)
			check.Must(0, resumed.Load(saved(t, inShards)))(t)
			for _, c := range []*Circuit{inShards, want, resumed} {
				run(t, c, 50)
			}
			check.Same(t, name, []string{inShards.Digest(), resumed.Digest()}, []string{want.Digest(), want.Digest()})
		}
	}
}

func weightsAndInput(t *testing.T, c *Circuit) (all []float64) {
	for source := range 50 {
		c.Synapses("p").Each(source, func(_ int, w float32, _ int) { all = append(all, float64(w)) })
	}
	read, _, err := c.Population("targets").Variable("ampa")
	for cell := range 900 {
		all = append(all, 1000*float64(check.Must(read, err)(t)(cell)))
	}
	return all
}

// A state with a row for every pair is also what earlier releases have saved.
func TestLeavingOutRowsWithoutSynapsesChangesOnlyTheRounding(t *testing.T) {
	for name, p := range ruledProjections(t) {
		if name == "quantal" { // whose random numbers go by the rows
			continue
		}
		got, want, resumed := withFewRows(t, 0, p), withFewRows(t, 1e9, p), withFewRows(t, 0, p)
		watched := got.Synapses("p").Variables()
		train(t, got)
		train(t, want)
		if name == "equations" { // which keeps x in each synapse instead
			resumed = got
		} else {
			check.Must(0, resumed.Load(saved(t, want)))(t)
			run(t, resumed, 30)
		}
		run(t, got, 30)
		run(t, want, 30)
		wanted := weightsAndInput(t, want)
		if slices.Max(wanted[:1800])-slices.Min(wanted[:1800]) < 0.01 {
			t.Errorf("%s has hardly learned", name)
		}
		for _, c := range []*Circuit{got, resumed} {
			for i, x := range weightsAndInput(t, c) {
				check.Near(t, name, x, wanted[i], 1e-4)
			}
		}
		for i, x := range watched["pre"] {
			if x != 0 {
				check.Near(t, name+": a watched trace", float64(x), float64(want.Synapses("p").Variables()["pre"][i]), 1e-4)
			}
		}
	}
}

func TestHeterogeneousDelaysGiveTheBitsOfARowForEachDelay(t *testing.T) {
	drawn := func(p Projection) *Circuit {
		spec := learningSpec(p)
		p = spec.Projections["p"]
		p.Weight = units.Value{Distribution: units.Uniform, B: 2, Unit: units.Nanosiemens}
		p.Wiring = &Total{N: 40_000, Repeats: true}
		spec.Projections["p"] = p
		c := build(t, spec)
		train(t, c)
		return c
	}
	queues, rows := drawn(Projection{}), drawn(Projection{Plasticity: ruleNamed(t, "stdp")}) // which is not let learn
	check.Same(t, "which are queued", []bool{pathway.DirectOf(queues.net.Pathways[0]) == nil, pathway.DirectOf(rows.net.Pathways[0]) == nil},
		[]bool{true, false})
	check.Same(t, "weights and input", weightsAndInput(t, queues), weightsAndInput(t, rows))
}

func TestStepsAllocateNothingOnceTheQueuesHaveGrown(t *testing.T) {
	projections := ruledProjections(t)
	projections["fixed"] = Projection{}
	for _, name := range []string{"fixed", "triplet", "tsodyks", "quantal", "equations"} {
		c := withFewRows(t, 0, projections[name])
		run(t, c, 2000)
		perWindow := testing.AllocsPerRun(100, func() { check.Must(c.Advance(3))(t) })
		check.Same(t, name+": allocations", perWindow, 0.)
	}
}
