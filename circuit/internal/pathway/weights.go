package pathway

import (
	"fmt"

	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file has what can be done to a plastic pathway's weights and variables from outside.

// Weights is the store, or nil if there is only a short-term rule.
func (p *Plastic) Weights() synapse.Plastic {
	if p.Plasticity == nil {
		return nil
	}
	return p.Store.(synapse.Plastic)
}

// RuleVariables are those of the plasticity rule alone.
func (p *Plastic) RuleVariables() state.Variables { return p.whole.rule.Variables() }

// SetWeights takes one for each synapse here, in the order of Each.
func (p *Plastic) SetWeights(weights []float32) {
	for source := range p.Ends.Sources {
		for row := range p.RowsOf(source) {
			weights = p.Store.(synapse.Settable).SetRow(row, weights)
		}
	}
}

// EachValue is Each for a variable that the rules keep in every synapse.
func (p *Plastic) EachValue(v *state.Variable, source int, visit func(target int, value float32, delay int)) {
	read := v.OpenSynapses()
	for row, delay := range p.RowsOf(source) {
		p.Sparse.Sites(row, func(at sparse.Site) { visit(at.Target, read(at), delay) })
	}
}

// CheckBounds is for weights that have been loaded from another circuit.
func (p *Plastic) CheckBounds() (err error) {
	b := p.Bounds()
	for row := 0; b != synapse.Unbounded && row < p.rowCount() && err == nil; row++ {
		p.Store.Row(row, func(_ int, w float32) {
			if w < b.Low || w > b.High {
				err = fmt.Errorf("projection %q has a saved weight of %v, outside its w_min and w_max", p.Name, w)
			}
		})
	}
	return err
}
