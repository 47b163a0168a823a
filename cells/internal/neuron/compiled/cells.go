package compiled

import (
	"cmp"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// equationCells runs [Equations]. A step goes as in Brian: integrate, test the threshold, add the spikes that arrive, reset.
type equationCells struct {
	Equations
	settings neuron.Settings
	dynamics neuron.Dynamics
	template template // nil for a user's equations

	*cellProgram
	system     *equation.System
	parameters *equation.Parameters
	variables  map[string]*cellState
	voltage    *equation.Variable // may be nil

	takesInput bool
	input      dimension.Dimension // of I
	inputs     *formula.Node       // the part of I that comes from stimuli and graded afferents
	lastInput  *cellState          // what those afferents gave in the last step, for recordings; nil for spiking cells
	currents   *currents           // nil unless I is a current into spiking cells
	vAtStart   *formula.Node
	poisson    neuron.PoissonInputs

	output   *cellState
	outputs  []float32
	required []*formula.Node
	reactions
	electrode
	flags   map[string]*cellState // of the events
	blocked *cellState            // is 1 in refractory cells; nil unless synapses need it
	free    *formula.Node         // the voltage after a step, had the cell not been refractory
	held    *formula.Node         // whether it is refractory in that step
}

// New returns cells that follow a user's equations.
func New(e Equations, s neuron.Settings, d neuron.Dynamics) dynamics.Model {
	return &equationCells{Equations: e, settings: s, dynamics: d}
}

// template writes the equations of a built-in spiking cell, once its values for each cell are known.
type template interface {
	Write(own neuron.ByCell, p *dynamics.Population) (Equations, error)
	NeedsFloat64(dt units.Time) bool
}

// FromTemplate returns built-in cells. Unlike a user's, they take voltage jumps before the threshold is tested, and
// their gap junctions are stable at any strength.
func FromTemplate(t template, s neuron.Settings) dynamics.Model {
	return &equationCells{template: t, settings: s, dynamics: neuron.Spiking}
}

func (m *equationCells) builtIn() bool { return m.template != nil }

// Init implements [dynamics.Model].
func (m *equationCells) Init(p *dynamics.Population) error {
	precision := cmp.Or(m.Precision, m.precisionNeeded(p.All()))
	if m.builtIn() && m.template.NeedsFloat64(p.DT) {
		precision = "float64"
	}
	m.cellProgram = newCellProgram(p, precision)
	m.variables, m.flags = map[string]*cellState{}, map[string]*cellState{}
	p.Graded = !m.builtIn() && m.Dynamics() != neuron.Spiking
	// Until the texts have been read, nothing can be said against a projection or a stimulus.
	p.Accept = func(dynamics.Synapse) (map[string]float64, error) { return nil, nil }
	p.Drive = func([]float32) {}
	own, err := m.settings.Resolve(p)
	m.problems.Merge(nil, err)
	if m.builtIn() {
		m.Equations, err = m.template.Write(own, p)
		m.problems.Merge(nil, err)
	}
	m.check(&m.problems, m.dynamics)
	m.system = equation.Parse(modelText("equations", m.Equations.Equations), &m.problems)
	world := m.traits.World(&m.problems)
	world.Replace = m.adjusted
	m.parameters = newParameters(m.traits, world, m.system, m.Parameters)
	if !m.builtIn() {
		p.Where = neuron.Where(p, m.whereParameters)
	}
	if m.problems != nil {
		for _, name := range equation.Names(m.Equations.Equations) { // so that no measure is blamed in turn
			m.expose(name, dimension.Plain, m.graph.Number(0))
		}
		return m.problems
	}
	m.openInputs(own)
	m.openElectrode()
	m.describe()
	if m.problems != nil || p.Checking {
		return m.problems.Err()
	}
	m.start()
	m.startReactions()
	p.Repeats = len(m.poisson) == 0 && len(p.Junctions) == 0 && m.repeats()
	m.problems.Merge(modelPath("precision"), m.checkFirstIntegers())
	if p.Graded {
		m.startGraded()
	} else {
		m.startSpiking()
	}
	return m.checkRequirements()
}

// outside gives the names that the equations do not define their meaning, and adds the input to I.
func (m *equationCells) outside(s *equation.Scope, name string, own equation.Value) equation.Value {
	if own.Node == nil {
		own = m.parameters.Find(name)
	}
	if name != inputName || !m.takesInput {
		return own
	}
	if s.InInner {
		own.Node = own.AsWritten(kernel.Add, m.graph.Number(0)) // a sum, so that it rounds as I does elsewhere
		return own
	}
	sum := m.inputs
	if m.currents != nil {
		v := m.vAtStart
		if m.voltage != nil {
			v = s.Stored(m.voltage)
		}
		sum = sum.Add(m.currents.at(v, m.vAtStart))
	}
	return equation.Value{Node: sum.Add(cmp.Or(own.Node, m.graph.Number(0))), Dimension: m.input}
}

// describe puts the whole model into the graph, and compiles it.
func (m *equationCells) describe() {
	p := m.population
	model := &equation.Model{
		System: m.system, Graph: m.graph, Problems: &m.problems, Cells: p.All(),
		Outside: m.outside, OutsideNames: append(schema.Names(m.Parameters), inputName), Inner: m.ownCurrent(),
	}
	model.UseTables(modelPath("tables"), m.Tables)
	if !m.clamped.Is(0) {
		model.Fixed, model.FixedWhere = m.voltage, m.clamped
	}
	now, arriving := model.NewScope(), m.poisson.UsedPorts(p)
	written := slices.Concat(arriving, p.Written)
	for _, statements := range m.statements() {
		written = append(written, equation.Assigned(statements)...)
	}
	m.declare(now, written)
	m.vAtStart = m.graph.Number(0)
	if m.voltage != nil {
		m.vAtStart = m.hold(now).Stored(m.voltage).Held()
	}
	rest := newRefractoriness(m.cellProgram, m.Refractory, now, m.asksForRefractoryState())
	first := m.setStarts(now)
	m.exposeVariables(now)
	m.offerVariables(now)
	m.describeRequirements(first)

	after := m.integrate(now, rest, arriving)
	m.describeEvents(after)
	if p.Graded {
		m.describeOutput(first, m.receive(after, arriving, m.held))
		m.describeReactions(now, rest)
		m.compile(nil)
		m.watchPrecision(model.Increments)
		return
	}
	fires := after.Expression(modelText("threshold", m.Threshold))
	if !fires.Truth {
		m.problems.Add(modelPath("threshold"), `must be a condition, such as "v > -50*mV"`)
	}
	fires.Node = fires.Unless(m.clamped, m.graph.Number(0))
	blocked := m.held.AtLeast(rest.begunBy(fires.Node))
	m.receive(after, arriving, blocked)
	m.noteBlocked(blocked)
	m.describeReactions(now, rest)
	m.compile(fires.Unless(m.held, m.graph.Number(0)))
	m.watchPrecision(model.Increments)
}

func (m *equationCells) exposeVariables(now *equation.Scope) {
	if stimuli := m.inputs; m.lastInput != nil {
		m.inputs = stimuli.Add(m.lastInput.Node)
		defer func() { m.inputs = stimuli.Add(m.lastInput.next) }()
	}
	for _, v := range m.system.Variables {
		m.expose(v.Name, v.Dimension, now.Get(v.Name).Node)
	}
	if m.takesInput && m.system.Find(inputName) == nil {
		m.expose(inputName, m.input, now.Get(inputName).Node)
	}
}

// integrate returns the scope in which the threshold is tested.
func (m *equationCells) integrate(now *equation.Scope, rest *refractoriness, arriving []string) *equation.Scope {
	s := now.Copy()
	for _, v := range m.system.Variables {
		if v.Has(equation.Summed) && slices.Contains(arriving, v.Name) {
			s.Set(v, m.buffered(v.Name, v.Dimension.Scale()))
		}
	}
	s = s.BeginStep().EachStep(modelText("before_step", m.BeforeStep), rest.before)
	for _, name := range schema.Names(m.Regularly) {
		s = s.Regularly(modelPath("regularly", name), m.Regularly[name], rest.before)
	}
	s = m.hold(s)
	m.held = rest.step(s)
	if m.builtIn() {
		m.free = s.Advance(m.Method, m.graph.Number(0)).Stored(m.voltage)
	}
	return m.hold(s.Advance(m.Method, m.held).EachStep(modelText("after_step", m.AfterStep), m.held))
}

// receive adds what arrives to the variables, and makes that their next values. Where blocked is not 0, those
// that stand still in a refractory cell take nothing.
func (m *equationCells) receive(after *equation.Scope, arriving []string, blocked *formula.Node) *equation.Scope {
	after = after.Copy()
	resetSees := equation.Names(m.Reset)
	for _, event := range m.Events {
		resetSees = append(resetSees, equation.Names(event.Do)...)
	}
	seesAll := slices.ContainsFunc(resetSees, func(name string) bool {
		return name == inputName || m.system.Find(name) != nil && !m.system.Find(name).Stored()
	})
	for _, v := range m.system.Variables {
		state := m.variables[v.Name]
		if state == nil {
			continue
		}
		state.next = after.Stored(v)
		switch {
		case !slices.Contains(arriving, v.Name) || v.Has(equation.Summed):
		case v == after.Fixed:
			lost := m.clamped
			if v.Has(equation.UnlessRefractory) {
				lost = lost.AtLeast(blocked)
			}
			state.next = state.next.Add(m.buffered(v.Name, state.scale).Unless(lost, m.graph.Number(0)))
		case v.Has(equation.UnlessRefractory):
			state.next = state.next.Add(m.buffered(v.Name, state.scale).Unless(blocked, m.graph.Number(0)))
		case seesAll || slices.Contains(resetSees, v.Name):
			state.next = state.next.Add(m.buffered(v.Name, state.scale))
		default: // the reset can just as well come first, which spares the buffer
			m.addArrivals(v.Name, state)
		}
		after.Set(v, state.next)
	}
	return after
}

func (m *equationCells) describeOutput(first, after *equation.Scope) {
	v := m.system.Find(m.Output)
	if v == nil {
		var names []string
		for _, v := range m.system.Variables {
			names = append(names, v.Name)
		}
		m.problems.Add(modelPath("output"), "%s", schema.Unknown("variable", m.Output, names))
		return
	}
	m.output = m.state(v.Name, dimension.Plain)
	m.output.start = first.Get(v.Name).Times(1 / v.Dimension.Scale())
	m.output.next = after.Later(1).Get(v.Name).Times(1 / v.Dimension.Scale())
}

func (m *equationCells) startGraded() {
	p := m.population
	m.outputs = make([]float32, p.Count)
	p.Hold = func(int64) {}
	showStart := func(int64) { p.Outputs.Fill(m.readOutputs()) }
	showStart(0)
	p.Variables.Add(state.Variable{Reset: showStart})
}

func (m *equationCells) readOutputs() []float32 {
	for cell := range m.outputs {
		m.outputs[cell] = float32(m.output.Get(cell))
	}
	return m.outputs
}

func (m *equationCells) startSpiking() {
	p := m.population
	m.poisson.PlugIn(p)
	switch {
	case len(p.Junctions) == 0:
	case m.builtIn():
		m.coupleImplicitly()
	default:
		v := m.variables[m.voltage.Name]
		m.currents.coupleExplicitly(func(cell int) float32 { return float32(v.Get(cell)) })
	}
}

// Step implements [dynamics.Model].
func (m *equationCells) Step(b *dynamics.Block) error {
	if m.population.Graded {
		return m.stepGraded(b)
	}
	if err := m.poisson.Add(b, true); err != nil {
		return err
	}
	earlier, suspect := len(b.Spikes), false
	b.Spikes, suspect = m.run(b, b.Spikes)
	err := m.react(b, b.Spikes[earlier:], suspect)
	for len(b.Spikes) > earlier && int(b.Spikes[len(b.Spikes)-1]) >= b.End { // padding
		b.Spikes = b.Spikes[:len(b.Spikes)-1]
	}
	if err != nil {
		return err
	}
	return m.poisson.Add(b, false)
}

func (m *equationCells) stepGraded(b *dynamics.Block) error {
	p := m.population
	for _, a := range p.Afferents {
		port := p.Ports[cmp.Or(a.Receptor, gradedPort)]
		a.AddTo(port.Values[:p.Count], a.Arrivals(b.Step), port.Scale)
	}
	_, suspect := m.run(b, nil)
	p.Outputs.At(b.Step).SetValues(m.readOutputs())
	return m.react(b, nil, suspect)
}
