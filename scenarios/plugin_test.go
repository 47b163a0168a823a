package scenarios

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
)

// leaky is the type lif without its refractory time, written as a user would.
type leaky struct {
	Rest       units.Voltage
	v, current []float32
	share      float32
}

func (m *leaky) Init(g *cells.Group) error {
	m.v = g.State("v", units.Of(float64(m.Rest), units.Millivolt))
	m.current = g.Spiking(m.v)
	m.share = 1 - g.Decay(20)
	return nil
}

func (m *leaky) Step(b *cells.Block) error {
	for i := b.First; i < b.End; i++ {
		m.v[i] += m.share * (float32(m.Rest) + m.current[i]/10 - m.v[i])
		if m.v[i] > -50 {
			m.v[i] = float32(m.Rest)
			b.Fire(i)
		}
	}
	return nil
}

// doubler is a graded cell.
type doubler struct{ y, input []float32 }

func (m *doubler) Init(g *cells.Group) error {
	m.y = g.State("y", units.Value{})
	m.input = g.Graded(m.y)
	return nil
}

func (m *doubler) Step(*cells.Block) error {
	for i, x := range m.input {
		m.y[i] = 2 * x
	}
	return nil
}

func init() {
	cells.RegisterModel("test-leaky", func() cells.Model { return &leaky{Rest: -60} })
	cells.RegisterModel("test-doubler", func() cells.Model { return &doubler{} })
}

const everyInput = spikingTop + `
dt = "0.02 ms"
[cells.in]
type = "mossy"
count = 40
rate = "20 Hz"
[cells.a]
type = "test-leaky"
count = 70
receptors.slow = { tau = "30 ms" }
poisson.hum = { rate = "200 Hz", weight = "0.2 nS" }
poisson.ticks = { rate = "200 Hz", weight = "0.1 mV" }
[projections]
excite = { from = "in", to = "a", weight = "0.3 nS", wiring = { rule = "random", p = 0.3 } }
inhibit = { like = "excite", receptor = "gaba" }
current = { like = "excite", receptor = "slow", weight = "2 pA" }
jump = { like = "excite", weight = "0.2 mV" }
gap = { from = "a", to = "a", receptor = "gap", weight = "2 nS", wiring = { rule = "in-degree", k = 1 } }
[[phases]]
name = "run"
duration = "60 ms"
stimuli.s = { cells = "a", amount = { uniform = ["-40 pA", "10 pA"] } }
[record]
spikes = ["a"]
variables = [{ cells = "a", variable = "v", every = "1 ms" }, { cells = "a", variable = "gaba", every = "1 ms" }]
`

func TestAPlugInGetsEveryInputAsTheBuiltInCellDoes(t *testing.T) {
	got := record(t, load(t, everyInput)).Values
	want := record(t, load(t, everyInput, "cells.a.type=lif")).Values
	if swing := slices.Max(want["a.v"]) - slices.Min(want["a.v"]); swing < 4 {
		t.Errorf("the inputs move V by only %v mV", swing)
	}
	for _, name := range []string{"a.v", "a.gaba"} {
		for i, x := range want[name] {
			check.Near(t, name, got[name][i], x, 0.005) // both are first-order in the step
		}
	}
}

func TestAPlugInResumesOnOtherThreadsAsIfNeverStopped(t *testing.T) {
	s := load(t, everyInput, "phases.run.stimuli.s.amount=300 pA", "cells.a.parameters.rest=-62 mV",
		"phases.run.trials=2", "phases.run.reset=true")
	want, path := record(t, s), filepath.Join(t.TempDir(), "run.vermis")
	_, err := s.Run(stopping(t, 1000), Options{Output: path, Threads: 1})
	check.Fails(t, err, "canceled")
	check.Must(Resume(t.Context(), Options{Output: path, Threads: 3}))(t)
	check.Same(t, "the recording", read(t, path), want)
	check.Same(t, "the first voltage", want.Values["a.v"][0], -62)
	check.Same(t, "whether the cells fire", len(want.Spikes["a"]) > 70, true)
}

func TestAGradedPlugInIsReadInTheSameStep(t *testing.T) {
	got := record(t, load(t, binaryTop+`
patterns.p.rows = [[0.5], [-3.0]]
cells.in = { type = "test-doubler", count = 1 }
cells.a = { like = "in" }
projections.p = { from = "in", to = "a", weight = 10 }
phases = [{ name = "run", present.in = "p", stimuli.s = { cells = "a", amount = 1 } }]
record.variables = [{ cells = "a", variable = "output" }]
`))
	check.Same(t, "outputs", got.Values["a.output"], []float64{0, 12, -58})
}

func TestKeysOfAPlugInAreChecked(t *testing.T) {
	path := write(t, map[string]string{"s.toml": everyInput})
	for override, cause := range map[string]string{
		"cells.a.parameters.rst=1 mV":      `did you mean "rest"`,
		"cells.a.parameters.rest=1 ms":     "a voltage belongs here",
		"cells.a.c_m=1 pF":                 "set under parameters",
		"cells.in.parameters.rate=1 Hz":    "types with a model of their own",
		"cells.a.type=test-doubler":        `set dynamics = "rate"`,
		`cells.a.receptors.v={tau="1 ms"}`: "another meaning",
	} {
		refused(t, path, []string{override}, cause)
	}
}
