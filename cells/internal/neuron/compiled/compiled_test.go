package compiled

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/neurontest"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
)

func start(t *testing.T, e Equations, s neuron.Settings, count int, ports ...string) *neurontest.Cells {
	t.Helper()
	return neurontest.Start(t, New(e, s, e.Dynamics()), dynamics.Site{Count: count, DT: 0.1, UsedPorts: ports})
}

// clamped holds its cells at -80, -40 and 0 mV, and shows the current that flows into them.
var clamped = Equations{Equations: "dv/dt = 0*mV/ms : volt\nflow = I : amp", Threshold: "False",
	Start: map[string]neuron.PerCell{"v": {Formula: "(40*i - 80)*mV"}}}

func TestMagnesiumBlocksAsJahrAndStevensFound(t *testing.T) {
	nmda := neuron.Receptor{Tau: 100, Reversal: new(units.Voltage(10)), Magnesium: 1.2}
	c := start(t, clamped, neuron.Settings{Receptors: map[string]neuron.Receptor{"nmda": nmda}, HoldReceptors: true}, 3, "nmda")
	for cell, v := range []float64{-80, -40, 0} {
		c.Send("nmda", cell, 2)
		check.Near(t, "the current", c.Read("flow", cell), 2*(10-v)/(1+1.2/3.57*math.Exp(-0.062*v)), 1e-4)
	}
}

func TestRisingReceptorsPeakAtTheWeight(t *testing.T) {
	for peakTime, r := range map[float64]neuron.Receptor{
		5:                     {Tau: 5, Alpha: true},
		2.5 * math.Log(5.0/1): {Tau: 10, Rise: 2},
	} {
		c := start(t, clamped, neuron.Settings{Receptors: map[string]neuron.Receptor{"slow": r}}, 1, "slow")
		c.Send("slow", 0, 7)
		var course []float64
		for range 200 {
			c.Run(1)
			course = append(course, c.Read("slow", 0))
		}
		check.Near(t, "the peak", slices.Max(course), 7, 1e-3)
		check.Near(t, "its time", 0.1*float64(1+slices.Index(course, slices.Max(course))), peakTime, 0.05)
	}
}

func TestNoiseHasItsMeanItsDeviationAndItsCorrelationTime(t *testing.T) {
	const n = 10_000
	c := start(t, clamped, neuron.Settings{Noise: &neuron.NoiseCurrent{Mean: 30, SD: 10, Tau: 2}}, n)
	var early, late [n]float64
	for _, values := range []*[n]float64{&early, &late} {
		c.Run(20)
		for cell := range values {
			values[cell] = c.Read("i_noise", cell)
		}
	}
	// Each tolerance is five standard errors.
	check.Near(t, "the mean", stat.Mean(late[:], nil), 30, 0.5)
	check.Near(t, "the deviation", stat.StdDev(late[:], nil), 10, 0.36)
	check.Near(t, "the correlation", stat.Correlation(early[:], late[:], nil), math.Exp(-1), 0.045)
}

func TestACellIsFreeAgainJustTheRefractoryTimeAfterItsSpike(t *testing.T) {
	for refractory, want := range map[string]string{
		"0.5*ms":                    "[1 6 11]",
		"(t - lastspike) < 0.35*ms": "[1 5 9]",
	} {
		c := start(t, Equations{Equations: "x : 1", Threshold: "True", Refractory: refractory}, neuron.Settings{}, 1)
		check.Same(t, refractory, c.Run(12)[0], want)
	}
}

func TestAStepIntegratesThenTestsThenReceivesThenResets(t *testing.T) {
	c := start(t, Equations{Equations: "dx/dt = 10/ms : 1\nseen : 1", Threshold: "x > 1.5", Reset: "seen = x; x = 0"},
		neuron.Settings{}, 1, "x")
	c.Send("x", 0, 5) // which the first step's threshold does not see yet
	check.Same(t, "the spikes", c.Run(2)[0], "[2]")
	check.Near(t, "x before the reset", c.Read("seen", 0), 7, 1e-5)
}

func TestARateCellGivesOutItsVariable(t *testing.T) {
	c := start(t, Equations{Equations: "du/dt = (I - u)/(5*ms) : 1\nout = tanh(u) : 1", Output: "out"}, neuron.Settings{}, 1)
	c.Drive([]float32{2})
	c.Run(50)
	check.Near(t, "the output", float64(c.Output()[0]), math.Tanh(2*(1-math.Exp(-1))), 1e-5)
}

func TestAModelThatCannotRunIsRefusedWithItsKey(t *testing.T) {
	for part, e := range map[string]Equations{
		"model.threshold": {Equations: "x : 1", Threshold: "x + 1"},
		"model.output":    {Equations: "x : 1"},
		"model.start.y":   {Equations: "x : 1", Output: "x", Start: map[string]neuron.PerCell{"y": {}}},
		"condition N > 5": {Equations: "x : 1", Output: "x", Requires: []string{"N > 5"}},
	} {
		p := &dynamics.Population{Site: dynamics.Site{Count: 2, DT: 0.1, Checking: true}}
		check.Fails(t, New(e, neuron.Settings{}, e.Dynamics()).Init(p), part)
	}
}
