package matrix

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/selection"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Among is a matrix between groups of cells, which it shows in the numbers of their populations.
type Among struct {
	synapse.Store
	Sources, Targets selection.Selection

	pre, post *firing.Vector
	field     []float32
}

// activityOf gives the activity of a group, in the old vector if there is one.
func activityOf(old *firing.Vector, group selection.Selection, all *firing.Vector) *firing.Vector {
	switch {
	case group.IsWhole():
		return all
	case old == nil:
		old = firing.New(group.Count())
	}
	if all.Dense() {
		selection.Gather(old.Values, group, all.Values)
		old.MarkDense()
		return old
	}
	old.Clear()
	for _, cell := range all.Active() {
		if own := group.IndexOrNone(int(cell)); own >= 0 {
			old.Add(uint32(own), all.Values[cell])
		}
	}
	return old
}

// AddField implements [synapse.Store].
func (a *Among) AddField(field []float32, in *firing.Vector, gain float32) {
	a.pre, a.field = activityOf(a.pre, a.Sources, in), selection.Gather(a.field, a.Targets, field)
	a.Store.AddField(a.field, a.pre, gain)
	selection.Scatter(field, a.Targets, a.field)
}

// Row implements [synapse.Store].
func (a *Among) Row(row int, visit func(target int, weight float32)) {
	if own := a.Sources.IndexOrNone(row); own >= 0 {
		a.Store.Row(own, func(target int, weight float32) { visit(a.Targets.Cell(target), weight) })
	}
}

// Apply implements [synapse.Plastic], as do the methods below. They need a store that does.
func (a *Among) Apply(c synapse.Change) {
	a.pre, a.post = activityOf(a.pre, a.Sources, c.Pre), activityOf(a.post, a.Targets, c.Post)
	c.Pre, c.Post = a.pre, a.post
	if custom := c.Custom; custom != nil {
		c.Custom = func(w float32, row, target int) float32 {
			return custom(w, a.Sources.Cell(row), a.Targets.Cell(target))
		}
	}
	a.Store.(synapse.Plastic).Apply(c)
}

// Serialize saves or loads the weights.
func (a *Among) Serialize(codec *snapshot.Codec) { a.Store.(synapse.Plastic).Serialize(codec) }

// Fault says what is wrong with the weights, if anything is.
func (a *Among) Fault() error { return a.Store.(synapse.Plastic).Fault() }

// SetRow implements [synapse.Settable].
func (a *Among) SetRow(row int, weights []float32) []float32 {
	if own := a.Sources.IndexOrNone(row); own >= 0 {
		return a.Store.(synapse.Settable).SetRow(own, weights)
	}
	return weights
}
