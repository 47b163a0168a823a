package acting

import (
	"fmt"
	"slices"

	"github.com/vermis/vermis/internal/kernel"
	"github.com/vermis/vermis/internal/random"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/plasticity/internal/program"
)

// This file shows the synapses' state: to recordings, to resets between trials, and to checkpoints.

// Variables implements [learning.Actor].
func (a *actor[T]) Variables() (all state.Variables) {
	for _, r := range a.Readings {
		if _, isShown := a.Asks.Variables[r.Name]; isShown {
			all.Add(state.Variable{Name: r.Name, Unit: r.Unit})
		}
	}
	return append(all, state.Variable{Reset: a.reset, Serialize: a.serialize})
}

func (a *actor[T]) reset(step int64) {
	for i, o := range a.Operands {
		if o.Kind == program.Variable && !o.Lasting {
			clear(a.places[i].values)
		}
		for k := range a.places[i].stamps {
			a.places[i].stamps[k] = step
		}
	}
	for _, p := range a.pathways {
		clear(p.ring)
	}
	a.doEverywhere(&a.Restart, step+1, false)
}

// serialize leaves what is learned to SerializeWeights, if anything can be.
func (a *actor[T]) serialize(codec *snapshot.Codec) {
	for i, o := range a.Operands {
		if o.Kind == program.Variable && (!o.Lasting || !a.Asks.Learns) {
			snapshot.Array(codec, a.places[i].values)
		}
		snapshot.Array(codec, a.places[i].stamps)
	}
	for _, p := range a.pathways {
		limit := a.size(p.Side)
		if p.bySynapse {
			limit = a.size(program.Synapse)
		}
		for i := range p.ring {
			snapshot.List(codec, &p.ring[i])
			if slices.ContainsFunc(p.ring[i], func(k uint32) bool { return int(k) >= limit && (k != again || !p.bySynapse) }) {
				p.ring[i] = nil
				codec.Fail(snapshot.ErrMismatch)
			}
		}
	}
}

// SerializeWeights implements [learning.Actor]. It takes the lasting variables too.
func (a *actor[T]) SerializeWeights(codec *snapshot.Codec) {
	for i, o := range a.Operands {
		if o.Lasting {
			want := int64(len(snapshot.Bytes(a.places[i].values)))
			size := want
			if snapshot.Value(codec, &size); size != want {
				codec.Fail(fmt.Errorf("the saved values of %s are those of another kind of synapse, or of another precision", o.Name))
			}
			snapshot.Array(codec, a.places[i].values)
		}
	}
}

// SetWeights implements [learning.Actor].
func (a *actor[T]) SetWeights(weights []float32) {
	for i, weight := range weights {
		a.weight.values[i] = T(weight)
	}
}

// Read implements [learning.Actor].
func (a *actor[T]) Read(values []float32, variable string, source int, targets []uint32, weights []float32) []float32 {
	r := &a.Readings[slices.IndexFunc(a.Readings, func(r program.Reading) bool { return r.Name == variable })]
	t, first := a.tilesOf(r.Pass)[0], 0
	if a.Starts != nil {
		first, targets = int(a.Starts[source]), a.Targets[a.Starts[source]:a.Starts[source+1]]
	} else {
		a.weight.values = a.weight.values[:0]
		for _, weight := range weights {
			a.weight.values = append(a.weight.values, T(weight))
		}
	}
	a.occasion = random.Seed(a.Now() + 1)
	for some := range slices.Chunk(targets, kernel.Tile) {
		b := batch{n: len(some)}
		for i := range some {
			t.room[program.Source][i], t.room[program.Synapse][i] = uint32(source), uint32(first+i)
		}
		b.on[program.Source], b.on[program.Target], b.on[program.Synapse] = t.room[program.Source][:b.n], some, t.room[program.Synapse][:b.n]
		a.compute(t, &b, a.Now()+1)
		for _, x := range t.writes[0][:b.n] {
			values = append(values, float32(float64(x)/r.Scale))
		}
		first += b.n
	}
	return values
}
