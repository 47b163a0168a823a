package plasticity

import (
	"github.com/vermis/vermis/internal/ranks"
	"github.com/vermis/vermis/internal/snapshot"
	"github.com/vermis/vermis/internal/state"
	"github.com/vermis/vermis/internal/synapse/sparse"
)

// This file saves and shows what a rule has declared. Outside the rule, the values of rows always go by delay and then
// by source, with a zero for each pair of the two that has no row.

// eachRow gives every row with its source.
func (s *Synapses) eachRow(visit func(row, source int)) {
	numbering := s.host.RowIndex
	for row := 0; numbering == nil && row < s.Pre.Len(); row++ {
		visit(row, row%s.host.Sources.Count)
	}
	for source := 0; numbering != nil && source < numbering.Sources(); source++ {
		for row, end := numbering.Of(source); row < end; row++ {
			visit(row, source)
		}
	}
}

func (s *Synapses) isRenumbered(g *Signal) bool { return g.presynaptic && s.host.RowIndex != nil }

// show puts a signal of renumbered rows into the outside order.
func (s *Synapses) show(dst []float32, g *Signal) []float32 {
	dst = dst[:0]
	for _, row := range s.host.RowIndex.Each() {
		dst = append(dst, 0)
		if row >= 0 {
			dst[len(dst)-1] = g.At(row)
		}
	}
	return dst
}

// savedLength is that of a signal on all ranks together, in the outside order.
func (s *Synapses) savedLength(g *Signal) int {
	switch {
	case s.isRenumbered(g):
		return len(s.host.RowIndex.Delays) * s.host.RowIndex.Sources()
	case g.presynaptic:
		return g.Len()
	}
	return s.host.Targets.Count
}

// hasFirstTarget is true on one rank, whose state of rows is complete unless they are renumbered.
func (s *Synapses) hasFirstTarget() bool { return s.host.OnEarlierRanks == 0 && s.Post.Len() > 0 }

// serializeCommon visits state of which every rank needs a copy, and which the one with the first target has right.
func serializeCommon[T snapshot.Plain](s *Synapses, codec *snapshot.Codec, values []T) {
	if !s.hasFirstTarget() && !codec.Loading() {
		values = nil
	}
	codec.Shared(ranks.Cut(0, snapshot.Bytes(values)))
}

func (s *Synapses) serializeFlag(codec *snapshot.Codec, flag *bool) {
	value := []bool{*flag}
	serializeCommon(s, codec, value)
	*flag = value[0]
}

func (s *Synapses) serializeSignal(codec *snapshot.Codec, g *Signal) {
	g.vector.MarkDense()
	switch {
	case s.isRenumbered(g):
		s.serializeRenumbered(codec, g)
	case g.presynaptic:
		serializeCommon(s, codec, g.vector.Values)
	default:
		snapshot.Part(codec, g.vector.Values)
	}
}

func (s *Synapses) serializeRenumbered(codec *snapshot.Codec, g *Signal) {
	const size = 4
	values := make([]float32, g.Len())
	for row := range values {
		values[row] = g.At(row)
	}
	codec.Placed(size*int64(s.savedLength(g)), func(yield func(int64, []byte) bool) {
		for place, row := range s.host.RowIndex.Each() {
			if row >= 0 && !yield(size*int64(place), snapshot.Bytes(values[row:row+1])) {
				return
			}
		}
	})
	for row := 0; codec.Loading() && row < len(values); row++ {
		g.store(row, values[row])
	}
}

// serializeStored visits a signal of rows as it is kept: unscaled, and by their numbers.
func (s *Synapses) serializeStored(codec *snapshot.Codec, g *Signal) {
	if !s.isRenumbered(g) {
		s.serializeSignal(codec, g)
		return
	}
	codec.Shared(func(yield func(int64, []byte) bool) {
		for row := range g.Len() {
			if !yield(s.host.RowIndex.Key(row), snapshot.Bytes(g.vector.Values[row:row+1])) {
				return
			}
		}
	})
}

func (l learner) serialize(codec *snapshot.Codec) {
	s, step := l.s, l.s.host.Now()
	s.takeIn()
	for _, c := range s.declarations {
		c.setScale(step)
		s.serializeSignal(codec, c.signal)
		if c.smooths != nil {
			s.serializeFlag(codec, &c.begun)
		}
	}
	for _, h := range s.pasts {
		h.serialize(codec)
	}
	for _, v := range s.variables {
		v.stored.Serialize(codec)
	}
	if codec.Loading() {
		s.handOut()
	}
}

func (l learner) Refresh(step int64) {
	for _, c := range l.s.declarations {
		if c.shown != nil {
			c.setScale(step)
			c.shown = l.s.show(c.shown, c.signal)
		}
	}
}

func (l learner) Variables() state.Variables {
	s := l.s
	all := state.Variables{{Reset: l.reset, Serialize: l.serialize}}
	for _, steps := range s.stepCounters {
		all.Add(state.Variable{Supplement: func(codec *snapshot.Codec) { snapshot.Part(codec, steps) }})
	}
	for _, c := range s.declarations {
		if !c.hidden {
			v := s.describe(c)
			v.Values = func() []float32 { return s.valuesOf(c) }
			all.Add(v)
		}
	}
	return append(all, s.shown...)
}

// describe says how a signal of rows or targets is saved.
func (s *Synapses) describe(c *declaration) state.Variable {
	inAllParts := func(serialize func(*snapshot.Codec, *Signal)) func(*snapshot.Codec) {
		return func(codec *snapshot.Codec) {
			s.takeIn()
			if serialize(codec, c.signal); codec.Loading() {
				s.handOut()
			}
		}
	}
	v := state.Variable{Name: c.name, Lasting: c.lasting, Length: int64(s.savedLength(c.signal)),
		Export: inAllParts(s.serializeSignal)}
	if c.fading != nil { // scaling it there and back would round
		v.Supplement = inAllParts(s.serializeStored)
	}
	return v
}

// valuesOf gives a signal in the outside order.
func (s *Synapses) valuesOf(c *declaration) []float32 {
	if !s.isRenumbered(c.signal) {
		return c.signal.vector.Values
	}
	s.takeIn()
	c.shown = s.show(c.shown, c.signal)
	return c.shown
}

// describeStored is describe for a variable in each synapse. Its length is left to the circuit, which knows all ranks.
func (s *Synapses) describeStored(v *Variable) state.Variable {
	return state.Variable{Name: v.name, Lasting: v.lasting,
		OpenSynapses: func() func(sparse.Site) float32 { return v.stored.After(s.host.Now()).Get },
		Export:       func(codec *snapshot.Codec) { s.exportStored(codec, v.stored.After(s.host.Now())) }}
}

func (s *Synapses) exportStored(codec *snapshot.Codec, now sparse.Moment) {
	store, values := s.host.Sparse, make([]float32, 0, s.host.Sparse.Count())
	codec.Joined(func(yield func(int64, []byte) bool) {
		for row := range s.Pre.Len() {
			start, key := len(values), int64(row)
			store.Sites(row, func(at sparse.Site) { values = append(values, now.Get(at)) })
			if s.host.RowIndex != nil {
				key = s.host.RowIndex.Key(row)
			}
			if !yield(key, snapshot.Bytes(values[start:])) {
				return
			}
		}
	})
	for row := 0; codec.Loading() && codec.Err() == nil && row < s.Pre.Len(); row++ {
		store.Sites(row, func(at sparse.Site) {
			now.Set(at, values[0])
			values = values[1:]
		})
	}
}
