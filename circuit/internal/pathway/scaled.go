package pathway

import (
	"github.com/vermis/vermis/circuit/internal/engine"
	"github.com/vermis/vermis/circuit/internal/plan"
	"github.com/vermis/vermis/internal/learning"
	"github.com/vermis/vermis/internal/state"
)

// scaled is a direct pathway with one delay, whose synapses come from equations that only scale each spike. All spikes
// of a window are known before it begins, so their factors are computed then, once for all blocks.
type scaled struct {
	*direct
	learning.Actor
	factors     [][]float32 // of the spikes that arrive in each step of the window
	windowStart int64
	bySource    [][]float32 // for each block, room for the factors of one step
	err         error
}

// Start implements [WithActor].
func (p *scaled) Start(e *engine.Engine, planned *plan.Plan) {
	p.Actor = p.Program.Start(p.describe(learning.Wired{}, e, planned))
	e.Tasks = append(e.Tasks, engine.Task{Kind: "projection", Name: p.Name, Do: func(int64) error { return p.err }})
}

func (p *scaled) plugIn() {
	for range len(p.Post.Cuts) - 1 {
		p.bySource = append(p.bySource, make([]float32, p.Ends.Sources))
	}
	p.Post.BeforeWindow = append(p.Post.BeforeWindow, p.beforeWindow)
	p.deliverByBlock(p.deliver)
}

func (p *scaled) arrivals(step int64) []uint32 {
	if p.Silent {
		return nil
	}
	return p.Pre.Sent(step - int64(p.ShortestDelay))
}

func (p *scaled) beforeWindow(first int64, steps int) {
	p.windowStart = first
	for i := range steps {
		if i == len(p.factors) {
			p.factors = append(p.factors, nil)
		}
		p.factors[i], p.err = p.Scale(p.factors[i][:0], first+int64(i), p.arrivals(first+int64(i)))
	}
}

func (p *scaled) deliver(dst []float32, block int, step int64, scale float32) {
	spikes, factors, bySource := p.arrivals(step), p.factors[step-p.windowStart], p.bySource[block]
	done := 0
	for i, source := range spikes {
		if i > 0 && source == spikes[i-1] { // whose second spike has another factor
			p.Sparse.Deliver(dst, block, spikes[done:i], 0, scale, bySource)
			done = i
		}
		bySource[source] = factors[i]
	}
	if done < len(spikes) {
		p.Sparse.Deliver(dst, block, spikes[done:], 0, scale, bySource)
	}
}

// EachValue implements [WithActor].
func (p *scaled) EachValue(v *state.Variable, source int, visit func(target int, value float32, delay int)) {
	var targets []uint32
	var weights []float32
	p.Each(source, func(target int, weight float32, _ int) {
		targets, weights = append(targets, uint32(target)), append(weights, weight)
	})
	for i, value := range p.Read(nil, v.Name, source, targets, weights) {
		visit(int(targets[i]), value, p.ShortestDelay)
	}
}
