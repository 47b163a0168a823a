package compiled

import (
	"slices"
	"strings"

	"github.com/vermis/vermis/cells/internal/neuron"
	"github.com/vermis/vermis/internal/equation"
	"github.com/vermis/vermis/internal/formula"
)

// adjustable is a parameter that can be set during the run. It is a state that no reset touches.
type adjustable struct {
	*cellState
	first *formula.Node
}

// adjusted puts such a state in the place of a parameter, if the population asks for that.
func (m *equationCells) adjusted(name string, value equation.Value) equation.Value {
	p := m.population
	i := slices.IndexFunc(m.settings.Adjustable, func(key string) bool { return strings.ReplaceAll(key, ".", "_") == name })
	if i < 0 {
		return value
	}
	key, s := m.settings.Adjustable[i], m.setting(name)
	s.scale = value.Dimension.Scale()
	m.adjustables = append(m.adjustables, adjustable{s, value.Settled()})
	neuron.DeclareAdjustable(p, key, value.Dimension.Unit(), func(cell int) float64 { return s.Get(cell) / s.scale },
		func(cell int, x float64) { s.Set(cell, x*s.scale) })
	return equation.Value{Node: s.Node, Dimension: value.Dimension}
}

// startAdjustables gives them their first values, before any first value of a variable can use them.
func (c *cellProgram) startAdjustables() {
	for _, a := range c.adjustables {
		assigner := c.graph.NewAssigner([]formula.Assignment{{To: a.Array, Value: a.first}})
		for cell := range c.population.Count {
			assigner.Assign(cell)
		}
	}
}
