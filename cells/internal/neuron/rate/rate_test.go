package rate

import (
	"cmp"
	"math"
	"slices"
	"testing"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/neurontest"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/pool"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/synapse/matrix"
)

func start(t *testing.T, l Level, site dynamics.Site) *neurontest.Cells {
	t.Helper()
	l.Slope, l.Update, site.DT = cmp.Or(l.Slope, 1), cmp.Or(l.Update, "synchronous"), 1
	return neurontest.Start(t, New(l, neuron.Settings{Keys: l}, neuron.Rate, false), site)
}

func TestEachActivationIsItsFunctionOfARelaxingField(t *testing.T) {
	for name, f := range map[string]func(float64) float64{
		"linear": func(x float64) float64 { return x }, "rectified": func(x float64) float64 { return max(x, 0) },
		"tanh": math.Tanh, "logistic": func(x float64) float64 { return 1 / (1 + math.Exp(-x)) },
	} {
		c := start(t, Level{Activation: name, Tau: 10, Slope: 2, Threshold: 0.3, Bias: units.Of(0.5, units.Plain)},
			dynamics.Site{Count: 2})
		c.Drive([]float32{1, -1})
		c.Run(7)
		for cell, field := range []float64{1.5, -0.5} {
			check.Near(t, name, float64(c.Output()[cell]), f(2*(field*(1-math.Exp(-0.7))-0.3)), 1e-5)
		}
	}
}

func TestACellAtItsThresholdGoesByItsTie(t *testing.T) {
	for tie, want := range map[string]string{"on": "[1 1]", "off": "[-1 -1]", "keep": "[1 -1]"} {
		c := start(t, Level{Activation: "sign", Tie: tie}, dynamics.Site{Count: 2})
		c.Drive([]float32{1, -1})
		c.Run(1)
		c.Drive([]float32{0, 0})
		c.Run(1)
		check.Same(t, tie, c.Output(), want)
	}
}

func TestAQuotaLetsJustTheBestCellsFire(t *testing.T) {
	c := start(t, Level{Activation: "step"}, dynamics.Site{Count: 50})
	fields := make([]float32, 50)
	for cell := range fields {
		fields[cell] = float32(cell * 7 % 50)
	}
	c.Quota = func() int { return 4 }
	c.Drive(fields)
	c.Run(1)
	for cell, out := range c.Output() {
		check.Same(t, "on", out == 1, fields[cell] >= 46)
	}
}

func TestAQuotaPutsTheThresholdOfRateCellsMidwayBetweenTheLastInAndTheFirstOut(t *testing.T) {
	c := start(t, Level{Activation: "rectified"}, dynamics.Site{Count: 4})
	c.Quota = func() int { return 2 }
	c.Drive([]float32{7, 1, 5, 3})
	c.Run(1)
	check.Same(t, "the fields above 4", c.Output(), "[3 0 1 0]")
}

func TestReleasedCellsGoOnFromTheirClamp(t *testing.T) {
	c := start(t, Level{Activation: "tanh", Tau: 10, Slope: 2}, dynamics.Site{Count: 1})
	c.Clamp = []float32{0.5}
	c.Hold(0)
	c.Clamp = nil
	c.Run(1)
	check.Near(t, "the output", float64(c.Output()[0]), math.Tanh(math.Atanh(0.5)*math.Exp(-0.1)), 1e-5)
}

func TestCellsFireWithinTheirRadiusWithOrWithoutTheShortCut(t *testing.T) {
	const bits, cells, radius = 16, 64, 6
	workers, cue := pool.New(1), firing.New(bits)
	defer workers.Close()
	addresses := matrix.NewSigns(workers, bits, cells, func(bit, _ int) uint64 { return uint64(random.Seed(2).At(int64(bit))) })
	cue.SetValues(slices.Repeat([]float32{1, -1}, bits/2))
	for _, readsField := range []bool{false, true} {
		c := start(t, Level{Activation: "step", Tie: "on", Radius: new(radius)}, dynamics.Site{Count: cells, AddressBits: bits,
			Afferents: []*dynamics.Afferent{{Store: addresses, Gain: 1, Silent: new(false),
				Arrivals: func(int64) *firing.Vector { return cue }}}})
		if readsField {
			c.Read("field", 0)
		}
		c.Run(1)
		for cell, out := range c.Output() {
			distance := 0
			for bit, x := range cue.Values {
				if addresses.At(bit, cell) != x {
					distance++
				}
			}
			check.Same(t, "on", out == 1, distance <= radius)
		}
	}
}

func TestNoiseAveragesToItsDeviationOverItsNoiseTime(t *testing.T) {
	const n = 5000
	c, squares := start(t, Level{Activation: "linear", Noise: 2, NoiseTime: 9}, dynamics.Site{Count: n}), 0.0
	means := make([]float64, n)
	for range 9 {
		c.Run(1)
		for cell, x := range c.Output() {
			means[cell] += float64(x) / 9
		}
	}
	for _, mean := range means {
		squares += mean * mean
	}
	check.Near(t, "the deviation", math.Sqrt(squares/n), 2, 0.1) // five standard errors
}
