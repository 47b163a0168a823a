package plasticity

import (
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// Signal has a number for each presynaptic fiber, or for each target cell.
//
// A fiber is a row of the weight matrix, and so a source cell. Where delays vary by synapse, it is a source cell at one delay, and
// pairs of the two that have no synapse may be left out.
type Signal struct {
	vector      *firing.Vector
	scale       float32 // takes what the vector holds to the values
	presynaptic bool
	writable    bool
	isGraded    bool         // it has no reason to have been zero before the start
	trace       *declaration // nil unless it is a trace of the arriving spikes that shrinks by one factor in every step
	wasRead     *bool        // nil unless a test run wants to know
}

func (g *Signal) noteRead() {
	if g.wasRead != nil {
		*g.wasRead = true
	}
}

func newSignal(vector *firing.Vector, presynaptic bool) *Signal {
	return &Signal{vector: vector, scale: 1, presynaptic: presynaptic}
}

// Len is the number of fibers or cells.
func (g *Signal) Len() int {
	g.noteRead()
	return len(g.vector.Values)
}

// At returns one value. For spiking cells, activity is the number of spikes in this step.
func (g *Signal) At(i int) float32 {
	g.noteRead()
	return float32(g.vector.Values[i] * g.scale)
}

// Active lists where the signal is not zero, ascending. The list is only lent, for this step.
func (g *Signal) Active() []uint32 {
	g.noteRead()
	return g.vector.Active()
}

// Set changes one value. It panics unless the signal is the rule's own state.
func (g *Signal) Set(i int, value float32) {
	g.own().Values[i] = value
	g.vector.MarkDense()
}

// SetWhere gives the signal a value wherever another on its side is active, and zero elsewhere.
// It costs nothing for the silent ones. It panics unless the signal is the rule's own state.
func (g *Signal) SetWhere(active *Signal, value func(i int) float32) {
	g.own().Clear()
	for _, i := range active.Active() {
		if x := value(int(i)); x != 0 {
			g.vector.Add(i, x)
		}
	}
}

// store is Set for any signal.
func (g *Signal) store(i int, value float32) { g.vector.Values[i] = value / g.scale }

func (g *Signal) atSite(at sparse.Site) float32 {
	if g.presynaptic {
		return g.At(at.Row)
	}
	return g.At(at.Target)
}

func (g *Signal) own() *firing.Vector {
	if !g.writable {
		panic("plasticity: a rule may only set its own state")
	}
	return g.vector
}

func (g *Signal) alike() *Signal {
	return newSignal(firing.New(g.Len()), g.presynaptic)
}

func (g *Signal) fill(value float32) *Signal {
	for i := range g.vector.Values {
		g.vector.Values[i] = value
	}
	g.vector.MarkDense()
	return g
}
