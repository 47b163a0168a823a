package sparse

import (
	"slices"

	"github.com/vermis/vermis/internal/memory"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/synapse"
)

// Variable is a number in each synapse of a sparse store, which may fade toward a resting value.
type Variable struct {
	store  *Store
	values [][]float32 // by shard, as distances from rest
	rest   float32
	fading Fading
}

// NewVariable takes the step in units of the time constant, which is 0 if the variable does not fade.
func (s *Store) NewVariable(fade float64, rest float32) *Variable {
	v := &Variable{store: s, rest: rest, fading: NewFading(fade)}
	for i := range s.shards {
		v.values = append(v.values, memory.Large[float32](len(s.shards[i].Targets)))
	}
	return v
}

// Weights gives a plastic store's weights as a variable.
func (s *Store) Weights() *Variable {
	v := &Variable{store: s, fading: NewFading(0)}
	for i := range s.shards {
		v.values = append(v.values, s.shards[i].Weights)
	}
	return v
}

// In gives the variable's values in a [Store.Part] of its store.
func (v *Variable) In(part *Store) *Variable {
	return &Variable{store: part, values: v.values[part.index:][:1], rest: v.rest, fading: v.fading}
}

// Moment is a variable at one time.
type Moment struct {
	*Variable
	Scale
}

// During is the variable as the events of a step find it. Steps count from 1.
func (v *Variable) During(step int64) Moment { return Moment{v, v.fading.During(step)} }

// After is the variable once [Variable.EndStep] has been called for a step.
func (v *Variable) After(step int64) Moment { return Moment{v, v.fading.After(step)} }

// EndStep must be called after every step.
func (v *Variable) EndStep(step int64) { v.fading.EndStep(step, v.values...) }

func (m Moment) plain() bool { return m.fading.fade == 0 && m.rest == 0 }

func (m Moment) value(stored float32) float32 { return float32(stored*m.Shrink) + m.rest }

// Stored is the amount that changes the variable's value by x.
func (m Moment) Stored(x float32) float32 { return x * m.Grow }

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

// Serialize saves or loads what is stored. It goes by row and target, whatever the shards.
func (v *Variable) Serialize(c *snapshot.Codec) {
	v.store.serializeRows(c, func(shard int, from, to uint32) []byte { return snapshot.Bytes(v.values[shard][from:to]) })
}

// Finite reports whether all values are.
func (v *Variable) Finite() bool {
	return !slices.ContainsFunc(v.values, func(values []float32) bool { return synapse.Finite(values) != nil })
}
