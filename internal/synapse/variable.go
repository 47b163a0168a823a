package synapse

import (
	"math"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/portable"
	"github.com/vermis/vermis/internal/snapshot"
)

// Variable is a number in each synapse of a sparse store, which may fade toward a resting value.
//
// Fading costs an idle synapse neither time nor a stamp of its last event. What is stored is the distance from rest
// as it would have been at the start of an epoch, and all synapses share the factor that gives its present size.
// Only when that factor becomes extreme, at the end of an epoch, are the stored numbers brought up to date.
type Variable struct {
	store  *Sparse
	values [][]float32 // by shard
	rest   float32
	fade   float64 // the step, in time constants
	epoch  int64   // in steps
}

// epochInTaus keeps stored numbers within 1e18 times their values, and so well within float32.
const epochInTaus = 40

// NewVariable takes the step in units of the time constant, which is 0 if the variable does not fade.
func (s *Sparse) NewVariable(fade float64, rest float32) *Variable {
	v := &Variable{store: s, rest: rest, fade: min(fade, epochInTaus)}
	v.epoch = int64(min(epochInTaus/v.fade, 1<<62))
	for i := range s.shards {
		v.values = append(v.values, memory.Large[float32](len(s.shards[i].Targets)))
	}
	return v
}

// Weights gives a plastic store's weights as a variable.
func (s *Sparse) Weights() *Variable {
	v := &Variable{store: s, epoch: math.MaxInt64}
	for i := range s.shards {
		v.values = append(v.values, s.shards[i].Weights)
	}
	return v
}

// Moment is a variable at one time.
type Moment struct {
	*Variable
	shrink, grow float32
}

// During is the variable as the events of a step find it. Steps count from 1.
func (v *Variable) During(step int64) Moment { return v.aged((step-1)%v.epoch + 1) }

// After is the variable once [Variable.EndStep] has been called for a step.
func (v *Variable) After(step int64) Moment { return v.aged(step % v.epoch) }

func (v *Variable) aged(steps int64) Moment {
	if v.fade == 0 {
		return Moment{v, 1, 1}
	}
	shrink := portable.Exp(-v.fade * float64(steps))
	return Moment{v, float32(shrink), float32(1 / shrink)}
}

// EndStep must be called after every step.
func (v *Variable) EndStep(step int64) {
	if step%v.epoch != 0 {
		return
	}
	for _, values := range v.values {
		kernel.Scale(values, v.During(step).shrink)
		kernel.Flush(values)
	}
}

func (m Moment) plain() bool { return m.fade == 0 && m.rest == 0 }

func (m Moment) value(stored float32) float32 { return float32(stored*m.shrink) + m.rest }

// Stored is the amount that changes the variable's value by x.
func (m Moment) Stored(x float32) float32 { return x * m.grow }

// Get reads one synapse.
func (m Moment) Get(at Site) float32 { return m.value(m.values[at.shard][at.place]) }

// Set writes one synapse.
func (m Moment) Set(at Site, x float32) { m.values[at.shard][at.place] = m.Stored(x - m.rest) }

// Fill gives all synapses one value.
func (m Moment) Fill(x float32) {
	for _, values := range m.values {
		for i := range values {
			values[i] = m.Stored(x - m.rest)
		}
	}
}

// Walk saves or loads what is stored. It goes by fiber and target, whatever the shards.
func (v *Variable) Walk(c *snapshot.Codec) {
	for fiber := range uint32(v.store.fibers) {
		for i, values := range v.values {
			from, to := v.store.shards[i].span(fiber)
			snapshot.Array(c, values[from:to])
		}
	}
}

// Finite reports whether all values are.
func (v *Variable) Finite() bool {
	return !slices.ContainsFunc(v.values, func(values []float32) bool { return finite(values) != nil })
}
