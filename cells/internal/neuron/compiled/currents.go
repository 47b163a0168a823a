package compiled

import (
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// currents adds to a program all that reaches spiking cells as a current: receptors, noise, stimuli and gap junctions.
//
// Each enters a step as its exact mean over that step, so that its effect does not depend on the step's length.
type currents struct {
	*cellProgram
	own  neuron.ByCell
	held bool // receptors enter as they are at the start of the step

	steady   *formula.Node // the sum of all that does not depend on the voltage
	channels []conductance
	coupling *formula.Array // the current through gap junctions; nil without any
}

type conductance struct{ mean, reversal, magnesium *formula.Node }

func newCurrents(c *cellProgram, s neuron.Settings, own neuron.ByCell, used []string) *currents {
	in := &currents{cellProgram: c, own: own, held: s.HoldReceptors, steady: c.graph.Number(0)}
	for _, name := range schema.Names(s.Receptors) {
		if r := s.Receptors[name]; slices.Contains(used, name) || c.population.Checking {
			in.addReceptor(name, r)
		} else {
			c.expose(name, dimension.Of(neuron.WeightUnit(r)), c.graph.Number(0))
		}
	}
	if s.Noise != nil {
		in.addNoise(*s.Noise)
	}
	if len(c.population.Junctions) > 0 {
		in.coupling = c.graph.State()
		in.steady = in.steady.Add(in.coupling.Node)
	}
	return in
}

func (in *currents) parameter(key string, amount float64) *formula.Node {
	return in.trait(key, in.own.Or(key, amount, units.Plain))
}

// decayed is x after a time, given as minus that time in time constants.
func decayed(x, exponent *formula.Node) *formula.Node { return x.Add(x.Mul(exponent.Expm1())) }

func (in *currents) addReceptor(name string, r neuron.Receptor) {
	key, dt, d := "receptors."+name+".", in.graph.DT(), dimension.Of(neuron.WeightUnit(r))
	tau := in.parameter(key+"tau", float64(r.Tau))
	fall := dt.Times(-1).Div(tau)
	value := in.state(name, d)
	value.next = decayed(value.Node, fall)
	in.expose(name, d, value.Node)
	mean, port := value.Node.Mul(fall.Exprel()), value

	if _, differs := in.own[key+"rise"]; r.Alpha || r.Rise > 0 || differs {
		rise := tau
		if !r.Alpha {
			const instant = 1e-9 // ms, for a cell whose own rise time is 0
			rise = in.parameter(key+"rise", float64(r.Rise)).AtLeast(in.graph.Number(instant))
		}
		port = in.state(name+"'s rising part", d)
		mean = mean.Add(port.Node.Mul(in.feed(value, port, tau, rise)))
	}
	in.addArrivals(name, port)
	in.offer(state.Variable{Name: name, Unit: d.Unit(), Writable: true, Integrated: true, TakesSpikes: true}, port.Node)
	if in.held {
		mean = value.Node
	}

	if r.Reversal == nil {
		in.steady = in.steady.Add(mean)
		return
	}
	in.channels = append(in.channels, conductance{mean, in.parameter(key+"reversal", float64(*r.Reversal)),
		in.parameter(key+"magnesium", float64(r.Magnesium))})
}

// feed lets a source that decays with the rise time flow into a value, at a rate that makes the value peak at the
// source's first size. It returns the source's share in the value's mean over a step.
func (in *currents) feed(value, source *cellState, tau, rise *formula.Node) (share *formula.Node) {
	dt := in.graph.DT()
	slower, faster := tau.AtLeast(rise), tau.AtMost(rise)
	// This is the difference of two exponentials, in a form that also holds when they are equal.
	response := func(t *formula.Node) *formula.Node {
		return t.Mul(t.Times(-1).Div(slower).Exp()).Mul(t.Div(slower).Sub(t.Div(faster)).Exprel())
	}
	peak := response(slower.Div(slower.Div(faster).Log().Exprel()))
	fall := dt.Times(-1).Div(rise)
	source.next = decayed(source.Node, fall)
	value.next = value.next.Add(source.Node.Mul(response(dt).Div(peak)))
	return fall.Exprel().Sub(response(dt).Div(dt)).Mul(tau).Div(peak)
}

// addNoise draws the current at the end of the step, and then its mean between the two ends.
func (in *currents) addNoise(n neuron.NoiseCurrent) {
	g := in.graph
	sd, steps := in.parameter("i_noise.sd", float64(n.SD)), g.DT().Div(in.parameter("i_noise.tau", float64(n.Tau)))
	mean := in.parameter("i_noise.mean", float64(n.Mean))
	x := in.state("i_noise", dimension.Current)
	x.start = g.Normal("i_noise start", false).Mul(sd)
	kick := steps.Times(-2).Expm1().Times(-1).Sqrt().Mul(sd)
	x.next = decayed(x.Node, steps.Times(-1)).Add(g.Normal("i_noise", false).Mul(kick))
	in.expose("i_noise", dimension.Current, x.Node.Add(mean))

	bend := steps.Times(0.5).Tanh()
	spread := steps.Sub(bend.Times(2)).AtLeast(g.Number(0)).Times(2).Sqrt().Div(steps).Mul(sd)
	between := x.Node.Add(x.next).Mul(bend.Div(steps)).Add(g.Normal("i_noise between", false).Mul(spread))
	in.steady = in.steady.Add(between).Add(mean)
}

// at is the whole current at a voltage. The magnesium block, of Jahr and Stevens (1990), goes by the voltage at the
// start of the step.
func (in *currents) at(v, vAtStart *formula.Node) *formula.Node {
	open := func(c conductance) *formula.Node {
		return c.mean.Div(vAtStart.Times(-0.062).Exp().Mul(c.magnesium.Times(1 / 3.57)).Plus(1))
	}
	if len(in.channels) == 1 {
		return in.steady.Add(open(in.channels[0]).Mul(in.channels[0].reversal.Sub(v)))
	}
	// All stages of a method share these two sums.
	atZero, total := in.steady, in.graph.Number(0)
	for _, c := range in.channels {
		atZero, total = atZero.Add(open(c).Mul(c.reversal)), total.Add(open(c))
	}
	return atZero.Sub(total.Mul(v))
}

// drive returns what a population's Drive sets, in a unit.
func (c *cellProgram) drive(d dimension.Dimension) *formula.Node {
	amounts := c.graph.State()
	c.population.DriveUnit = new(d.Unit())
	c.population.Drive = func(values []float32) { amounts.CopyIn(0, values) }
	return amounts.Node.Times(d.Scale())
}

// coupleExplicitly takes the currents through gap junctions from the voltages at the start of each step.
func (in *currents) coupleExplicitly(voltage func(cell int) float32) {
	p := in.population
	current, voltages := make([]float32, p.Count), make([]float32, p.Count)
	p.Prepare = func(int64) {
		for cell := range voltages {
			voltages[cell] = voltage(cell)
		}
		neuron.JunctionCurrents(current, voltages, p.Junctions)
		in.coupling.CopyIn(0, current)
	}
}
