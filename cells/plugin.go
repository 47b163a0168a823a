package cells

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/snapshot"
)

// plugIn runs a user's model. It does for the model what every population needs: it gathers the input
// before each Step, and afterwards passes the output on and makes sure that nothing went wrong.
type plugIn struct {
	params   Params
	dynamics Dynamics

	model      Model
	population *dynamics.Population
	own        *dynamics.Own
	states     []string // their names, in order
	drive      []float32
	inlets     inlets
	coupling   []float32 // the current through gap junctions
}

// Init implements [Model].
func (m *plugIn) Init(g *Group) error {
	p := g.population()
	m.population, m.own = p, &p.Own
	p.Graded = m.dynamics != Spiking
	p.Accept = m.accept
	p.Drive = func(amounts []float32) { m.drive = amounts }
	if err := m.initModel(g); err != nil {
		return err
	}
	m.states = schema.Names(m.own.States)
	p.BytesPerCell = float64(16 + 4*len(m.states) + 4*len(m.params.Receptors))
	p.NanosecondsPerCell = 3
	if p.Graded {
		m.initGraded()
		return nil
	}
	return m.initSpiking()
}

func (m *plugIn) initModel(g *Group) error {
	var problems schema.Problems
	problems.Validate(schema.Path{"parameters"}, m.params.Model)
	if problems != nil {
		return problems
	}
	m.model = schema.Copy(m.params.Model)
	err := m.model.Init(g)
	m.own.Running = true
	problems.Merge(schema.Path{"parameters"}, err)
	switch {
	case problems != nil || m.own.Fault != nil:
		return cmp.Or(problems.Err(), m.own.Fault)
	case m.own.Input == nil:
		return errors.New("the model must call Spiking or Graded in Init")
	case m.own.Voltage != nil && m.dynamics != Spiking:
		return schema.Fault("dynamics", `is %s, but cells of this type spike; set dynamics = "spiking"`, m.dynamics)
	case m.own.Output != nil && m.dynamics == Spiking:
		return schema.Fault("dynamics", `is spiking, but cells of this type are graded; set dynamics = "rate"`)
	}
	return nil
}

func (m *plugIn) accept(s dynamics.Synapse) (map[string]float64, error) {
	if !m.population.Graded {
		return acceptOnMembrane(m.params.Receptors, s)
	}
	if s.NamesReceptor() {
		return nil, schema.Fault("receptor", "cells of this type have no receptors")
	}
	return nil, needPlainWeight(s, m.dynamics)
}

func (m *plugIn) initGraded() {
	p := m.population
	if p.Checking {
		return
	}
	p.Hold = func(int64) { copy(m.own.Output, p.Clamp) }
	showStart := func(int64) { p.Outputs.Fill(m.own.Output) }
	showStart(0)
	p.Resets = append(p.Resets, showStart)
}

func (m *plugIn) initSpiking() error {
	p := m.population
	var problems schema.Problems
	checkInputs(&problems, m.params.Membrane, p.DT, m.states...)
	p.Variables = append(p.Variables, m.inlets.variables(m.params.Receptors)...)
	if p.Checking || problems != nil {
		return problems.Err()
	}
	m.inlets.fine = p.DT < finestPlainStep
	m.inlets.open(m.params.Membrane, p, 1, dynamics.Inlet{Values: m.own.Voltage, Scale: 1})
	p.Resets = append(p.Resets, func(int64) { m.inlets.clear() })
	p.Saved = append(p.Saved, func(c *snapshot.Codec) { m.inlets.walk(c, p.Count) })
	if len(p.Junctions) > 0 {
		m.coupling = make([]float32, p.Count)
		p.Prepare = func(int64) { junctionCurrents(m.coupling, m.own.Voltage, p.Junctions) }
	}
	return nil
}

// Step implements [Model].
func (m *plugIn) Step(b *Block) error {
	input := m.own.Input[b.First:b.End]
	clear(input)
	for _, outside := range [][]float32{m.drive, m.coupling} {
		if outside != nil {
			kernel.AddScaled(input, outside[b.First:], 1)
		}
	}
	for _, a := range m.population.Afferents {
		a.AddTo(input, a.Arrivals(b.Step), 1)
	}
	m.inlets.addCurrents(m.own.Input, m.own.Voltage, b)

	earlier := len(b.Spikes)
	if err := cmp.Or(m.model.Step(b), m.own.Fault); err != nil {
		return err
	}
	if err := m.checkSpikes(b, b.Spikes[earlier:]); err != nil {
		return err
	}
	if m.population.Graded {
		m.population.Outputs.At(b.Step).SetValues(m.own.Output)
	}
	m.inlets.addPoisson(b, false)
	return m.checkStates(b)
}

func (m *plugIn) checkSpikes(b *Block, spikes []uint32) error {
	switch {
	case len(spikes) == 0:
		return nil
	case m.population.Graded:
		return errors.New("the model is graded, but fires spikes")
	case !slices.IsSorted(spikes) || int(spikes[0]) < b.First || int(spikes[len(spikes)-1]) >= b.End:
		return errors.New("the model must fire only cells of its block, in ascending order")
	}
	return nil
}

// checkStates finds values that are not finite, and from time to time flushes those that have decayed.
func (m *plugIn) checkStates(b *Block) error {
	for _, name := range m.states {
		values := m.own.States[name][b.First:b.End]
		for i, x := range values {
			if x-x != 0 {
				return fmt.Errorf("%s of cell %d is no longer finite", name, b.First+i)
			}
		}
		if b.Step%kernel.FlushEvery == 0 {
			kernel.Flush(values)
		}
	}
	return nil
}
