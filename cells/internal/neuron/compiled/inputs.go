package compiled

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/schema"
)

// This file decides where projections, stimuli and Poisson input act on cells from equations.

// gradedPort is where the afferents of rate cells act unless they name a variable.
const gradedPort = "input of I"

// openInputs finds out what I is, and makes its parts.
func (m *equationCells) openInputs(own neuron.ByCell) {
	p, given := m.population, &m.settings
	m.voltage = m.voltageOf(m.system, &m.problems)
	m.takesInput = slices.Contains(m.Names(), inputName)
	if v := m.system.Find(inputName); v != nil {
		m.input = v.Dimension
	} else if parameter := m.parameters.Find(inputName); parameter.Node != nil {
		m.input = parameter.Dimension
	} else if !p.Graded {
		m.input = dimension.Current
	}
	p.DriveUnit = new(dynamics.NoDrive)
	if m.takesInput {
		m.inputs = m.drive(m.input)
	}
	m.offerInput()
	p.Accept = m.accept
	if p.Graded {
		m.openAfferents()
		return
	}

	if m.builtIn() {
		p.Accept = func(s dynamics.Synapse) (map[string]float64, error) {
			return neuron.AcceptOnMembrane(given.Receptors, s)
		}
	}
	// A variable takes the place of a receptor of its name, such as one that the cells have by default.
	given.Receptors = maps.Clone(given.Receptors)
	maps.DeleteFunc(given.Receptors, func(name string, _ neuron.Receptor) bool { return m.system.Find(name) != nil })
	neuron.CheckReceptors(&m.problems, given.Receptors)
	m.poisson = neuron.DeclarePoisson(&m.problems, given.Poisson, own, p)
	if m.takesCurrent() {
		m.currents = newCurrents(m.cellProgram, *given, own, slices.Concat(m.poisson.UsedPorts(p), p.Written))
	} else if given.Noise != nil {
		m.problems.Add(schema.Path{"i_noise"}, "is a current, but the equations use no I in amp")
	}
}

// ownCurrent lists the variables that make up an I of the model's own: I itself, and those behind it, such as the
// rising part of an alpha current. They must not see the input, or they would cancel it. The voltage does see it, and so
// does whatever decides on a spike or the output, even if I depends on that.
func (m *equationCells) ownCurrent() []*equation.Variable {
	own := m.system.Find(inputName)
	if own == nil || own.Kind == equation.Subexpression {
		return nil
	}
	driven := m.system.Reads(append(equation.Names(m.Threshold), m.Output)...)
	return m.system.Behind(own, func(v *equation.Variable) bool {
		return slices.Contains(driven, v) || v.Dimension == dimension.Voltage && own.Dimension != dimension.Voltage ||
			v == m.voltage
	})
}

func (m *equationCells) takesCurrent() bool {
	return m.takesInput && m.input == dimension.Current && !m.population.Graded
}

func (m *equationCells) openAfferents() {
	p := m.population
	for _, a := range p.Afferents {
		if a.Receptor != "" {
			p.UsedPorts = append(p.UsedPorts, a.Receptor)
		}
	}
	if m.takesInput {
		m.lastInput = m.state(inputName, m.input)
		m.lastInput.next = m.buffered(gradedPort, m.input.Scale())
	}
}

func (m *equationCells) accept(s dynamics.Synapse) (map[string]float64, error) {
	shares := s.Receptors
	switch graded := m.population.Graded; {
	case graded && len(shares) > 0:
		return nil, schema.Fault("receptors", "a projection onto rate cells acts in one place; name it as receptor")
	case graded && s.Receptor == "" && !m.takesInput:
		return nil, schema.Fault("receptor", "is missing: the equations use no I, so name one of %s", m.targets())
	case graded && s.Receptor == "":
		return nil, needUnit(s.Weight, inputName, m.input)
	case len(shares) > 0:
	case s.Receptor == "" && s.Weight.Unit == units.Millivolt && m.voltage != nil:
		shares = map[string]float64{m.voltage.Name: 1}
	case s.Receptor == "" && (!m.takesCurrent() ||
		s.Weight.Unit != units.Nanosiemens && s.Weight.Unit != units.Picoampere):
		return nil, schema.Fault("receptor", "is missing: name the variable that the weight adds to, one of %s",
			m.targets())
	default:
		shares = map[string]float64{cmp.Or(s.Receptor, s.Transmitter, neuron.DefaultReceptor): 1}
	}
	var problems schema.Problems
	for _, port := range schema.Names(shares) {
		problems.Merge(nil, m.checkPort(port, s.Weight))
	}
	return shares, problems.Err()
}

