package lif

import (
	"bytes"
	"math"
	"testing"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/neurontest"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/check"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/snapshot"
)

// plain has a time constant of 20 ms, and 1 mV for each 10 pA.
func plain() Membrane {
	return Membrane{Capacitance: 200, GLeak: 10, ELeak: -60, VThreshold: -50, VReset: -65, TRef: 3,
		IBias:     units.Of(0, units.Picoampere),
		Receptors: map[string]neuron.Receptor{"current": {Tau: 5}, "gaba": {Tau: 10, Reversal: new(units.Voltage(-80))}}}
}

// bothWays runs a test on the kernel, and on the equations that stand in for it.
func bothWays(t *testing.T, m Membrane, site dynamics.Site, test func(t *testing.T, c *neurontest.Cells)) {
	site.Count, site.DT = 2, 0.1
	for way, byCell := range map[string]map[string]neuron.PerCell{
		"kernel":    nil,
		"equations": {"e_leak": {Value: units.Of(0, units.Millivolt), List: []float64{-60, -60}}},
	} {
		t.Run(way, func(t *testing.T) {
			check.Same(t, "on the kernel", m.fitsKernel(byCell), way == "kernel")
			s := neuron.Settings{ByCell: byCell, Keys: m, Receptors: m.Receptors, Poisson: m.Poisson}
			test(t, neurontest.Start(t, New(m, s), site))
		})
	}
}

func TestTheIntervalIsTheRefractoryTimePlusTheClimbToThreshold(t *testing.T) {
	bothWays(t, plain(), dynamics.Site{}, func(t *testing.T, c *neurontest.Cells) {
		c.Drive([]float32{200, 99})
		fired := c.Run(1000)
		// V heads for -40 mV: from -60 at first, and then from -65.
		first, interval := math.Ceil(200*math.Log(2)), 30+math.Ceil(200*math.Log(2.5))
		check.Same(t, "the spikes", fired[0][:3], []float64{first, first + interval, first + 2*interval})
		check.Same(t, "the spikes below the rheobase", len(fired[1]), 0)
	})
}

func TestASynapticCurrentGivesTheDifferenceOfTwoExponentials(t *testing.T) {
	bothWays(t, plain(), dynamics.Site{UsedPorts: []string{"current"}}, func(t *testing.T, c *neurontest.Cells) {
		c.Send("current", 0, 100)
		for ms := 4.0; ms < 40; ms += 4 {
			c.Run(40)
			check.Near(t, "v", c.Read("v", 0), -60+100.0/200*(20*5)/(20-5)*(math.Exp(-ms/20)-math.Exp(-ms/5)), 1e-3)
			check.Near(t, "the current", c.Read("current", 0), 100*math.Exp(-ms/5), 1e-3)
		}
	})
}

func TestALastingConductancePullsTowardItsReversalPotential(t *testing.T) {
	m := plain()
	m.Receptors["gaba"] = neuron.Receptor{Tau: 1e7, Reversal: new(units.Voltage(-80))}
	bothWays(t, m, dynamics.Site{UsedPorts: []string{"gaba"}}, func(t *testing.T, c *neurontest.Cells) {
		c.Send("gaba", 0, 30)
		c.Run(1000)
		check.Near(t, "v", c.Read("v", 0), (10*-60+30*-80)/40.0, 1e-2)
	})
}

func TestAJumpFiresAtOnceButIsLostWhileTheCellIsRefractory(t *testing.T) {
	bothWays(t, plain(), dynamics.Site{UsedPorts: []string{neuron.JumpPort}}, func(t *testing.T, c *neurontest.Cells) {
		var fired []int64
		for range 40 {
			c.Send(neuron.JumpPort, 0, 20)
			fired = append(fired, c.Run(1)[0]...)
		}
		check.Same(t, "the spikes", fired, "[1 32]")
	})
}

func TestASpikeSetsTheAHPAndAddsToAdaptation(t *testing.T) {
	m := plain()
	m.AHP, m.Adaptation = &AHP{Conductance: 5, Reversal: -70, Tau: 10}, &Adaptation{Increment: 20, Tau: 50}
	bothWays(t, m, dynamics.Site{UsedPorts: []string{neuron.JumpPort}}, func(t *testing.T, c *neurontest.Cells) {
		for range 2 {
			c.Send(neuron.JumpPort, 0, 30)
			c.Run(101)
		}
		check.Near(t, "the AHP", c.Read("ahp", 0), 5*math.Exp(-1), 1e-3)
		check.Near(t, "adaptation", c.Read("adaptation", 0), -20*(1+math.Exp(-10.1/50))*math.Exp(-10.0/50), 1e-3)
		check.Same(t, "a parameter", c.Parameters()["adaptation.tau"], "[50 50]")
	})
}

func TestAGapJunctionSharesACurrentAsOhmSays(t *testing.T) {
	junctions := []*dynamics.Junctions{{Pairs: []dynamics.Junction{{A: 0, B: 1, Conductance: 10}}, Closed: new(false)}}
	bothWays(t, plain(), dynamics.Site{Junctions: junctions}, func(t *testing.T, c *neurontest.Cells) {
		c.Drive([]float32{90, 0})
		for step := range int64(3000) {
			c.Prepare(step + 1)
			c.Run(1)
		}
		check.Near(t, "the driven cell", c.Read("v", 0), -54, 1e-2)
		check.Near(t, "its partner", c.Read("v", 1), -57, 1e-2)
	})
}

func TestARefractoryCellStaysSoThroughSavingAndIsFreeAfterAReset(t *testing.T) {
	bothWays(t, plain(), dynamics.Site{UsedPorts: []string{neuron.JumpPort}}, func(t *testing.T, c *neurontest.Cells) {
		fires := func() bool {
			c.Send(neuron.JumpPort, 0, 20)
			return len(c.Run(1)[0]) > 0
		}
		fires()
		var saved bytes.Buffer
		c.Variables.Serialize(snapshot.Saver(&saved))
		c.Variables.Reset(1)
		check.Same(t, "v after the reset", c.Read("v", 0), -60)
		check.Same(t, "it fires after the reset", fires(), true)
		c.Variables.Reset(2)
		c.Variables.Serialize(snapshot.Loader(&saved))
		check.Same(t, "it fires after loading", fires(), false)
	})
}

func TestASlowDecayOfSomeCellsAsksForFloat64(t *testing.T) {
	m := plain()
	m.AHP, m.Adaptation = &AHP{Tau: 5}, &Adaptation{Tau: 5}
	check.Same(t, "with fast decays", asEquations{Membrane: m}.NeedsFloat64(0.1), false)
	for _, key := range []string{"ahp.tau", "adaptation.tau"} {
		byCell := map[string]neuron.PerCell{key: {List: []float64{5, 1e7}}}
		check.Same(t, key, asEquations{m, byCell}.NeedsFloat64(0.1), true)
	}
}
