package main

import (
	"github.com/vermis/vermis/cells"
	"github.com/vermis/vermis/cells/units"
)

// Quadratic is the cell of Izhikevich (2003).
type Quadratic struct {
	_     struct{}          `doc:"Izhikevich's cell, regular spiking by default"`
	A     float32           `above:"0" doc:"how fast u follows, in 1/ms"`
	B     float32           `doc:"how strongly u follows v"`
	Reset units.Voltage     `doc:"v after a spike"`
	D     float32           `doc:"what a spike adds to u"`
	C     units.Capacitance `above:"0" doc:"turns the input current into a change of v"`

	v, u, current []float32
	dt            float32
}

func newQuadratic() cells.Model { return &Quadratic{A: 0.02, B: 0.2, Reset: -65, D: 8, C: 100} }

func init() { cells.RegisterModel("quadratic", newQuadratic) }

// Init declares the state, which is then saved, reset between trials and recordable.
func (m *Quadratic) Init(g *cells.Group) error {
	m.v = g.State("v", units.Of(-65, units.Millivolt))
	m.u = g.State("u", units.Of(-65*float64(m.B), units.Plain))
	m.current = g.Spiking(m.v)
	m.dt = float32(g.DT())
	return nil
}

// Step is forward Euler. Products are converted so that no CPU fuses them with a sum.
func (m *Quadratic) Step(b *cells.Block) error {
	for i := b.First; i < b.End; i++ {
		v, u := m.v[i], m.u[i]
		slope := float32(0.04*v*v) + float32(5*v) + 140 - u + m.current[i]/float32(m.C)
		m.v[i] += float32(m.dt * slope)
		m.u[i] += float32(m.dt * m.A * (float32(m.B*v) - u))
		if m.v[i] >= 30 {
			m.v[i] = float32(m.Reset)
			m.u[i] += m.D
			b.Fire(i)
		}
	}
	return nil
}