func (m *equationCells) writable() (names []string) {
	for _, v := range m.system.Variables {
		if v.Writable() {
			names = append(names, v.Name)
		}
	}
	return names
}

func (m *equationCells) targets() string {
	return cmp.Or(strings.Join(m.writable(), ", "), "those that you declare")
}

func (m *equationCells) checkPort(port string, weight units.Value) error {
	isWhole := weight.Distribution == units.RandomSign ||
		weight.Distribution == units.Constant && weight.A == math.Trunc(weight.A)
	switch v := m.system.Find(port); {
	case v == nil: // so it must be a receptor
	case v.Boolean():
		return schema.Fault("receptor", "%s is boolean, so no weight can be added to it; declare it as an integer", port)
	case v.Integer() && !isWhole:
		return schema.Fault("weight", "must be a whole number, since %s is an integer", port)
	case v.Writable():
		return needUnit(weight, port, v.Dimension)
	default:
		return schema.Fault("receptor", "%s cannot be changed, as it is a subexpression, constant or shared", port)
	}
	receptor, exists := m.settings.Receptors[port]
	switch known := m.writable(); {
	case !exists && port != dynamics.Gap || m.population.Graded:
		if m.takesCurrent() {
			known = append(known, schema.Names(m.settings.Receptors)...)
		}
		return schema.Fault("receptor", "%s", schema.Unknown("receptor or variable", port, known))
	case !m.takesCurrent():
		return schema.Fault("receptor",
			"%s gives a current, but the equations use no I in amp; add that, or name one of %s",
			port, m.targets())
	case m.voltage == nil && (port == dynamics.Gap || receptor.Reversal != nil):
		return schema.Fault("receptor",
			"%s needs the membrane's voltage; name a variable in volt as the model's voltage", port)
	}
	return neuron.CheckWeight(m.settings.Receptors, port, weight)
}

func needUnit(weight units.Value, name string, want dimension.Dimension) error {
	if weight.Unit != want.Unit() {
		return schema.Fault("weight", "is %s, but %s is %s", schema.Kind(weight.Unit), name, schema.Kind(want.Unit()))
	}
	if want == dimension.Conductance && weight.A < 0 {
		return schema.Fault("weight", "a conductance cannot be negative")
	}
	return nil
}

// coupleImplicitly gives the cells the gap junctions of the kernel's, which are stable at any strength.
func (m *equationCells) coupleImplicitly() {
	p, through := m.population, m.currents.coupling
	v := m.variables[m.voltage.Name].Node
	alone := m.graph.NewEvaluator(v, m.free, m.free.Slope(through.Node), m.held)
	current := make([]float32, p.Count)
	junctions := neuron.NewCoupling(p, current, 1, func(cell int, _ int64) (v, change, share float64) {
		through.Set(cell, 0)
		alone.Cell(cell)
		if v = alone.Result(0); alone.Result(3) != 0 {
			return v, 0, 0
		}
		return v, alone.Result(1) - v, alone.Result(2)
	})
	capacitance := m.graph.NewEvaluator(m.parameters.Find("c_m").Node)
	junctions.SetTheta(func(cell int) float64 {
		capacitance.Cell(cell)
		return float64(p.DT) / capacitance.Result(0)
	})
	p.Prepare = func(step int64) {
		alone.Begin(step)
		junctions.Prepare(step)
		through.CopyIn(0, current)
	}
}
