package lif

import (
	"math"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// membraneCells are integrate-and-fire cells, with the equation of [Membrane].
//
// A kernel integrates every cell and lists those above threshold. What concerns only a few cells, such
// as a reset or a refractory hold, is done here afterwards. Conductances and currents are kept times
// dt/c_m, so that the kernel need not multiply them.
type membraneCells struct {
	Membrane
	settings   neuron.Settings
	population *dynamics.Population
	perCharge  float64 // dt/c_m
	holdSteps  int64

	whole           kernel.Membrane // the arrays of all cells, padded to whole vectors
	blocks          []membraneBlock
	ports           ports
	poisson         neuron.PoissonInputs
	own             neuron.ByCell
	ahp, adaptation dynamics.Port
	biases          []float32 // nil if all cells have the same
	carry           []float32 // what the rounding of V leaves over; nil unless the step is fine
	unsteadyDecay   bool      // a channel does not decay alike in all steps
	steady          []float32 // uneven biases and the drive; nil until there are any
}

// membraneBlock is what one worker owns.
type membraneBlock struct {
	kernel.Membrane // its part of the arrays
	above           []uint32
	refractory      holdQueue
	_               [64]byte // keeps two workers off one cache line
}

// runaway is a voltage, in mV, that no model means to reach.
const runaway = 1e9

// Init implements [dynamics.Model].
func (m *membraneCells) Init(p *dynamics.Population) error {
	m.population = p
	p.BytesPerCell = float64(28 + 4*len(m.Receptors))
	p.NanosecondsPerCell = 0.3 * float64(1+len(m.Poisson))
	p.Accept = func(s dynamics.Synapse) (map[string]float64, error) { return neuron.AcceptOnMembrane(m.Receptors, s) }
	p.Drive = m.setDrive
	p.Variables = append([]state.Variable{
		state.Array("v", units.Millivolt, func() []float32 { return m.whole.V }),
		m.ports.variable("ahp", units.Nanosiemens),
		m.ports.variable("adaptation", units.Picoampere),
	}, m.ports.variables(m.Receptors)...)
	p.Variables.Add(state.Variable{Reset: m.reset, Serialize: m.serialize})
	p.DriveUnit, p.HasVoltage = new(units.Picoampere), true
	m.offerVariables()
	own, err := m.settings.Resolve(p)
	var problems schema.Problems
	problems.Merge(nil, err)
	problems.Merge(nil, m.check(own, p.DT))
	m.own, m.poisson = own, neuron.DeclarePoisson(&problems, m.Poisson, own, p)
	if problems != nil || p.Checking {
		return problems.Err()
	}

	p.Parameters = func() map[string][]float64 { return m.parameters(own, p) }
	m.perCharge = float64(p.DT) / float64(m.Capacitance)
	m.holdSteps = int64(math.Round(float64(m.TRef / p.DT)))
	m.blocks = make([]membraneBlock, len(p.Cuts)-1)
	m.setConstants()
	if m.stepIsFine() {
		m.ports.fine = true
		m.carry = make([]float32, len(m.whole.V))
		p.Variables.Add(state.Variable{Supplement: func(c *snapshot.Codec) { snapshot.Part(c, m.carry[:p.Count]) }})
	}
	m.openChannels()
	if m.biasesDiffer() {
		m.biases = make([]float32, p.Count)
		own.Fill(m.biases, "i_bias", m.IBias, p.Traits.Named("bias"), p)
		m.setDrive(make([]float32, p.Count))
	}
	if len(p.Junctions) > 0 {
		m.couple()
	}
	m.cutBlocks()
	m.reset(0)
	p.Repeats = len(m.Poisson) == 0 && !m.unsteadyDecay && len(p.Junctions) == 0
	return nil
}

// couple gives the cells a channel for the current through their gap junctions, which each step clears.
func (m *membraneCells) couple() {
	p := m.population
	current, heldUntil := make([]float32, len(m.whole.V)), make([]int64, len(m.whole.V))
	m.addChannel(current, 0, nil)
	junctions := neuron.NewCoupling(p, current, m.perCharge, func(cell int, step int64) (v, change, share float64) {
		v = float64(m.whole.V[cell])
		if heldUntil[cell] < step {
			change, share = m.whole.Change(cell, v)
		}
		heldUntil[cell] = 0
		return v, change, share
	})
	junctions.SetTheta(func(int) float64 { return 1 })
	p.Prepare = func(step int64) {
		for i := range m.blocks {
			m.blocks[i].refractory.list(heldUntil[p.Cuts[i]:])
		}
		junctions.Prepare(step)
	}
}

func (m *membraneCells) stepIsFine() bool {
	creeps := m.GLeak > 0 || m.biasesDiffer() || m.IBias != units.Of(0, m.IBias.Unit)
	return m.population.DT < neuron.FinestPlainStep || creeps && m.whole.Leak < neuron.FineShare
}

func (m *membraneCells) biasesDiffer() bool {
	return m.IBias.Distribution != units.Constant || m.own["i_bias"].List != nil
}

func (m *membraneCells) setConstants() {
	leak := float64(float64(m.GLeak) * m.perCharge)
	drive := float64(float64(m.GLeak) * float64(m.ELeak))
	if !m.biasesDiffer() {
		drive += m.IBias.A
	}
	m.whole = kernel.Membrane{
		V:         make([]float32, kernel.Padded(m.population.Count)),
		Leak:      float32(leak),
		Drive:     float32(drive * m.perCharge),
		LeakShare: float32(meanDecay(leak)),
		Threshold: float32(m.VThreshold),
	}
}

func (m *membraneCells) openChannels() {
	used := m.poisson.UsedPorts(m.population)
	if slices.Contains(used, neuron.JumpPort) {
		m.whole.Jump = m.population.NewPort(neuron.JumpPort)
	}
	// Jumps come early, for the kernel to add between integrating and testing the threshold.
	for _, name := range m.population.Written {
		if _, isReceptor := m.Receptors[name]; isReceptor && !slices.Contains(used, name) {
			used = append(used, name)
		}
	}
	m.ports.open(m.Membrane, used, m.population, m.perCharge,
		dynamics.Port{Values: m.whole.Jump, Scale: 1, Early: true})
	m.poisson.PlugIn(m.population)
	if m.AHP != nil {
		m.ahp = m.ports.openChannel("ahp", neuron.Receptor{Tau: m.AHP.Tau, Reversal: &m.AHP.Reversal})
	}
	if m.Adaptation != nil {
		m.adaptation = m.ports.openChannel("adaptation", neuron.Receptor{Tau: m.Adaptation.Tau})
	}
	if slices.Contains(m.population.Written, neuron.InputName) {
		m.ports.openChannel(neuron.InputName, neuron.Receptor{Tau: units.Time(math.Inf(1))})
	}
	for _, c := range m.ports.channels {
		m.addChannel(c.values, c.decay.At(0), c.reversal)
		m.unsteadyDecay = m.unsteadyDecay || !c.decay.Steady()
	}
}

// addChannel hands a channel to the kernel. The blocks must be cut anew afterwards.
func (m *membraneCells) addChannel(values []float32, decay float32, reversal *units.Voltage) {
	added := kernel.Channel{Values: values, Decay: decay}
	if reversal == nil {
		m.whole.Currents = append(m.whole.Currents, added)
		return
	}
	added.Reversal = float32(*reversal)
	m.whole.Conductances = append(m.whole.Conductances, added)
}

// cutBlocks gives each block its view of the arrays.
func (m *membraneCells) cutBlocks() {
	cuts := m.population.Cuts
	for i := range m.blocks {
		block := &m.blocks[i]
		block.Membrane = m.whole.Part(cuts[i], kernel.Padded(cuts[i+1]))
		block.above = make([]uint32, len(block.V))
	}
}

// setDrive takes a current in pA for each cell.
func (m *membraneCells) setDrive(currents []float32) {
	if m.steady == nil {
		m.steady = make([]float32, len(m.whole.V))
		m.addChannel(m.steady, 1, nil)
		m.cutBlocks()
	}
	for cell, current := range currents {
		if m.biases != nil {
			current += m.biases[cell]
		}
		m.steady[cell] = current * float32(m.perCharge)
	}
}

func (m *membraneCells) reset(int64) {
	start := units.Of(float64(m.ELeak), units.Millivolt)
	if m.VStart != nil {
		start = *m.VStart
	}
	m.own.Fill(m.whole.V, "v_start", start, m.population.Run.Named("start"), m.population)
	clear(m.carry)
	m.ports.clear()
	for i := range m.blocks {
		m.blocks[i].refractory.clear()
	}
}

// Step implements [dynamics.Model].
func (m *membraneCells) Step(b *dynamics.Block) error {
	block := &m.blocks[b.Index]
	if err := m.poisson.Add(b, true); err != nil {
		return err
	}
	above := m.integrate(block, b)
	if err := m.poisson.Add(b, false); err != nil {
		return err
	}

	reset := float32(m.VReset)
	block.refractory.hold(block.V, reset, b.Step)
	for _, local := range above {
		v, cell := block.V[local], b.First+int(local)
		switch {
		case cell >= b.End: // padding
			block.V[local] = reset
		case v <= block.Threshold: // it is being held
		case !(v < runaway):
			return neuron.ErrRunaway
		default:
			b.Fire(cell)
			m.afterSpike(block, local, cell, b.Step)
		}
	}
	if b.Step%kernel.FlushEvery == 0 {
		return block.flush(b)
	}
	return nil
}

// integrate returns the block's cells that are above threshold.
func (m *membraneCells) integrate(block *membraneBlock, b *dynamics.Block) []uint32 {
	if m.unsteadyDecay {
		conductances, currents := block.Conductances, block.Currents // which begin with those of the input ports
		for _, c := range m.ports.channels {
			if c.reversal != nil {
				conductances[0].Decay = c.decay.At(b.Step)
				conductances = conductances[1:]
			} else {
				currents[0].Decay = c.decay.At(b.Step)
				currents = currents[1:]
			}
		}
	}
	if m.carry != nil {
		return block.StepFinely(m.carry[b.First:], block.above)
	}
	return block.Step(block.above)
}

func (m *membraneCells) afterSpike(block *membraneBlock, local uint32, cell int, step int64) {
	if !m.NoReset {
		block.V[local] = float32(m.VReset)
		block.refractory.add(local, step+m.holdSteps)
	}
	if m.AHP != nil {
		m.ahp.Values[cell] = float32(m.AHP.Conductance) * m.ahp.Scale
	}
	if m.Adaptation != nil {
		m.adaptation.Values[cell] -= float32(float32(m.Adaptation.Increment) * m.adaptation.Scale)
	}
}

// flush zeroes what has all but decayed. Now and then it also looks for voltages that have run away
// downward, which the threshold test does not see.
func (block *membraneBlock) flush(b *dynamics.Block) error {
	kernel.Flush(block.V)
	for _, c := range block.Conductances {
		kernel.Flush(c.Values)
	}
	for _, c := range block.Currents {
		if c.Decay != 1 {
			kernel.Flush(c.Values)
		}
	}
	if b.Step%(16*kernel.FlushEvery) == 0 && slices.Min(block.V[:b.End-b.First]) < -runaway {
		return neuron.ErrRunaway
	}
	return nil
}

func (m *membraneCells) serialize(c *snapshot.Codec) {
	count, cuts := m.population.Count, m.population.Cuts
	snapshot.Part(c, m.whole.V[:count])
	m.ports.serialize(c, count)

	// Holds are saved by cell, so that the state does not depend on how the cells are cut into blocks.
	heldUntil := make([]int64, count)
	for i := range m.blocks {
		m.blocks[i].refractory.list(heldUntil[cuts[i]:])
	}
	snapshot.Part(c, heldUntil)
	for i := 0; c.Loading() && i < len(m.blocks); i++ {
		m.blocks[i].refractory.restore(heldUntil[cuts[i]:cuts[i+1]])
	}
}
