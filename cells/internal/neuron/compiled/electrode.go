package compiled

import (
	"github.com/vermis/vermis/internal/dimension"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
)

// electrode is how an experiment acts on the membrane besides through a current: by a conductance, or by holding the voltage.
type electrode struct {
	clamped, command *formula.Node
}

// setting is a state that only a caller changes, and that a reset between trials leaves alone.
func (c *cellProgram) setting(name string) *cellState {
	s := c.state(name, dimension.Plain)
	s.start = s.Node
	return s
}

// openElectrode adds the conductance to I, if the model has one in amp.
func (m *equationCells) openElectrode() {
	p, zero := m.population, m.graph.Number(0)
	m.electrode = electrode{zero, zero}
	if p.HasVoltage = m.voltage != nil && !p.Graded; !p.HasVoltage || !m.settings.Electrode {
		return
	}
	clamped, command := m.setting("the clamp"), m.setting("the clamp's voltage")
	m.electrode = electrode{clamped.Node, command.Node}
	p.ClampVoltage = func(voltages []float32) {
		for cell := range p.Count {
			clamped.Set(cell, 0)
			command.Set(cell, 0)
			if len(voltages) > 0 && voltages[cell] == voltages[cell] {
				clamped.Set(cell, 1)
				command.Set(cell, float64(voltages[cell]))
			}
		}
	}
	if m.currents != nil {
		shunt := m.setting("the stimulus's conductance")
		m.currents.channels = append(m.currents.channels, conductance{shunt.Node, zero, zero})
		p.Shunt = func(conductances []float32) {
			shunt.CopyIn(0, make([]float32, p.Count-len(conductances)))
			shunt.CopyIn(0, conductances)
		}
	}
}

// hold gives the voltage of clamped cells its command.
func (m *equationCells) hold(s *equation.Scope) *equation.Scope {
	if m.clamped.Is(0) {
		return s
	}
	s = s.Copy()
	s.Set(m.voltage, s.Stored(m.voltage).Unless(m.clamped, m.command))
	return s
}
