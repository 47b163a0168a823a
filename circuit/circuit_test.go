package circuit

import (
	"math"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/pathway"
)

func population(kind string, d cells.Dynamics, count int) Cells {
	t, _ := cells.Lookup(kind)
	return Cells{Count: count, Dynamics: d, Params: t.Defaults(d)}
}

func build(t *testing.T, spec Spec) *Circuit {
	t.Helper()
	c, err := New(spec)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func run(t *testing.T, c *Circuit, steps int64) {
	t.Helper()
	if err := c.Run(steps); err != nil {
		t.Fatal(err)
	}
}

type edge struct{ source, target, delay int }

func wire(t *testing.T, count int, p Projection) (edges []edge) {
	t.Helper()
	sheet := population("lif", cells.Spiking, count)
	sheet.Place = &Box{X: [2]units.Length{0, units.Length(10 * count)}, Grid: &[3]int{count, 1, 1}}
	p.From, p.To, p.Weight = "a", "a", units.Of(1, units.Millivolt)
	c := build(t, Spec{DT: 0.1, Cells: map[string]Cells{"a": sheet}, Projections: map[string]Projection{"p": p}})
	for source := range count {
		c.Synapses("p").Each(source, func(target int, _ float32, delay int) {
			edges = append(edges, edge{source, target, delay})
		})
	}
	return edges
}

func TestWiringsGiveTheirDegreesWithDistinctPartnersAndNoneItself(t *testing.T) {
	const n = 60
	for name, c := range map[string]struct {
		wiring  Wiring
		in, out int // or 0 where it varies
		allowed func(e edge) bool
	}{
		"all":         {nil, n - 1, n - 1, nil},
		"in-degree":   {&InDegree{K: 7}, 7, 0, nil},
		"every other": {&InDegree{K: n - 1}, n - 1, n - 1, nil},
		"out-degree":  {&OutDegree{K: 5}, 0, 5, nil},
		"nearest": {&Nearest{K: 2, Axes: "x"}, 2, 0, func(e edge) bool {
			return max(e.source-e.target, e.target-e.source) == 1 || e.target%(n-1) == 0
		}},
		"within": {&Within{Distance: 25, P: 1}, 0, 0, func(e edge) bool {
			return max(e.source-e.target, e.target-e.source) <= 2
		}},
		"own clusters": {&Clusters{SourceSize: 6, TargetSize: 6}, 5, 5, func(e edge) bool {
			return e.source/6 == e.target/6
		}},
	} {
		var in, out [n]int
		edges := wire(t, n, Projection{Wiring: c.wiring})
		for i, e := range edges {
			in[e.target]++
			out[e.source]++
			if e.source == e.target || i > 0 && e == edges[i-1] || c.allowed != nil && !c.allowed(e) {
				t.Errorf("%s makes %+v", name, e)
			}
		}
		for cell := range n {
			if c.in > 0 && in[cell] != c.in || c.out > 0 && out[cell] != c.out || in[cell]+out[cell] == 0 {
				t.Errorf("%s gives cell %d %d inputs and %d outputs", name, cell, in[cell], out[cell])
			}
		}
	}
}

func TestUniformDelaysAreEquallyLikelyAtTheEndsToo(t *testing.T) {
	edges := wire(t, 300,
		Projection{Delay: &units.Value{Distribution: units.Uniform, A: 1, B: 2, Unit: units.Millisecond}})
	counts := map[int]float64{}
	for _, e := range edges {
		counts[e.delay]++
	}
	for delay, want := 10, float64(len(edges))/11; delay <= 20; delay++ {
		if math.Abs(counts[delay]-want) > 4*math.Sqrt(want) || len(counts) != 11 {
			t.Errorf("delay %d occurs %v times, want about %v; there are %d values", delay, counts[delay], want, len(counts))
		}
	}
}

func TestDelaysGrowWithDistance(t *testing.T) {
	for _, e := range wire(t, 20, Projection{Delay: new(units.Of(0.5, units.Millisecond)), DelayPerMM: 20}) {
		if want := 5 + 2*max(e.source-e.target, e.target-e.source); e.delay != want {
			t.Errorf("%+v, want a delay of %d", e, want)
		}
	}
}

func TestIntervalsAreTheSameAtLateSteps(t *testing.T) {
	var want []int64
	for _, start := range []int64{0, 1<<24 - 100, 1<<32 - 100} {
		driven := population("granule", cells.Spiking, 1)
		driven.IBias = units.Of(150, units.Picoampere)
		c := build(t, Spec{DT: 0.1, Cells: map[string]Cells{"a": driven, "b": population("granule", cells.Spiking, 1)},
			Projections: map[string]Projection{"p": {From: "a", To: "b", Weight: units.Of(60, units.Millivolt),
				Delay: new(units.Of(0.7, units.Millisecond))}}})
		var got []int64
		for c.net.Engine.Step = start; c.net.Engine.Step < start+2000; {
			run(t, c, 1)
			if len(c.Population("b").Spikes(c.net.Engine.Step)) > 0 {
				got = append(got, c.net.Engine.Step-start)
			}
		}
		if want == nil {
			want = got
		}
		if len(got) < 50 || !slices.Equal(got, want) {
			t.Errorf("from step %d the spikes are at %v, want %v", start, got, want)
		}
	}
}

func voltages(t *testing.T, c *Circuit, name string, cell, steps int) (trace []float64) {
	read, _, _ := c.Population(name).Variable("v")
	for range steps {
		run(t, c, 1)
		trace = append(trace, float64(read(cell)))
	}
	return trace
}

// The reference is forward Euler in float64 at a thousandth of the step.
func TestMembraneFollowsAFineIntegration(t *testing.T) {
	for _, peak := range []float64{9, 1e5} {
		input := population("mossy", cells.Spiking, 1)
		target := population("granule", cells.Spiking, 1)
		input.Spikes = []cells.Spike{{Cell: 0, Time: 0}}
		target.VThreshold = 100
		target.Receptors["slow"] = cells.Receptor{Tau: 3}
		c := build(t,
			Spec{DT: 0.1, Cells: map[string]Cells{"in": input, "cell": target}, Projections: map[string]Projection{
				"e": {From: "in", To: "cell", Weight: units.Of(peak, units.Nanosiemens)},
				"i": {From: "in", To: "cell", Weight: units.Of(5, units.Nanosiemens), Receptor: "gaba"},
				"c": {From: "in", To: "cell", Weight: units.Of(20, units.Picoampere), Receptor: "slow"}}})
		v := -74.0
		for step, got := range voltages(t, c, "cell", 0, 200)[1:] {
			for i := range 10_000 {
				time := (float64(step) + float64(i)/10_000) / 10
				v += 1e-5 / 3 * (1.5*(-74-v) - peak*math.Exp(-time/0.5)*v + 5*math.Exp(-time/10)*(-90-v) + 20*math.Exp(-time/3))
			}
			// Within 0.1 mV for a real synapse; for an absurd one, stable and within 2% of the swing.
			if limit := map[bool]float64{true: 0.1, false: 1.5}[peak < 100]; math.Abs(got-v) > limit {
				t.Fatalf("%v nS, step %d: %v mV, want %v", peak, step, got, v)
			}
		}
	}
}

func TestSpikesSetTheAHPAndAddToAdaptation(t *testing.T) {
	cell := population("lif", cells.Spiking, 1)
	cell.AHP = &cells.AHP{Conductance: 7, Reversal: -80, Tau: 5}
	cell.Adaptation = &cells.Adaptation{Increment: 30, Tau: 50}
	input := population("mossy", cells.Spiking, 1)
	input.Spikes = []cells.Spike{{Time: 0.9}, {Time: 10.9}}
	c := build(t, Spec{DT: 0.1, Cells: map[string]Cells{"in": input, "a": cell},
		Projections: map[string]Projection{"p": {From: "in", To: "a", Weight: units.Of(50, units.Millivolt)}}})
	run(t, c, 160)
	for name, want := range map[string]float64{"ahp": 7 * math.Exp(-1),
		"adaptation": -30 * (math.Exp(-0.1) + math.Exp(-0.3))} {
		if read, _, _ := c.Population("a").Variable(name); math.Abs(float64(read(0))/want-1) > 1e-4 {
			t.Errorf("%s is %v, want %v", name, read(0), want)
		}
	}
}

func TestRateCellsRelaxExponentially(t *testing.T) {
	cell := population("lif", cells.Rate, 1)
	cell.Bias = units.Of(2, units.Plain)
	c := build(t, Spec{DT: 0.5, Cells: map[string]Cells{"a": cell}})
	v := 2 * (1 - math.Exp(-1.5))
	got := voltages(t, c, "a", 0, 30)[29]
	if output, _ := c.Population("a").Output(); math.Abs(got-v) > 1e-5 ||
		math.Abs(float64(output[0])-math.Tanh(v)) > 1e-5 {
		t.Errorf("v is %v and the output %v, want %v and its tanh", got, output, v)
	}
}

func TestFixedSynapsesOfOneWeightTakeUnderFourAndAHalfBytes(t *testing.T) {
	c := build(t,
		Spec{DT: 0.1, Threads: 2, Cells: map[string]Cells{"in": population("mossy", cells.Spiking, 7073),
			"a": population("granule", cells.Spiking, 88_158)},
			Projections: map[string]Projection{"p": {From: "in", To: "a", Weight: units.Of(1, units.Nanosiemens),
				Wiring: &InDegree{K: 4}}}})
	if store := pathway.DirectOf(c.net.Pathways[0]).Sparse; float64(store.Bytes()) > 4.5*float64(store.Count()) {
		t.Errorf("%d synapses take %d bytes", store.Count(), store.Bytes())
	}
}
