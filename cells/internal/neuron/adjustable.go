package neuron

import (
	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/internal/dynamics"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
)

// DeclareAdjustable lets a parameter be set in each cell during a run. Like a learned weight, it then outlives a reset
// and goes to a run that starts from this one.
func DeclareAdjustable(p *dynamics.Population, key string, unit units.Unit, get func(cell int) float64, set func(cell int, x float64)) {
	if p.Adjust == nil {
		p.Adjust = map[string]func([]float32){}
	}
	p.Adjust[key] = func(values []float32) {
		for cell, x := range values {
			if x == x {
				set(cell, float64(x))
			}
		}
	}
	p.Variables.Add(state.Variable{Name: key, Unit: unit, Lasting: true, Length: int64(p.All()),
		Open: func() func(int) float32 { return func(cell int) float32 { return float32(get(cell)) } },
		Export: func(c *snapshot.Codec) {
			values := make([]float32, p.Count)
			for cell := range values {
				values[cell] = float32(get(cell))
			}
			if snapshot.Part(c, values); c.Loading() {
				p.Adjust[key](values)
			}
		}})
}
