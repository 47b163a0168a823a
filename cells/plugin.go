package cells

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/cells/internal/neuron/compiled"
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/schema"
	"github.com/vermis/vermis/internal/state"
)

// plugIn runs a user's model. It does for the model what every population needs: it gathers the input
// before each Step, and afterwards passes the output on and makes sure that nothing went wrong.
type plugIn struct {
	given    Model
	settings neuron.Settings
	dynamics Dynamics

	model      Model
	population *dynamics.Population
	own        *dynamics.Own
	states     []string // their names, in order
	drive      []float32

	currents *compiled.InputCurrents // nil for graded cells
}

// Init implements [dynamics.Model].
func (m *plugIn) Init(p *dynamics.Population) error {
	m.population, m.own = p, &p.Own
	p.Graded = m.dynamics != neuron.Spiking
	p.Indivisible = true // as the model may go by the numbers of its cells
	p.Accept = m.accept
	p.Drive = func(amounts []float32) { m.drive = amounts }
	p.DriveUnit = new(units.Picoampere)
	if p.Graded {
		p.DriveUnit = new(units.Plain)
	}
	if err := m.initModel((*Group)(dynamics.NewHandle(p))); err != nil {
		return err
	}
	m.states = schema.Names(m.own.States)
	p.BytesPerCell = float64(16 + 4*len(m.states))
	p.NanosecondsPerCell = 3
	if p.Graded {
		m.initGraded()
		return nil
	}
	var err error
	m.currents, err = compiled.NewInputCurrents(p, m.settings, m.own.Voltage, m.states)
	return err
}

func (m *plugIn) initModel(g *Group) error {
	var problems schema.Problems
	problems.Validate(schema.Path{"parameters"}, m.given)
	if problems != nil {
		return problems
	}
	m.model = schema.Copy(m.given)
	err := m.model.Init(g)
	m.own.Running = true
	problems.Merge(schema.Path{"parameters"}, err)
	switch {
	case problems != nil || m.own.Fault != nil:
		return cmp.Or(problems.Err(), m.own.Fault)
	case m.own.Input == nil:
		return errors.New("the model must call Spiking or Graded in Init")
	case m.own.Voltage != nil && m.dynamics != neuron.Spiking:
		return schema.Fault("dynamics", `is %s, but cells of this type spike; set dynamics = "spiking"`, m.dynamics)
	case m.own.Output != nil && m.dynamics == neuron.Spiking:
		return schema.Fault("dynamics", `is spiking, but cells of this type are graded; set dynamics = "rate"`)
	}
	return nil
}

func (m *plugIn) accept(s dynamics.Synapse) (map[string]float64, error) {
	if !m.population.Graded {
		return neuron.AcceptOnMembrane(m.settings.Receptors, s)
	}
	if s.NamesReceptor() {
		return nil, schema.Fault("receptor", "cells of this type have no receptors")
	}
	return nil, neuron.NeedPlainWeight(s, m.dynamics)
}

func (m *plugIn) initGraded() {
	p := m.population
	if p.Checking {
		return
	}
	p.Hold = func(int64) {
		for cell, x := range p.Clamp {
			if p.Clamped(cell) {
				m.own.Output[cell] = x
			}
		}
	}
	showStart := func(int64) { p.Outputs.Fill(m.own.Output) }
	showStart(0)
	p.Variables.Add(state.Variable{Reset: showStart})
}

// Step implements [dynamics.Model].
func (m *plugIn) Step(b *Block) error {
	input := m.own.Input[b.First:b.End]
	clear(input)
	if m.drive != nil {
		copy(input, m.drive[b.First:])
	}
	for _, a := range m.population.Afferents {
		a.AddTo(input, a.Arrivals(b.Step), 1)
	}
	if m.currents != nil {
		if err := m.currents.AddBefore(b, m.own.Input); err != nil {
			return err
		}
	}

	earlier := len(b.Spikes)
	if err := cmp.Or(m.model.Step(b), m.own.Fault); err != nil {
		return err
	}
	if err := m.checkSpikes(b, b.Spikes[earlier:]); err != nil {
		return err
	}
	if m.population.Graded {
		m.population.Outputs.At(b.Step).SetValues(m.own.Output)
		return m.checkStates(b)
	}
	return cmp.Or(m.currents.AddAfter(b), m.checkStates(b))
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
