package pathway

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/connect"
	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/plasticity"
)

const cellCount = 40

// bench is one projection between two populations, whose spikes the test gives.
type bench struct {
	Pathway
	pre, post engine.Population
	engine    engine.Engine
}

// scripted is a model whose cells fire as the test says.
type scripted struct{ spikes []uint32 }

func (m *scripted) Step(b *dynamics.Block) error {
	b.Spikes = append(b.Spikes, firing.Between(m.spikes, b.First, b.End)...)
	return nil
}

func newBench(t *testing.T, p plan.Projection) *bench {
	t.Helper()
	population := plan.Cells{Count: cellCount, Dynamics: cells.Spiking,
		Params: check.Must(cells.Lookup("lif"))(t).Defaults(cells.Spiking)}
	p.From, p.To, p.Weight = "a", "b", cmp.Or(p.Weight, units.Of(1, units.Nanosiemens))
	planned := check.Must(plan.New(plan.Spec{DT: 1, Cells: map[string]plan.Cells{"a": population, "b": population},
		Projections: map[string]plan.Projection{"p": p}}))(t)
	b := &bench{engine: engine.Engine{Pool: pool.New(1), Learning: true}}
	t.Cleanup(b.engine.Pool.Close)
	for _, cells := range []*engine.Population{&b.pre, &b.post} {
		cells.Site, cells.LongestDelay = dynamics.Site{Count: cellCount, Cuts: []int{0, 16, cellCount}}, 30
		cells.Model = &scripted{}
		cells.MakeLine(false, 1)
		for block := range 2 {
			new(engine.Partition).AddBlock(cells, block)
		}
	}
	b.post.Ports = map[string]dynamics.Port{"ampa": {Values: make([]float32, cellCount), Scale: 1}}
	builder := Builder{Pool: b.engine.Pool, Union: (*ranks.Group)(nil).Union}
	b.Pathway = check.Must(builder.Build(NewBase(planned.Links[0], &b.pre, &b.post)))(t)
	if p, isPlastic := b.Pathway.(*Plastic); isPlastic {
		check.Must(0, p.AttachRules(&b.engine, planned))(t)
	}
	b.plugIn()
	b.engine.Turns = []engine.Turn{engine.NewSpikingTurn(&b.engine, []*engine.Population{&b.pre, &b.post}, 0)}
	return b
}

// step lets some sources and targets fire, and gives what has arrived at each target.
func (b *bench) step(t *testing.T, sources, targets []uint32) []float32 {
	t.Helper()
	arrived := b.post.Ports["ampa"].Values
	clear(arrived)
	b.pre.Model, b.post.Model = &scripted{sources}, &scripted{targets}
	check.Must(b.engine.Advance(1))(t)
	if p, isPlastic := b.Pathway.(*Plastic); isPlastic {
		check.Must(0, p.FinishStep(b.engine.Step))(t)
	}
	return arrived
}

func rule(t *testing.T, name string, settings map[string]any) plasticity.Rule {
	r := check.Must(plasticity.New(name))(t)
	for key, value := range settings {
		check.Must(0, plasticity.Set(r, key, value))(t)
	}
	return r
}

// The model is a list of synapses, which is searched in every step.
func TestEveryKindDeliversEachWeightAfterItsDelay(t *testing.T) {
	defer func(was float64) { plan.FewRows = was }(plan.FewRows)
	for _, c := range []struct {
		kind    string
		delays  int
		rule    plasticity.Rule
		fewRows float64
	}{{"direct", 1, nil, 1e9}, {"delayed", 20, nil, 1e9},
		{"Plastic", 20, rule(t, "external", nil), 1e9}, {"Plastic", 20, rule(t, "external", nil), 0}} {
		plan.FewRows = c.fewRows
		r, list := rand.New(rand.NewPCG(4, 0)), &connect.Edges{}
		for range 300 {
			list.Sources, list.Targets = append(list.Sources, r.Uint32N(cellCount)), append(list.Targets, r.Uint32N(cellCount))
			list.Weights, list.Delays = append(list.Weights, float32(1+r.IntN(9))), append(list.Delays, units.Time(2+r.IntN(c.delays)))
		}
		b := newBench(t, plan.Projection{Wiring: list, Plasticity: c.rule})
		check.Same(t, "the kind", fmt.Sprintf("%T", b.Pathway), "*pathway."+c.kind)
		sent := map[int][]uint32{}
		for step := 1; step < 80; step++ {
			if b.Common().Silent = step%17 == 0; step == 40 {
				b.Forget()
			}
			want := make([]float32, cellCount)
			for i, source := range list.Sources {
				if slices.Contains(sent[step-int(list.Delays[i])], source) && step%17 != 0 {
					want[list.Targets[i]] += list.Weights[i]
				}
			}
			sent[step] = []uint32{r.Uint32N(20), 20 + r.Uint32N(20)}
			check.Same(t, c.kind, b.step(t, sent[step], nil), want)
		}
	}
}

