package circuit

import (
	"math"
	"slices"
	"sync"

	"github.com/vermis/vermis/cells/units"
	"github.com/vermis/vermis/circuit/internal/dynamics"
	"github.com/vermis/vermis/internal/firing"
	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/synapse"
)

// levelState is the part of a population that only binary and rate cells have.
type levelState struct {
	level     *dynamics.Level
	history   []*firing.Vector
	afferents []*projection
	clamp     []float32 // empty when the cells are free
	golgi     *Population
	addresses *projection // set where the cells can be selected without working out their fields
	minField  int
	order     []uint32
	flipped   *firing.Vector
	scratch   []uint32
}

func (p *Population) output(step int64) *firing.Vector {
	n := int64(len(p.history))
	return p.history[(step%n+n)%n]
}

func (p *Population) startLevel() {
	for range max(p.reach, 1) + 1 {
		p.history = append(p.history, firing.New(p.spec.Count))
	}
	for _, other := range p.circuit.levels {
		if other.spec.Regulates == p.name && other.spec.Feedback != "loop" {
			p.golgi = other
		}
	}
	if slices.ContainsFunc(p.afferents, func(a *projection) bool { return a.Receptor == scaleReceptor }) {
		p.level.Scale = make([]float32, p.spec.Count)
	}
	if p.spec.Update == "asynchronous" {
		p.order, p.flipped = make([]uint32, p.spec.Count), firing.New(p.spec.Count)
	}
	p.findAddresses()
}

// findAddresses looks for Kanerva's arrangement: step cells of one threshold behind one ±1 matrix.
func (p *Population) findAddresses() {
	c := p.spec
	i := slices.IndexFunc(p.afferents, func(a *projection) bool { return a.storage == signStorage && a.gain() == 1 })
	if i < 0 || p.level.Scale != nil ||
		c.Activation != "step" || c.Update != "synchronous" || p.level.V != nil || c.Noise > 0 || c.Bias.A != 0 ||
		c.Bias.Distribution != units.Constant || c.Tie != "on" || math.Abs(c.Threshold) > 1<<23 {
		return
	}
	p.addresses, p.minField = p.afferents[i], int(math.Ceil(float64(float32(c.Threshold))))
}

func (p *Population) resetLevel() {
	if p.level.Regulates != "" {
		return
	}
	p.level.Reset(p.circuit.step)
	for _, past := range p.history {
		past.Clear()
	}
}

// holdThreshold makes Golgi cells in a loop give out their v, as if they had done so all along.
func (p *Population) holdThreshold() {
	for _, past := range p.history {
		for cell, v := range p.level.V {
			past.Values[cell] = p.level.Output(cell, v-float32(p.level.Threshold), 0, p.circuit.step)
		}
		past.MarkDense()
	}
}

// Clamp imposes the output of binary or rate cells until the next call. Nil frees them.
// It panics unless there is a value for each cell.
func (p *Population) Clamp(values []float32) {
	p.needOneForEach(values)
	if p.level != nil {
		p.clamp = append(p.clamp[:0], values...)
	}
}

func (p *Population) addressesOf(target *Population) bool {
	return target.selectable() && target.addresses.from == p && !target.silent
}

// Announce says what the population will be clamped to in coming steps, so that fixed projections
// can work on those inputs together. It changes only the speed, and calls coming only if it would.
func (p *Population) Announce(coming func() [][]float32) {
	coming = sync.OnceValue(coming)
	for _, target := range p.circuit.levels {
		if p.addressesOf(target) {
			target.addresses.store.(*synapse.Signs).Prepare(coming(), target.criterion())
		}
	}
}

func (p *Population) selectable() bool {
	// Of all inputs, just the addresses must be live.
	return p.addresses != nil && !p.driven &&
		!slices.ContainsFunc(p.afferents, func(a *projection) bool { return a.silent == (a == p.addresses) })
}

func (p *Population) criterion() synapse.Criterion {
	if p.golgi != nil && !p.golgi.silent {
		return synapse.Criterion{Top: targetActive(p.golgi.spec, p.spec)}
	}
	return synapse.Criterion{MinField: p.minField}
}

func (p *Population) update() error {
	step := p.circuit.step
	out := p.output(step)
	switch idleInput := p.spec.Input && len(p.afferents) == 0 && !p.driven && p.spec.Noise == 0 && p.spec.Bias == (units.Value{}); {
	case p.silent || idleInput && len(p.clamp) == 0:
		out.Clear()
	case len(p.clamp) > 0:
		out.SetValues(p.clamp)
		p.level.Hold(p.clamp)
	case p.selectable() && p.selectCells(out, step):
	default:
		if err := p.compute(out, step); err != nil {
			return err
		}
	}
	p.scratch = out.Hash(p.hash, p.scratch)
	return nil
}

func (p *Population) selectCells(out *firing.Vector, step int64) bool {
	cells, ok := p.addresses.store.(*synapse.Signs).Select(p.addresses.arrivals(step).Values, p.criterion())
	if ok {
		out.SetSpikes(cells)
	}
	return ok
}

func (p *Population) addInput(a *projection, in *firing.Vector, times float32) {
	dst := p.level.Field
	if a.Receptor == scaleReceptor {
		dst = p.level.Scale
	}
	if !a.silent {
		a.store.AddField(dst, in, times*float32(a.gain()))
	}
}

func (p *Population) compute(out *firing.Vector, step int64) error {
	l, before := p.level, p.output(step-1)
	if p.spec.Update != "synchronous" {
		out.Copy(before)
	}
	l.Begin(step)
	kernel.AddScaled(l.Field[:len(p.drive)], p.drive, 1)
	for _, a := range p.afferents {
		p.addInput(a, a.arrivals(step), 1)
	}
	if l.Regulates == "" {
		if err := l.Integrate(); err != nil {
			return err
		}
	} else if slices.ContainsFunc(p.afferents, func(a *projection) bool { return !a.silent }) {
		l.Regulate() // cut off from what they regulate, Golgi cells keep their output
	}
	switch top := p.criterion().Top; {
	case p.spec.Update == "sequential":
		cell := int(step % int64(p.spec.Count))
		out.Values[cell] = l.Output(cell, l.Excess(cell), out.Values[cell], step)
		out.MarkDense()
	case p.spec.Update == "asynchronous":
		p.updateInTurn(out, step)
	case top > 0:
		l.FireTop(out, before, top, step)
	default:
		l.Fire(out, before, 0, step)
	}
	return nil
}

// updateInTurn lets each cell see the changes of those before it, through undelayed self-projections.
func (p *Population) updateInTurn(out *firing.Vector, step int64) {
	p.level.Order(p.order, step)
	for _, cell := range p.order {
		was := out.Values[cell]
		now := p.level.Output(int(cell), p.level.Excess(int(cell)), was, step)
		if now == was {
			continue
		}
		out.Values[cell] = now
		p.flipped.Clear()
		p.flipped.Add(cell, 1)
		for _, a := range p.afferents {
			if a.from == p && a.delay == 0 {
				p.addInput(a, p.flipped, now-was)
			}
		}
	}
	out.MarkDense()
}

func (p *Population) levelVariable(name string) func(cell int) float32 {
	switch {
	case name == "output":
		return func(cell int) float32 { return p.present().Values[cell] }
	case name == "v" && p.level.V != nil:
		return func(cell int) float32 { return p.level.V[cell] }
	}
	p.addresses = nil
	return func(cell int) float32 {
		if p.level.Field == nil || p.silent || len(p.clamp) > 0 {
			return 0
		}
		return p.level.Field[cell]
	}
}