func TestComputedDelaysAreRoundedToTheNearestStep(t *testing.T) {
	b := newBench(t, plan.Projection{Wiring: &connect.OneToOne{}, DelayFormula: "(1 + 0.3*i)*ms"})
	for source := range 5 {
		b.Each(source, func(_ int, _ float32, delay int) {
			check.Same(t, "the delay", delay, math.Round(1+0.3*float64(source)))
		})
	}
}

func TestDrawnWeightsAreClippedAndDrawnDelaysReachBothEnds(t *testing.T) {
	b := newBench(t, plan.Projection{Weight: units.Value{Distribution: units.Uniform, B: 2, Unit: units.Nanosiemens},
		WMax: new(units.Weight(1)), Delay: &units.Value{Distribution: units.Uniform, A: 2, B: 5, Unit: units.Millisecond}})
	check.Same(t, "the delays", b.Common().Delays, "[2 3 4 5]")
	total := 0.0
	for source := range cellCount {
		b.Each(source, func(_ int, weight float32, _ int) { total += float64(weight) })
	}
	check.Near(t, "the mean weight", total/float64(b.Count()), 0.75, 0.04) // five standard errors
}

func TestARuleSeesASpikeWhenItArrivesUnlessThePathwayIsFrozen(t *testing.T) {
	for frozen, want := range map[bool]float64{false: 1 + math.Exp(-4.0/10), true: 1} {
		b := newBench(t, plan.Projection{Wiring: &connect.OneToOne{}, Delay: new(units.Of(3, units.Millisecond)),
			Plasticity: &plasticity.Equations{Equations: "dx/dt = -x/(10*ms) : 1 (event-driven)", OnPre: "x += 1",
				OnPost: "w += x*nS"}})
		b.Common().Frozen = frozen
		b.step(t, []uint32{20}, nil)
		for range 6 {
			b.step(t, nil, nil)
		}
		b.step(t, nil, []uint32{20})
		b.Each(20, func(_ int, weight float32, _ int) { check.Near(t, "the weight", float64(weight), want, 1e-5) })
	}
}

// thinning is a short-term rule under which a synapse passes on the share 1/(1 + its target).
type thinning struct{}

func (thinning) Init(s *plasticity.Synapses) error {
	s.Release(func(y *plasticity.Synapse) float32 { return 1 / float32(1+y.Target) })
	return nil
}

func (thinning) Learn(*plasticity.Synapses) {}

func TestAShortTermRuleDecidesWhatEachSynapsePassesOn(t *testing.T) {
	b := newBench(t, plan.Projection{Wiring: &connect.OneToOne{}, ShortTerm: &thinning{}})
	b.step(t, []uint32{1, 19}, nil)
	arrived := b.step(t, nil, nil)
	check.Same(t, "what arrives", []float32{arrived[1], arrived[19]}, "[0.5 0.05]")
}

func TestTeachersAreSharedOutEvenlyAfterTheirDelay(t *testing.T) {
	for teachers, want := range map[int]string{2: "[0 0 1 1]", 4: "[0 1 0 0]", 8: "[0.5 0 0 0]"} {
		olive := &engine.Population{LongestDelay: 2}
		olive.Count = teachers
		olive.MakeLine(false, 1)
		*olive.SpikeList(5) = []uint32{1}
		taught := firing.New(4)
		(&teacher{Modulator: plan.Modulator{Delay: 2}, Cells: olive, targets: &dynamics.Site{Count: 4}}).teach(taught, 7)
		check.Same(t, "the signal", taught.Values, want)
	}
}

func TestASecondSpikeInOneStepFindsItsSynapseDepressed(t *testing.T) {
	b := newBench(t, plan.Projection{Wiring: &connect.OneToOne{}, ShortTerm: rule(t, "tsodyks", map[string]any{"release": 0.25})})
	b.step(t, []uint32{3, 3}, nil)
	check.Near(t, "what arrives", float64(b.step(t, nil, nil)[3]), 1+0.75, 1e-6)
}
